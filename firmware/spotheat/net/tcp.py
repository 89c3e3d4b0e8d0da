"""The one way to look up, connect and write, so that no peer can hold up the control loop.

A Pico's network stack keeps all that is sent and not yet acknowledged in one pool of 8000 bytes.
Two peers that stop reading fill it. A write to any socket then stops the whole chip for up to
10 s, even a non-blocking one that `poll` has allowed, and nothing tells beforehand. A look-up that
gets no answer stops it for 14 s.

One such stall cannot be prevented, but a row of them can. Each call that may stall is timed, and
after a stall none is made until the control loop has had time for a whole step. Guests, which are
the page's visitors, also give way when the pool or the stack's five connections run out. They are
dropped, and turned away for long enough that the stack discards what they left behind and the
unit's own requests get through.

This module remembers the stalls for all sockets, so it must never be on loan.
"""

import asyncio
import errno
import socket
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PIECE_BYTES = 800  # one segment on a Pico

_STALL_MS = 250
_REST_MS = 2000  # a control step waits 750 ms for its sensors
_POOL_FULL_MS = 5000  # a lost packet frees its room sooner than this
_GUESTS_AWAY_MS = 20_000  # the stack discards a closed connection after 10 s
_PATIENCE_S = 30
_GUEST_PATIENCE_S = 5


class _Pause:
    def __init__(self, duration_ms: int) -> None:
        self._duration_ms = duration_ms
        self._began_ms: int | None = None

    def begin(self) -> None:
        self._began_ms = time.ticks_ms()

    def left_ms(self) -> int:
        if self._began_ms is not None:
            passed_ms = time.ticks_diff(time.ticks_ms(), self._began_ms)
            if 0 <= passed_ms < self._duration_ms:
                return self._duration_ms - passed_ms
            self._began_ms = None  # or it would return when the ticks wrap
        return 0


_rest = _Pause(_REST_MS)
_guests_away = _Pause(_GUESTS_AWAY_MS)


async def take_turn() -> int:
    """Wait until a call may stall. Make it at once, then give the result to `end_turn`."""
    await asyncio.sleep_ms(0)
    while left_ms := _rest.left_ms():
        await asyncio.sleep_ms(left_ms)
    return time.ticks_ms()


def end_turn(began_ms: int) -> int:
    """Returns the milliseconds that the turn took."""
    took_ms = time.ticks_diff(time.ticks_ms(), began_ms)
    if took_ms > _STALL_MS:
        _rest.begin()
    return took_ms


async def look_up(host: str, port: int) -> "Any":
    """The IPv4 address to connect to. An unknown name raises OSError with a negative number."""
    began_ms = await take_turn()
    try:
        return socket.getaddrinfo(host, port, socket.AF_INET, socket.SOCK_STREAM)[0][-1]
    finally:
        end_turn(began_ms)


async def dial(address: "Any") -> "Any":
    """A non-blocking socket that has begun to connect to what `look_up` gave."""
    for tries_left in range(_GUESTS_AWAY_MS // 1000, -1, -1):
        try:
            link = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
            break
        except OSError:  # every connection is taken
            if not tries_left:
                raise
        _guests_away.begin()
        await asyncio.sleep(1)
    try:
        link.setblocking(False)
        link.connect(address)
    except BaseException as error:
        if error.args[:1] != (errno.EINPROGRESS,):
            link.close()
            raise
    return link


async def connect(host: str, port: int) -> "Any":
    """An asyncio stream to `read` from and to `send` to. End it with `stream.s.close()`.

    A refusal shows at the first `send`. asyncio's own `open_connection` leaves its socket open
    when it is cancelled or refused.
    """
    stream: Any = asyncio.StreamReader
    return stream(await dial(await look_up(host, port)))


def _writable(link: "Any") -> "Any":
    loop: Any = asyncio
    yield loop.core._io_queue.queue_write(link)  # asyncio has no public wait without a write


async def send(stream: "Any", data: bytes, *, guest: bool = False) -> None:
    """Write all of `data` to an asyncio stream, plain or TLS. After an OSError, close it."""
    link, sent = stream.s, 0
    while sent < len(data):
        began_ms = await take_turn()
        if guest and _guests_away.left_ms():
            raise OSError(errno.ECONNABORTED)
        try:
            written = link.write(data[sent : sent + PIECE_BYTES])
        finally:
            # TLS spends seconds on a handshake with the pool empty, and has no `send`.
            if end_turn(began_ms) > _POOL_FULL_MS and hasattr(link, "send"):
                _guests_away.begin()
        if written:
            sent += written
            continue
        try:
            await asyncio.wait_for(_writable(link), _GUEST_PATIENCE_S if guest else _PATIENCE_S)
        except asyncio.TimeoutError:
            raise OSError(errno.ETIMEDOUT)
