"""One whole deploy, from the checks to the restart."""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spotheat import VERSION
from spotheat.keys import hash_password
from spotheat.settings import Settings, SettingsError
from spotheat_host.deploy import first_start, fit, install, keyring, layout, probe, questions
from spotheat_host.deploy.boards import BoardType, boards_with, load_board
from spotheat_host.deploy.bundle import build_bundle
from spotheat_host.deploy.diagnosis import wifi_advice
from spotheat_host.deploy.interpreter import open_or_install
from spotheat_host.deploy.link import Link
from spotheat_host.deploy.roots import read_root
from spotheat_host.errors import UserError
from spotheat_host.settings_file import read_settings

_ANSWERING_S = 3600


@dataclass(frozen=True)
class Request:
    """The options of `spotheat deploy`."""

    board: str | None = None
    port: str | None = None
    settings: Path | None = None
    phone_setup: bool = False
    erase: bool = False
    new_wifi: bool = False
    new_password: bool = False
    new_setup_password: bool = False
    new_key: bool = False
    micropython: Path | None = None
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

    link, board_name = open_or_install(request.port, request.board, request.micropython)
    with link:
        link.forget_firmware()
        board = probe.identify(link, board_name)
        board = board.rewired(request.relay_pin, request.sensor_pin, request.relay_active_low)
        print(f"{board.title} on {link.port}. {fit.what_fits(board)}")
        for other in () if board_name else boards_with(board.chip)[1:]:
            if other.name != board.name:
                print(f"If it is a {other.title}, deploy with --board {other.name}.")
        identity = _identity(link, request)
        files |= layout.stored_files("identity", identity)
        raw, new_password = _choose_settings(link, board, request, given)
        if raw is not None:
            files |= layout.stored_files("settings", raw)
        settings = Settings.from_dict(raw or {})

        slot = install.install_bundle(link, bundle, print)
        install.try_bundle(link, slot, raw)
        # Shown before the switch: once the hash is stored, nothing can tell the password again.
        if new_password:
            print(f"Password for the page (note it now): {new_password}")
        asked_for = request.new_setup_password or request.new_password
        if asked_for or new_password or not settings.wifi.ssid:
            password = identity["setup_password"]
            print(f"Set-up network {identity['id']}, password (note it): {password}")
        _change_over(link, board, slot, files, settings, request.erase)
        keyring.save_key(request.keys, identity["id"], bytes.fromhex(identity["key"]))
        if request.new_key:
            print(f"The unit has a new update key. Your copy is in {request.keys}.")
        _hand_over(link, settings, identity["id"])


def _change_over(
    link: Link,
    board: BoardType,
    slot: str,
    files: dict[str, bytes],
    settings: Settings,
    erase: bool,
) -> None:
    """Keep the new firmware and files only once they have been seen to start."""
    changeover = install.Changeover(link, board, slot)
    for backup in changeover.set_other_program_aside():
        print(f"The board's earlier file is kept as {backup}.")
    if erase:
        changeover.erase_data()
    changeover.begin(files)
    print("Starting it ...")
    fault = first_start.check_start(link, slot)
    if not fault:
        changeover.keep()
        return
    changeover.undo()
    if not changeover.has_way_back:
        state = "The relay stays off, and the board keeps your settings for the next deploy"
    elif first_start.return_to_work(link, has_wifi=False).turns:
        state = "The board runs as before, with its earlier settings and passwords"
    else:
        state = "All is back as it was, but that does not run either: use the bypass switch"
    remedy = fit.too_much(board, settings) or "Please report this."
    raise UserError(f"spotheat {VERSION} did not start: {fault}. {state}. {remedy}")


