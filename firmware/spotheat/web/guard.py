"""The limits that microdot lacks, and the check that keeps other sites' pages out.

microdot reads and writes through a `Connection`, never the socket. That passes on only the few
headers that matter, so a request takes little heap whatever is sent. A connection that is slow
loses its place to a newcomer, so idle ones, which browsers open too, cannot keep the owner out.
A visitor who stops reading is dropped by `tcp`, before it can hold up the control loop.
"""

import asyncio
import time

from microdot import HTTPException, Response

from spotheat.net import tcp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOST_CLIENTS = 3  # a Pico W has five TCP connections, and MQTT and a fetch need one each
_HEAD_BYTES = 8192
_LINE_BYTES = 512
_SLOW_MS = 500
_LEAVING_S = 15
_HEADERS = (
    b" host origin sec-fetch-site authorization content-length transfer-encoding accept-encoding "
)
_HOME_DOMAINS = " local lan home home.arpa internal localdomain fritz.box "

connections: "list[Connection]" = []


def refusal(status: int, text: str, retry_s: int = 0) -> "Any":
    headers = {"Retry-After": str(retry_s)} if retry_s else None
    return Response({"error": text}, status, headers, "Refused")


class Connection:
    def __init__(self, stream: "Any") -> None:
        self.stream = stream
        self.task: Any = asyncio.current_task()
        self.opened_ms = time.ticks_ms()
        self.unread = -1  # bytes of the body; negative until the head has come
        self.answered = self.finished = self.working = False
        self._head_bytes = 0
        self.unsent = self._in = b""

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
        while self.working:  # a test click takes its time, and has limits of its own
            await asyncio.sleep(1)
        if not self.unread:
            await asyncio.sleep(_LEAVING_S)
        self.task.cancel()

    async def read(self, most: int) -> bytes:
        data, self._in = self._in[:most], self._in[most:]
        data = data or await self.stream.read(min(most, 256))
        if not data:
            raise EOFError
        if self.unread > 0:
            self.unread -= len(data)
        return data

    async def readline(self) -> bytes:
        """The request line without its query, then the wanted headers, then the empty line."""
        first = not self._head_bytes
        line = b""
        while True:
            part, end, rest = (await self.read(256)).partition(b"\n")
            self._in = rest + self._in
            self._head_bytes += len(part) + len(end)
            line += part
            name = line.partition(b":")[0].lower()
            wanted = first or b" " + name + b" " in _HEADERS
            if self._head_bytes > _HEAD_BYTES or (wanted and len(line) > _LINE_BYTES):
                raise HTTPException(431, "the address or the headers are too long; send less")
            if not end:
                line = line if wanted else line[:32]
            elif first and b"?" in line:
                return line.partition(b"?")[0] + b" HTTP/1.0"
            elif wanted or not line.strip():
                return line
            else:
                line = b""

    async def awrite(self, data: bytes) -> None:
        """Gathers small pieces, since each write takes a packet."""
        self.unsent += data
        while len(self.unsent) >= tcp.PIECE_BYTES:
            await self.flush()

    async def flush(self) -> None:
        data, self.unsent = self.unsent[: tcp.PIECE_BYTES], self.unsent[tcp.PIECE_BYTES :]
        self.answered = True
        await tcp.send(self.stream, data, guest=True)

    async def close(self) -> None:
        if self in connections:
            connections.remove(self)
        await self.stream.wait_closed()


def client_address(request: "Any") -> str:
    """Boards give a tuple, and the unix port a packed sockaddr_in."""
    peer = request.client_addr
    return str(peer[0]) if isinstance(peer, tuple) else ".".join(str(part) for part in peer[4:8])


def own_host(host: str, unit_id: str) -> bool:
    """Whether no stranger's DNS can have led a browser here under this name."""
    name = host.partition(":")[0].lower().rstrip(".")
    label, _, domain = name.partition(".")
    if not domain or name.replace(".", "").isdigit():
        return True
    return label == unit_id and " " + domain + " " in _HOME_DOMAINS


def cross_site(request: "Any") -> bool:
    headers = request.headers
    own = "http://" + headers.get("Host", "")
    return bool(
        headers.get("Origin", own) != own
        or (request.path != "/" and headers.get("Sec-Fetch-Site", "").endswith("-site"))
    )
