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
_AWAY_MS = 20_000  # the stack discards a closed connection after 10 s
_PATIENCE_S = 30
_GUEST_PATIENCE_S = 5

# Ticks, while they are recent. Old ones would return when the ticks wrap.
_stalled_ms: "Any" = None
_crowded_ms: "Any" = None  # when guests last had to give way


async def _take_turn() -> "Any":
    """Wait until a call may stall. Make it at once, then give the result to `_end_turn`."""
    global _stalled_ms, _crowded_ms
    pause_ms = 0
    while True:
        await asyncio.sleep_ms(pause_ms)
        now_ms = time.ticks_ms()
        if _crowded_ms is not None and not 0 <= time.ticks_diff(now_ms, _crowded_ms) < _AWAY_MS:
            _crowded_ms = None
        pause_ms = 0 if _stalled_ms is None else _REST_MS - time.ticks_diff(now_ms, _stalled_ms)
        if not 0 < pause_ms <= _REST_MS:
            _stalled_ms = None
            return now_ms


def _end_turn(began_ms: "Any", plain_write: bool) -> None:
    global _stalled_ms, _crowded_ms
    now_ms = time.ticks_ms()
    took_ms = time.ticks_diff(now_ms, began_ms)
    if took_ms > _STALL_MS:
        _stalled_ms = now_ms
    if took_ms > _POOL_FULL_MS and plain_write:
        _crowded_ms = now_ms


async def look_up(host: str, port: int) -> "Any":
    """The IPv4 address to connect to. An unknown name raises OSError with a negative number."""
    began_ms = await _take_turn()
    try:
        return socket.getaddrinfo(host, port, socket.AF_INET, socket.SOCK_STREAM)[0][-1]
    finally:
        _end_turn(began_ms, False)


async def dial(address: "Any") -> "Any":
    """A non-blocking socket that has begun to connect to what `look_up` gave."""
    global _crowded_ms
    for tries_left in range(_AWAY_MS // 1000, -1, -1):
        try:
            link = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
            break
        except OSError:  # every connection is taken
            if not tries_left:
                raise
        _crowded_ms = time.ticks_ms()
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
        began_ms = await _take_turn()
        if guest and _crowded_ms is not None:
            raise OSError(errno.ECONNABORTED)
        try:
            written = link.write(data[sent : sent + PIECE_BYTES])
        finally:
            # TLS spends seconds on a handshake even with the pool empty.
            _end_turn(began_ms, not hasattr(link, "cipher"))
        if written:
            sent += written
            continue
        try:
            await asyncio.wait_for(_writable(link), _GUEST_PATIENCE_S if guest else _PATIENCE_S)
        except asyncio.TimeoutError:
            raise OSError(errno.ETIMEDOUT)
