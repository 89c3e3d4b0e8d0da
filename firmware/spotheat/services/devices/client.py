"""Asks one device over plain HTTP, in bounded time and memory, on the board or on a computer.

Making a client imports its driver and its login, so do that within the block of its loan.
"""

import asyncio

from spotheat.devices import GARBLED, GONE, OVERSIZED, PASSWORD, PROBLEMS, SLOW, TIMER_S
from spotheat.devices.kinds import login_for, meter_driver, relay_driver
from spotheat.devices.replies import MOST_BYTES, grid_watts, parse
from spotheat.net.http_reply import HttpReply
from spotheat.services.devices.transport import Transport

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Coroutine
    from typing import Any, Protocol, TypeVar

    from spotheat.devices.replies import Reading
    from spotheat.sections.devices import Meter, Switch
    from spotheat.services.devices.session import Session

    T = TypeVar("T")

    class Carrier(Protocol):
        """See `transport.Transport`."""

        async def exchange(self, request: bytes, reply: HttpReply) -> None: ...

    MakeCarrier = Callable[[str, int, Session], Carrier]

_DEADLINE_S = 20  # another task's look-up can stop the chip for 14 s of these
_MOST_TRIES = 3  # with an old nonce, with a new one that is stale already, and with the next


class Client:
    def __init__(
        self,
        settings: "Switch | Meter",
        kind: str,
        session: "Session",
        transport: "MakeCarrier | None",
    ) -> None:
        """Without a `kind` it sends no password. The transport is the board's by default."""
        self._site = settings.host + ("" if settings.port == 80 else f":{settings.port}")
        self._session = session
        self._transport = (transport or Transport)(settings.host, settings.port, session)
        self._login = login_for(kind, settings.password, session) if kind else None

    async def within_deadline(self, job: "Coroutine[Any, Any, T]") -> "T":
        """Run a job that uses `ask`. Raises ValueError with one of the PROBLEMS, and no more."""
        session = self._session
        session.job = task = asyncio.create_task(job)
        try:
            return await asyncio.wait_for(task, _DEADLINE_S)
        except asyncio.CancelledError:
            if session.job:
                raise
            raise MemoryError  # it had to give way
        except asyncio.TimeoutError:
            problem = SLOW if session.reached else GONE
        except OSError:
            problem = GONE
        except ValueError as error:
            problem = error.args[0] if error.args[0] in PROBLEMS else GARBLED
        finally:
            session.end_job()
        raise ValueError(problem)

    async def ask(self, target: str) -> "Any":
        """The JSON at a path, or None if the device has nothing there."""
        login = self._login
        for _ in range(_MOST_TRIES):
            reply, body = await self._get(*(login.sign(target) if login else (target, "")))
            if reply.status == 200:
                return parse(body)
            if reply.status not in (401, 403, 429):
                return None
            # A Shelly that says 429 may be counting a dead nonce as guesses, so that goes too.
            again = login and login.refused(reply.headers.get(b"www-authenticate", b""))
            if not again:
                break
        raise ValueError(SLOW if reply.status == 429 else PASSWORD)

    async def _get(self, target: str, authorization: str) -> tuple[HttpReply, bytes]:
        body = bytearray()

        def keep(piece: bytes) -> None:
            if len(body) + len(piece) > MOST_BYTES:
                raise ValueError(OVERSIZED)
            body.extend(piece)

        # Tasmota may hang up on a request that its own page could not have made.
        site = self._site
        request = f"GET {target} HTTP/1.1\r\nHost: {site}\r\nReferer: http://{site}/\r\n"
        if authorization:
            request += f"Authorization: {authorization}\r\n"
        reply = HttpReply(keep, (200,))
        await self._transport.exchange((request + "Connection: close\r\n\r\n").encode(), reply)
        return reply, bytes(body)


class RelayClient(Client):
    def __init__(
        self, settings: "Switch", kind: str, session: "Session", transport: "MakeCarrier | None"
    ) -> None:
        super().__init__(settings, kind, session, transport)
        self._channel = settings.channel
        self._driver = relay_driver(kind)

    async def read(self, probes: int) -> "Reading":
        return await self.within_deadline(self._driver.read(self.ask, self._channel, probes))

    async def switch(self, on: bool, rest: bool) -> None:
        await self.within_deadline(self._driver.switch(self.ask, self._channel, on, TIMER_S, rest))


class MeterClient(Client):
    def __init__(
        self, settings: "Meter", kind: str, session: "Session", transport: "MakeCarrier | None"
    ) -> None:
        super().__init__(settings, kind, session, transport)
        self._settings = settings
        self._driver = meter_driver(kind)

    async def read(self) -> float:
        value = await self.within_deadline(self._driver.read(self.ask, self._settings))
        return grid_watts(value, self._settings)
