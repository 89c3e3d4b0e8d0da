"""A served board's public port."""

import contextlib
import json
import re
import select
import socket
import socketserver
from typing import Any

from spotheat_host.errors import UserError
from spotheat_host.virtual.lan import LOOPBACK


class Doorway(socketserver.ThreadingTCPServer):
    """Holds the port, so that visitors wait while the board's clock still races.

    Whichever provider the firmware believes that it asks, the prices are the demo's, so the
    status gets `credit` in place of the provider's.
    """

    allow_reuse_address = daemon_threads = True
    request_queue_size = 64
    board_port = 0

    def __init__(self, port: int, credit: str) -> None:
        self._credit = credit
        try:
            super().__init__((LOOPBACK, port), socketserver.BaseRequestHandler)
        except (OSError, OverflowError):
            raise UserError(
                f"port {port} is in use or not allowed; choose another with --port"
            ) from None

    def finish_request(self, request: Any, client_address: Any) -> None:
        with (
            contextlib.suppress(OSError),
            socket.create_connection((LOOPBACK, self.board_port)) as board,
        ):
            sources, reply = [request, board], b""
            while board in sources:
                for source in select.select(sources, [], [])[0]:
                    data = source.recv(4096)
                    if not data:
                        sources.remove(source)
                    if source is board:
                        reply += data
                    elif data:
                        board.sendall(data)
                    else:
                        board.shutdown(socket.SHUT_WR)
            request.sendall(self._credited(reply))

    def _credited(self, reply: bytes) -> bytes:
        head, gap, body = reply.partition(b"\r\n\r\n")
        try:
            status = json.loads(body)
            if not status["feed"]["credit"]:
                return reply
        except (ValueError, LookupError, TypeError):  # it is no status
            return reply
        status["feed"]["credit"] = self._credit
        body = json.dumps(status).encode()
        return re.sub(rb"(?i)(?<=content-length: )\d+", b"%d" % len(body), head) + gap + body
