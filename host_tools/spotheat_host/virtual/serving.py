"""Virtual boards kept running in real time, for a browser, a broker and a real relay."""

import contextlib
import secrets
import socket
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spotheat.keys import hash_password
from spotheat_host.deploy import keyring
from spotheat_host.errors import UserError
from spotheat_host.virtual import providers, rig
from spotheat_host.virtual.board import VirtualBoard
from spotheat_host.virtual.devices import make_meter
from spotheat_host.virtual.doorway import Doorway
from spotheat_host.virtual.lan import LOOPBACK, PASSWORD, SSID, Address
from spotheat_host.virtual.scene import METER_KIND, Scene, check_health

_JOINING_S = 120  # of virtual time, for the broker
_JOINING_SPEED = 30
_BROKER_NAME = ("broker.virtual", 1883)
_UNIT = "modules['spotheat.app'].unit"
_NO_SETTINGS = {"data/settings.json": None, "data/settings.spare.json": None}


@dataclass(frozen=True)
class ServedUnit:
    id: str
    url: str
    board: VirtualBoard


@dataclass(frozen=True)
class Served:
    units: list[ServedUnit]
    password: str | None  # for changes; an empty unit asks for a new one
    keys: Path  # the folder with the units' update keys

    @property
    def set_up(self) -> dict[str, str]:
        """What there is to find for an empty unit."""
        return {
            "ssid": SSID,
            "wifi_password": PASSWORD,
            "relay_host": rig.RELAY_HOST,
            "meter_host": rig.METER_HOST,
        }


def _check_reachable(address: Address, what: str, remedy: str) -> None:
    try:
        socket.create_connection(address, timeout=5).close()
    except OSError:
        raise UserError(f"no {what} answers at {address[0]}:{address[1]}; {remedy}") from None


def _join_broker(board: VirtualBoard, broker: Address, speed: int) -> None:
    board.lan.routes[_BROKER_NAME] = broker
    board.speed = speed
    with contextlib.suppress(TimeoutError):  # it goes on trying in real time
        board.run_until(lambda: board.ask(f"{_UNIT}.life.broker_online"), _JOINING_S, step_s=1)


def _await_set_up(board: VirtualBoard) -> None:
    """Offer all that the visitor may choose: the board's own pin, a relay and a meter."""
    home = board.home
    if not board.relay:
        board.attach(home.fit_relay("shelly", "", ()), (rig.RELAY_HOST, 80))
    if not board.meter:
        board.meter = make_meter(METER_KIND, grid_w=lambda: home.grid_w)
        board.attach(board.meter, (rig.METER_HOST, 80))
    board.pin_switches_heater = board.lan.visitors_on_access_point = True
    board.run(5)


def _live_the_past(board: VirtualBoard, scene: Scene) -> None:
    """A real relay sees nothing of this: a stand-in has its address until the present."""
    switch = scene.switch
    if switch and switch.address:
        board.attach(board.home.fit_relay(switch.kind, switch.password, ()), switch.address)
    board.run(scene.end - scene.start)
    check_health(board)
    if switch and switch.address:
        board.power_off()
        board.home.relay = None
        board.lan.routes[switch.address] = switch.address
        board.power_on()
        board.speed = 1
        board.run(2)


@contextlib.contextmanager
def _tank_follows_real_relay(board: VirtualBoard) -> Iterator[None]:
    stop = threading.Event()

    def follow() -> None:
        while not stop.wait(1):
            with board.standing_still():
                board.home.switch(board.now, bool(board.ask(f"{_UNIT}.heater.is_on()")))

    thread = threading.Thread(target=follow, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@contextlib.contextmanager
def serve(
    scene: Scene, port: int = 0, broker: Address | None = None, units: int = 1, empty: bool = False
) -> Iterator[Served]:
    """Race through the scene's days, then go on in real time. An `empty` unit has no past."""
    password = keyring.random_password()
    changes: dict[str, Any] = {
        "web": {"password_hash": hash_password(password)},
        # So that no broker hears a real provider's name either.
        "prices": {"feeds": ["url"], "url": f"https://{providers.OPERATOR_HOST}/"},
    }
    credit = "synthetic, made up for this demo" if scene.synthetic else "your own file"
    real_relay = scene.switch.address if scene.switch else None
    if real_relay:
        _check_reachable(real_relay, "relay", "check its address")
    if broker:
        _check_reachable(broker, "broker", "start it first")
        changes["mqtt"] = {"host": _BROKER_NAME[0], "port": _BROKER_NAME[1]}
    with contextlib.ExitStack() as stack:
        keys = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="spotheat-keys-")))
        doors = [stack.enter_context(Doorway(port and port + at, credit)) for at in range(units)]
        found = []
        for number, door in enumerate(doors, 1):
            unit_id, key = f"spotheat-demo-{number}", secrets.token_bytes(32)
            keyring.save_key(keys, unit_id, key)
            files = _NO_SETTINGS if empty else {}
            board = stack.enter_context(
                scene.virtual_board(changes, number, unit_id=unit_id, key=key.hex(), files=files)
            )
            if empty:
                _await_set_up(board)
            else:
                _live_the_past(board, scene)
            if broker:
                _join_broker(board, broker, 1 if real_relay else _JOINING_SPEED)
            stack.enter_context(board.running())
            if real_relay:
                stack.enter_context(_tank_follows_real_relay(board))
            door.board_port = board.lan.listening[80]
            threading.Thread(target=door.serve_forever, daemon=True).start()
            stack.callback(door.shutdown)
            found.append(ServedUnit(unit_id, f"http://{LOOPBACK}:{door.server_address[1]}/", board))
        yield Served(found, None if empty else password, keys)
