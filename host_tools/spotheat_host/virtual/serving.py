"""Virtual boards kept running in real time, for a browser and a broker."""

import contextlib
import secrets
import select
import socket
import socketserver
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from spotheat.keys import hash_password
from spotheat_host.deploy import keyring
from spotheat_host.errors import UserError
from spotheat_host.virtual import rig
from spotheat_host.virtual.board import VirtualBoard
from spotheat_host.virtual.demo import Scene, check_health
from spotheat_host.virtual.lan import LOOPBACK, Address

_JOINING_S = 120  # of virtual time, for the broker
_JOINING_SPEED = 30


class _Doorway(socketserver.ThreadingTCPServer):
    """Holds a board's public port, so that visitors wait while its clock still races."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = 64
    board_port = 0

    def finish_request(self, request: Any, client_address: Any) -> None:
        with (
            contextlib.suppress(OSError),
            socket.create_connection((LOOPBACK, self.board_port)) as inner,
        ):
            sources = [request, inner]
            while inner in sources:
                for source in select.select(sources, [], [])[0]:
                    target = inner if source is request else request
                    if data := source.recv(4096):
                        target.sendall(data)
                    else:
                        sources.remove(source)
                        target.shutdown(socket.SHUT_WR)


def _hold_port(port: int) -> _Doorway:
    try:
        return _Doorway((LOOPBACK, port), socketserver.BaseRequestHandler)
    except (OSError, OverflowError):
        raise UserError(
            f"port {port} is in use or not allowed; choose another with --port"
        ) from None


def _check_broker(broker: Address) -> None:
    try:
        socket.create_connection(broker, timeout=5).close()
    except OSError:
        raise UserError(f"no broker answers at {broker[0]}:{broker[1]}; start it first") from None


def _join_broker(board: VirtualBoard, name: Address, broker: Address) -> None:
    board.lan.routes[name] = broker
    board.speed = _JOINING_SPEED
    with contextlib.suppress(TimeoutError):  # it goes on trying in real time
        online = "modules['spotheat.app'].unit.life.broker_online"
        board.run_until(lambda: board.evaluate(online), _JOINING_S, step_s=1)


@contextlib.contextmanager
def serve(scene: Scene, port: int, broker: Address | None, units: int) -> Iterator[dict[str, Any]]:
    """Race through the scene's days, then go on in real time. Gives what a visitor must know."""
    password = keyring.random_password()
    changes = {**scene.changes, "web": {"password_hash": hash_password(password)}}
    broker_name = ("broker.virtual", 1883)
    if broker:
        _check_broker(broker)
        changes["mqtt"] = {"host": broker_name[0], "port": broker_name[1]}
    with contextlib.ExitStack() as stack:
        keys = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="spotheat-keys-")))
        doors = [stack.enter_context(_hold_port(port and port + at)) for at in range(units)]
        found = []
        for number, door in enumerate(doors, 1):
            unit_id, key = f"spotheat-demo-{number}", secrets.token_bytes(32)
            keyring.save_key(keys, unit_id, key)
            board = stack.enter_context(
                rig.virtual_board(
                    changes,
                    kind=scene.board,
                    prices=scene.prices,
                    start=scene.start,
                    heap_kb=scene.heap_kb,
                    seed=number,
                    unit_id=unit_id,
                    key=key.hex(),
                )
            )
            board.run(scene.end - scene.start)
            check_health(board)
            if broker:
                _join_broker(board, broker_name, broker)
            stack.enter_context(board.running())
            door.board_port = board.lan.listening[80]
            threading.Thread(target=door.serve_forever, daemon=True).start()
            stack.callback(door.shutdown)
            found.append({"id": unit_id, "url": f"http://{LOOPBACK}:{door.server_address[1]}/"})
        yield {"units": found, "password": password, "keys": str(keys)}
