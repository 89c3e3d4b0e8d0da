"""Carries one request and its reply between the board and a device."""

import asyncio
import time

from spotheat.net import tcp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.net.http_reply import HttpReply
    from spotheat.services.devices.session import Session

_STALLED_MS = 1000
_AFTER_STALL_MS = 600_000


class Transport:
    """A look-up that gets no answer stops the chip for seconds. So a name's address is kept for as
    long as it works, and such a look-up is not repeated for ten minutes."""

    def __init__(self, host: str, port: int, session: "Session") -> None:
        self._host = host
        self._port = port
        self._session = session

    async def exchange(self, request: bytes, reply: "HttpReply") -> None:
        """Raises OSError, or the reply's ValueError. The caller sets the deadline."""
        session = self._session
        in_doubt, session.reached = not session.reached, False
        if in_doubt or self._host.replace(".", "").isdigit():
            await self._look_up()
        if session.address is None:
            raise OSError
        stream_of: Any = asyncio.StreamReader
        stream = stream_of(await tcp.dial(session.address))
        try:
            await tcp.send(stream, request)
            session.reached = True
            while not reply.done:
                reply.feed(await stream.read(512))
        finally:
            stream.s.close()

    async def _look_up(self) -> None:
        session = self._session
        began_ms, stalled_ms = time.ticks_ms(), session.stalled_ms
        if stalled_ms is not None and 0 <= time.ticks_diff(began_ms, stalled_ms) < _AFTER_STALL_MS:
            return
        session.stalled_ms = None
        try:
            session.address = await tcp.look_up(self._host, self._port)
        except OSError:
            if time.ticks_diff(time.ticks_ms(), began_ms) > _STALLED_MS:
                session.stalled_ms = began_ms