def _hand_over(link: Link, settings: Settings, unit_id: str) -> None:
    heard = first_start.return_to_work(link, bool(settings.wifi.ssid))
    if not heard.turns:
        raise UserError(
            f"the firmware started once, but not again ({heard.fault or 'it says nothing'}); "
            "switch the board off and on, and run `spotheat doctor`"
        )
    print(f"spotheat {VERSION} is installed as {unit_id}. It is running.")
    address = heard.events.get("wifi-joined")
    if not settings.wifi.ssid:
        print("It waits to be set up from a phone at http://192.168.4.1/")
    elif not address:
        advice = wifi_advice(heard.events.get("wifi-failed", ""), settings.wifi)
        print(f"Warning: It is not on your Wi-Fi yet. {advice}")
    elif settings.web.enabled:
        print(f"Its page is at http://{unit_id}.local/ and http://{address}/")


def _identity(link: Link, request: Request) -> dict[str, Any]:
    """A unit keeps its identity for life, but for what the request replaces."""
    fresh = layout.identity(
        f"spotheat-{secrets.token_hex(3)}", secrets.token_hex(32), keyring.random_password()
    )
    identity: dict[str, Any] = probe.read_stored(link, "identity") or fresh
    identity["id"] = request.unit_id or identity["id"]
    keyring.check_free(request.keys, identity["id"], bytes.fromhex(identity["key"]))
    if request.new_key:
        identity["key"] = fresh["key"]
    if request.new_setup_password:
        identity["setup_password"] = fresh["setup_password"]
    return identity


def _choose_settings(
    link: Link, board: BoardType, request: Request, given: dict[str, Any] | None
) -> tuple[dict[str, Any] | None, str | None]:
    """The settings to store, and the page's password if one had to be made up."""
    stored = None if request.erase else probe.read_stored(link, "settings")
    sensors_c = probe.read_sensors(link, board)
    raw = stored if given is None else given
    asked = raw is None
    if raw is None:
        if request.phone_setup:
            return None, None
        link.run("", patience_s=_ANSWERING_S)
        raw = questions.ask_settings(sensors_c)
    elif given is None:
        print("Keeping the board's settings.")
    if not fit.has_room_for_page(board) and "enabled" not in raw.get("web", {}):
        print("The page is switched off, since it does not fit this board.")
        raw = raw | {"web": raw.get("web", {}) | {"enabled": False}}
    try:
        settings = Settings.from_dict(raw)
    except SettingsError as error:
        raise UserError(f"the board's settings do not fit: {error}; pass --settings FILE") from None
    if request.new_wifi and not asked:
        link.run("", patience_s=_ANSWERING_S)
        questions.ask_wifi(raw)
    _describe(settings, board)
    for warning in _warnings(settings, sensors_c, board):
        print(f"Warning: {warning}")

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


def _describe(settings: Settings, board: BoardType) -> None:
    tank, switch = settings.tank, settings.switch
    relay = f"at {switch.host}" if switch.kind else f"on pin {board.relay_pin}"
    print(
        f"Tank: {tank.litres:g} litres, {tank.power_w:g} W, {tank.min_c:g} to {tank.max_c:g} °C, "
        f"with the relay {relay}."
    )


def _warnings(
    settings: Settings, sensors_c: dict[str, float | None], board: BoardType
) -> Iterator[str]:
    yield from settings.warnings
    wired = [sensor for sensor in settings.sensors if not sensor.probe]
    absent = [sensor.id for sensor in wired if sensor.id and sensor.id not in sensors_c]
    if absent or len(sensors_c) != len(wired):
        yield (
            f"The settings name {len(wired)} sensors on the board, and pin {board.sensor_pin} has "
            f"{', '.join(sensors_c) or 'none'}. Without a working one, only the tank's own "
            "thermostat limits the heat."
        )
    elif not settings.sensors:
        yield (
            "With no sensor, only the tank's own thermostat limits the heat. "
            f"Set it to {settings.tank.max_c:g} °C."
        )
    if lack := fit.too_much(board, settings):
        yield lack
    if settings.tariff.spot and not settings.prices.zone:
        yield "Without prices.zone there are no prices, and it works as a thermostat."
