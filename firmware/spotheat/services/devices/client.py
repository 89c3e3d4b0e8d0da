"""Asks one device over plain HTTP, in bounded time and memory, on the board or on a computer."""

import asyncio

from spotheat.devices import replies
from spotheat.net.http_reply import HttpReply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Coroutine
    from typing import Any, Protocol, TypeVar

    from spotheat.devices.kinds import Login
    from spotheat.settings import Meter, Switch

    T = TypeVar("T")

    class Carrier(Protocol):
        """See `transport.Transport`."""

        reached: bool

        async def exchange(self, request: bytes, reply: HttpReply) -> None: ...

    MakeCarrier = Callable[[str, int], Carrier]

_DEADLINE_S = 20  # another task's look-up can stop the chip for 14 s of these
_MOST_TRIES = 3  # with an old nonce, with a new one that is stale already, and with the next


class Client:
    def __init__(
        self, settings: "Switch | Meter", transport: "MakeCarrier", login: "Login | None"
    ) -> None:
        self._site = settings.host + ("" if settings.port == 80 else f":{settings.port}")
        self._transport = transport(settings.host, settings.port)
        self._login = login

    async def within_deadline(self, job: "Coroutine[Any, Any, T]") -> "T":
        """Run a job that uses `ask`. Raises ValueError with one of the PROBLEMS, and no more."""
        try:
            return await asyncio.wait_for(job, _DEADLINE_S)
        except asyncio.TimeoutError:
            problem = replies.SLOW if self._transport.reached else replies.GONE
        except OSError:
            problem = replies.GONE
        except ValueError as error:
            problem = error.args[0] if error.args[0] in replies.PROBLEMS else replies.GARBLED
        raise ValueError(problem)

    async def ask(self, target: str) -> "Any":
        """The JSON at a path, or None if the device has nothing there."""
        login = self._login
        for _ in range(_MOST_TRIES):
            reply, body = await self._get(*(login.sign(target) if login else (target, "")))
            if reply.status == 200:
                return replies.parse(body)
            if reply.status not in (401, 403, 429):
                return None
            # A Shelly that says 429 may be counting a dead nonce as guesses, so that goes too.
            again = login and login.refused(reply.headers.get(b"www-authenticate", b""))
            if not again:
                break
        raise ValueError(replies.SLOW if reply.status == 429 else replies.PASSWORD)

    async def _get(self, target: str, authorization: str) -> tuple[HttpReply, bytes]:
        body = bytearray()

        def keep(piece: bytes) -> None:
            if len(body) + len(piece) > replies.MOST_BYTES:
                raise ValueError(replies.OVERSIZED)
            body.extend(piece)

        # Tasmota may hang up on a request that its own page could not have made.
        site = self._site
        request = f"GET {target} HTTP/1.1\r\nHost: {site}\r\nReferer: http://{site}/\r\n"
        if authorization:
            request += f"Authorization: {authorization}\r\n"
        reply = HttpReply(keep, (200,))
        await self._transport.exchange((request + "Connection: close\r\n\r\n").encode(), reply)
        return reply, bytes(body)
