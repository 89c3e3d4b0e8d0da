"""Carries one request and its reply between the board and a device."""

import asyncio
import time

from spotheat.net import tcp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.net.http_reply import HttpReply

_STALLED_MS = 1000
_AFTER_STALL_MS = 600_000


class Transport:
    """A look-up that gets no answer stops the chip for seconds. So a name's address is kept for as
    long as it works, and such a look-up is not repeated for ten minutes."""

    def __init__(self, host: str, port: int) -> None:
        self._host = host
        self._port = port
        self._address: Any = None
        self._stalled_ms: Any = None  # the ticks of the last look-up, if it stalled
        self.reached = False
        """Whether the device took the latest request."""

    async def exchange(self, request: bytes, reply: "HttpReply") -> None:
        """Raises OSError, or the reply's ValueError. The caller sets the deadline."""
        in_doubt, self.reached = not self.reached, False
        if in_doubt or self._host.replace(".", "").isdigit():
            await self._look_up()
        if self._address is None:
            raise OSError
        stream_of: Any = asyncio.StreamReader
        stream = stream_of(await tcp.dial(self._address))
        try:
            await tcp.send(stream, request)
            self.reached = True
            while not reply.done:
                reply.feed(await stream.read(512))
        finally:
            stream.s.close()

    async def _look_up(self) -> None:
        began_ms, stalled_ms = time.ticks_ms(), self._stalled_ms
        if stalled_ms is not None and 0 <= time.ticks_diff(began_ms, stalled_ms) < _AFTER_STALL_MS:
            return
        self._stalled_ms = None
        try:
            self._address = await tcp.look_up(self._host, self._port)
        except OSError:
            if time.ticks_diff(time.ticks_ms(), began_ms) > _STALLED_MS:
                self._stalled_ms = began_ms
