"""Listens for visitors. All else of the web server is on the heap only while there are some."""

import asyncio

from spotheat.loading import forget
from spotheat.net import tcp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.web.site import Site

_NO_HEAP = (
    b"HTTP/1.0 503 Refused\r\nContent-Type: application/json\r\nRetry-After: 1\r\n"
    b'Spotheat-API: 1\r\n\r\n{"error": "the unit is busy; try again in a moment"}'
)
_USUAL_HEAD_BYTES = 768
_LOOK_MS = 200

site: "Site"


async def serve(served: "Site") -> None:
    global site
    site = served
    listener = await asyncio.start_server(_welcome, "0.0.0.0", 80)
    if not site.api.settings.web.enabled:
        while site.life.setup_mode:
            await asyncio.sleep(5)
        listener.close()
    await listener.wait_closed()


async def _welcome(stream: "Any", _: "Any") -> None:
    try:
        while site.life.is_fetching():
            await asyncio.sleep_ms(_LOOK_MS)
        if site.life.short_of_heap or not await _attend(stream):  # the control loop comes first
            # Closing on unread data could destroy the answer.
            await asyncio.wait_for(stream.read(_USUAL_HEAD_BYTES), 1)
            await tcp.send(stream, _NO_HEAP, guest=True)
    except (OSError, MemoryError, asyncio.TimeoutError):
        pass  # the client has gone, or there is no room even to refuse
    finally:
        stream.s.close()


async def _attend(stream: "Any") -> bool:
    """False if there is no room for the code. Visitors share it, so it is no ordinary loan."""
    try:
        import spotheat.web.guard as guard
        import spotheat.web.visit as visit
    except MemoryError:
        return False
    site.visitors += 1
    try:
        await visit.attend(site, stream)
    finally:
        site.visitors -= 1
        if not site.visitors:
            forget(guard.__name__)
            forget(visit.__name__)
    return True
