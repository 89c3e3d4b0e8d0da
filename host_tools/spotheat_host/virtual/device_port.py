"""Puts a stand-in device on a loopback port, in step with the virtual clock.

A server thread would answer in real time, in which a racing board lives through hours. So the
board's host does the serving itself, between two of the firmware's calls.
"""

import contextlib
import select
import socket
from collections.abc import Callable

from spotheat_host.virtual.devices import Answer
from spotheat_host.virtual.radio import LOOPBACK

_ARRIVAL_S = 0.2  # of real time, for bytes that the board has already sent
_LONGEST_ANSWER_BYTES = 200_000


class DevicePort:
    def __init__(self, answer: Callable[[bytes], Answer | None]) -> None:
        self._answer = answer
        self._listener = socket.create_server((LOOPBACK, 0))
        self.port: int = self._listener.getsockname()[1]
        self._asking: dict[socket.socket, bytes] = {}
        self._answers: list[tuple[int, socket.socket, bytes]] = []  # when, to whom, and what
        self._unread_bytes = 0

    def close(self) -> None:
        for link in (self._listener, *self._asking, *(client for _, client, _ in self._answers)):
            link.close()

    def expect(self, sent_bytes: int) -> None:
        self._unread_bytes += sent_bytes

    def due_ms(self, now_ms: int) -> int | None:
        """When `serve` next has something to do."""
        if self._unread_bytes:
            return now_ms + 1
        return min(due_ms for due_ms, _, _ in self._answers) if self._answers else None

    def serve(self, now_ms: int) -> None:
        while self._unread_bytes > 0:
            ready = select.select([self._listener, *self._asking], [], [], _ARRIVAL_S)[0]
            if not ready:
                break
            for link in ready:
                self._read(link.accept()[0] if link is self._listener else link, now_ms)
        self._unread_bytes = 0
        for entry in [entry for entry in self._answers if entry[0] <= now_ms]:
            self._answers.remove(entry)
            _, client, data = entry
            with client, contextlib.suppress(OSError):  # the board may have given up
                client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _LONGEST_ANSWER_BYTES)
                client.send(data, socket.MSG_DONTWAIT)

    def _read(self, client: socket.socket, now_ms: int) -> None:
        request = self._asking.setdefault(client, b"")
        try:
            more = client.recv(4096, socket.MSG_DONTWAIT)
        except BlockingIOError:
            return
        except OSError:
            more = b""
        self._unread_bytes -= len(more)
        self._asking[client] = request = request + more
        if more and b"\r\n\r\n" not in request:
            return
        del self._asking[client]
        if more and (answer := self._answer(request)):
            self._answers.append((now_ms + round(answer.delay_s * 1000), client, answer.data))
        else:
            client.close()
