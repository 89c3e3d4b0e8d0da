"""One whole deploy, from the checks to the restart."""

import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spotheat import VERSION
from spotheat.keys import hash_password
from spotheat.settings import Settings, SettingsError
from spotheat_host.deploy import install, keyring, layout, probe, questions
from spotheat_host.deploy.boards import BoardType, load_board
from spotheat_host.deploy.bundle import build_bundle
from spotheat_host.deploy.link import Link, connect, hears
from spotheat_host.deploy.roots import read_root
from spotheat_host.errors import UserError
from spotheat_host.settings_file import read_settings

_ANSWERING_S = 3600
_START_S = 20
_HEAP_FOR_EVERYTHING_KB = 180


@dataclass(frozen=True)
class Request:
    """The options of `spotheat deploy`."""

    board: str | None = None
    port: str | None = None
    settings: Path | None = None
    phone_setup: bool = False
    erase: bool = False
    new_password: bool = False
    relay_pin: int | None = None
    sensor_pin: int | None = None
    relay_active_low: bool | None = None
    unit_id: str | None = None
    keys: Path = field(default_factory=keyring.default_folder)
    roots: tuple[Path, ...] = ()


def deploy(request: Request) -> None:
    # All that can be refused without a board comes first.
    given = read_settings(request.settings) if request.settings else None
    if request.board:
        load_board(request.board)
    if request.unit_id is not None:
        keyring.load_key(request.keys, request.unit_id)
    files = dict(map(read_root, request.roots))
    bundle = build_bundle()

    with connect(request.port) as link:
        link.forget_firmware()
        board = probe.identify(link, request.board)
        board = board.rewired(request.relay_pin, request.sensor_pin, request.relay_active_low)
        print(
            f"{board.title} on {link.port}: relay on pin {board.relay_pin}, "
            f"sensors on pin {board.sensor_pin}."
        )
        identity = _identity(link, request)
        files |= layout.stored_files("identity", identity)
        raw, new_password = _choose_settings(link, board, request, given)
        if raw is not None:
            files |= layout.stored_files("settings", raw)

        slot = install.install_bundle(link, bundle, print)
        install.try_bundle(link, slot, raw)
        if request.erase:
            install.erase_data(link)
        # Shown before the switch: once the hash is stored, nothing can tell the password again.
        if new_password:
            print(f"Password for the page (note it now): {new_password}")
        for backup in install.activate(link, board, slot, files):
            print(f"The board's earlier file is kept as {backup}.")
        keyring.save_key(request.keys, identity["id"], bytes.fromhex(identity["key"]))
    print(f"spotheat {VERSION} is verified and installed as {identity['id']}.")
    settings = Settings.from_dict(raw or {})
    if not hears(link.port, b"spotheat is running", _START_S):
        print("The board was not heard starting. Switch it off and on, then run `spotheat doctor`.")
    elif not settings.wifi.ssid:
        print("It is running, and waits to be set up from a phone at http://192.168.4.1/")
    elif settings.web.enabled:
        print(f"It is running. Its page will be at http://{identity['id']}.local/")
    else:
        print("It is running.")
    if request.new_password or new_password or not settings.wifi.ssid:
        print(f"Set-up network {identity['id']}, password (note it): {identity['setup_password']}")


def _identity(link: Link, request: Request) -> dict[str, Any]:
    """A unit keeps its identity for life, unless it is given another id."""
    identity: dict[str, Any] | None = probe.read_stored(link, "identity")
    if identity is None:
        identity = layout.identity(
            f"spotheat-{secrets.token_hex(3)}", secrets.token_hex(32), keyring.random_password()
        )
    identity["id"] = request.unit_id or identity["id"]
    keyring.check_free(request.keys, identity["id"], bytes.fromhex(identity["key"]))
    return identity


def _choose_settings(
    link: Link, board: BoardType, request: Request, given: dict[str, Any] | None
) -> tuple[dict[str, Any] | None, str | None]:
    """The settings to store, and the page's password if one had to be made up."""
    stored = None if request.erase else probe.read_stored(link, "settings")
    sensors_c = probe.read_sensors(link, board.sensor_pin)
    raw = stored if given is None else given
    if raw is None:
        if request.phone_setup:
            return None, None
        link.run("", patience_s=_ANSWERING_S)
        raw = questions.ask_settings(sensors_c)
    elif given is None:
        print("Keeping the board's settings.")
    try:
        settings = Settings.from_dict(raw)
    except SettingsError as error:
        raise UserError(f"the board's settings do not fit: {error}; pass --settings FILE") from None
    _warn(settings, sensors_c, board)

    password_hash = settings.web.password_hash or (stored or {}).get("web", {}).get("password_hash")
    made_up = None
    if request.new_password:
        link.run("", patience_s=_ANSWERING_S)
        password_hash = hash_password(questions.ask_password())
    elif not password_hash:
        made_up = keyring.random_password()
        password_hash = hash_password(made_up)
    return {
        "version": 1,
        **raw,
        "web": {**raw.get("web", {}), "password_hash": password_hash},
    }, made_up


def _warn(settings: Settings, sensors_c: dict[str, float | None], board: BoardType) -> None:
    tank = settings.tank
    print(f"Tank: {tank.litres:g} litres, {tank.power_w:g} W, {tank.min_c:g} to {tank.max_c:g} °C.")
    absent = [sensor.id for sensor in settings.sensors if sensor.id and sensor.id not in sensors_c]
    if absent or len(sensors_c) != len(settings.sensors) or not sensors_c:
        print(
            f"Warning: the settings name {len(settings.sensors)} sensors, and pin "
            f"{board.sensor_pin} has {', '.join(sensors_c) or 'none'}. Without a working one, "
            "only the tank's own thermostat limits the heat."
        )
    if board.heap_kb < _HEAP_FOR_EVERYTHING_KB and (settings.web.enabled or settings.mqtt.host):
        print(
            f"Warning: the {board.title} may lack the memory for the page or MQTT. Run `spotheat "
            "doctor` tomorrow; if it says so, set web.enabled to false."
        )
    if settings.tariff.spot and not settings.prices.zone:
        print("Warning: without prices.zone there are no prices, and it works as a thermostat.")
