"""One visitor's connection: as much of HTTP as the page needs, within fixed limits.

Only the few headers that matter are kept, so a request takes little heap whatever is sent. Every
answer ends its connection. A connection that is slow loses its place to a newcomer, so idle ones,
which browsers open too, cannot keep the owner out. A visitor who stops reading is dropped by `tcp`,
before it can hold up the control loop.
"""

import asyncio
import json
import time

from spotheat.net import tcp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOST_CLIENTS = 3  # a Pico W has five TCP connections, and MQTT and a fetch need one each
_HEAD_BYTES = 8192
_LINE_BYTES = 512
_READ_BYTES = 256
_SLOW_MS = 500
_LEAVING_S = 15
_KEPT_HEADERS = (
    b" host origin sec-fetch-site authorization content-length transfer-encoding accept-encoding "
)
_STANDING_HEADERS = (
    b"Spotheat-API: 1\r\nCache-Control: no-store\r\n"
    b"X-Content-Type-Options: nosniff\r\nX-Frame-Options: DENY\r\n\r\n"
)

connections: "list[Connection]" = []


class Reply:
    """`body` is a dict to send as JSON, or a generator of bytes. `headers` are whole lines."""

    def __init__(
        self, body: "Any", status: int = 200, headers: str = "", kind: str = "application/json"
    ) -> None:
        self.body = body
        self.status = status
        self.headers = f"Content-Type: {kind}; charset=UTF-8\r\n{headers}"


def refusal(status: int, text: str, headers: str = "") -> Reply:
    return Reply({"error": text}, status, headers)


class Connection:
    # Set by `read_head`.
    method = path = ""
    headers: dict[str, str]  # by their names in small letters

    unread = -1  # bytes of the body; negative until the head has come
    working = False  # on something that takes its time, and has limits of its own
    answered = finished = False
    _head_bytes = 0
    _held = b""

    def __init__(self, stream: "Any") -> None:
        self.stream = stream
        self.task: Any = asyncio.current_task()
        self.opened_ms = time.ticks_ms()

    def admit(self) -> bool:
        if len(connections) >= _MOST_CLIENTS:
            for other in connections:
                slow = other.unread and time.ticks_diff(self.opened_ms, other.opened_ms) > _SLOW_MS
                if slow or other.finished:
                    connections.remove(other)
                    other.task.cancel()
                    break
            else:
                return False
        connections.append(self)
        return True

    async def expire(self, arriving_ms: int) -> None:
        """The request has this long to arrive, and its answer some more to leave."""
        await asyncio.sleep_ms(arriving_ms)
        while self.working:
            await asyncio.sleep(1)
        if not self.unread:
            await asyncio.sleep(_LEAVING_S)
        self.task.cancel()

    async def read(self) -> bytes:
        """The next piece, which never runs past the body's end."""
        most = min(self.unread, _READ_BYTES) if self.unread > 0 else _READ_BYTES
        data, self._held = self._held[:most], self._held[most:]
        data = data or await self.stream.read(most)
        if not data:
            raise EOFError
        if self.unread > 0:
            self.unread -= len(data)
        return data

    async def _read_line(self) -> str:
        """The request line, then each header that is kept, then an empty line."""
        first = not self._head_bytes
        line = b""
        while True:
            part, end, rest = (await self.read()).partition(b"\n")
            self._held = rest + self._held
            self._head_bytes += len(part) + len(end)
            line += part
            kept = first or b" " + line.partition(b":")[0].lower() + b" " in _KEPT_HEADERS
            if self._head_bytes > _HEAD_BYTES or (kept and len(line) > _LINE_BYTES):
                raise OverflowError
            if end and (kept or not line.strip()):
                return line.decode().strip()
            if not kept:
                line = b"" if end else line[:32]  # enough to hold its name

    async def read_head(self) -> None:
        """Raises OverflowError if it is too long, and ValueError if it is not HTTP."""
        self.method, target, _version = (await self._read_line()).split()
        self.path = target.partition("?")[0]
        self.headers = {}
        while line := await self._read_line():
            name, value = line.split(":", 1)
            self.headers[name.lower()] = value.strip()
        length = self.headers.get("content-length", "0")
        if not length.isdigit():
            raise ValueError
        self.unread = int(length)

    async def send(self, reply: Reply) -> None:
        """Small pieces are gathered, since each write takes a packet."""
        pieces, headers = reply.body, reply.headers
        if isinstance(pieces, dict):
            text = json.dumps(pieces).encode()
            reply.body = None  # it takes several times the heap of its text
            pieces = (text[at : at + _READ_BYTES] for at in range(0, len(text), _READ_BYTES))
            headers += f"Content-Length: {len(text)}\r\n"
        phrase = "OK" if reply.status == 200 else "Refused"
        unsent = f"HTTP/1.0 {reply.status} {phrase}\r\n{headers}".encode() + _STANDING_HEADERS
        try:
            for piece in () if self.method == "HEAD" else pieces:
                unsent += piece
                if whole := len(unsent) // tcp.PIECE_BYTES * tcp.PIECE_BYTES:
                    self.answered = True
                    await tcp.send(self.stream, unsent[:whole], guest=True)
                    unsent = unsent[whole:]
        finally:
            if hasattr(pieces, "close"):
                pieces.close()
        self.answered = True
        await tcp.send(self.stream, unsent, guest=True)
        self.finished = True
