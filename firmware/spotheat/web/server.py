"""The course of a request. docs/api.md describes the routes.

Only this module, the guard and microdot stay on the heap; the routes are on loan.
microdot reads requests and writes answers. Its router is left out: it would take 6 KB more.
"""

import asyncio
import gc

from microdot import HTTPException, Request, Response

from spotheat.loading import OnLoan
from spotheat.web.guard import Connection, cross_site, own_host, refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.web.site import Site

_ARRIVING_MS = 5000
_LINGERING_MS = 500
_BODY_BYTES = 6144

_FILES = ("/", "/forms.js")
_TABLES = ("plan", "history", "days", "events")

site: "Site"

Request.max_body_length = 0  # a body is read only once the password has been checked
Response.send_file_buffer_size = 256


async def serve(served: "Site") -> None:
    global site
    site = served
    listener = await asyncio.start_server(_attend, "0.0.0.0", 80)
    if not site.api.settings.web.enabled:
        while site.life.setup_mode:
            await asyncio.sleep(5)
        listener.close()
    await listener.wait_closed()


def _too_busy() -> "Any":
    gc.collect()
    return refusal(503, "the unit is busy; try again in a moment", 1)


async def _attend(stream: "Any", _: "Any") -> None:
    connection = timer = None
    try:
        connection = Connection(stream)
        try:
            if connection.admit():
                timer = asyncio.create_task(connection.expire(_ARRIVING_MS))
                await _send(connection, await _answer(connection))
                timer.cancel()
                timer = asyncio.create_task(connection.expire(_LINGERING_MS))
                while connection.unread:  # closing on unread data could destroy the answer
                    await connection.read(256)
                return
            response = _too_busy()
        except asyncio.CancelledError:
            response = refusal(408, "the request came too slowly; send it again")
        except MemoryError:
            response = _too_busy()
        if not connection.answered:
            await _send(connection, response)
    except (OSError, EOFError, MemoryError, asyncio.CancelledError):
        pass  # the client has gone, or there is no room even to refuse
    finally:
        if timer:
            timer.cancel()
        await (connection.close() if connection else stream.wait_closed())


async def _answer(connection: Connection) -> "Any":
    try:
        peer = connection.stream.get_extra_info("peername")
        request = await Request.create(None, connection, connection, peer)
    except HTTPException as error:
        return refusal(error.status_code, error.reason)
    except (ValueError, IndexError, AttributeError):  # the last, from a negative length
        request = None
    if not request:
        return refusal(400, "the request is not plain HTTP in UTF-8")
    if "Transfer-Encoding" in request.headers:
        return refusal(411, "send the body with a Content-Length")
    connection.unread = request.content_length
    if connection.unread > _BODY_BYTES:
        return refusal(413, f"the body is over {_BODY_BYTES} bytes; send less")
    if not own_host(request.headers.get("Host", ""), site.api.identity.id):
        if site.life.setup_mode:  # a phone asks for some page to learn whether it must sign in
            return Response(b"", 302, {"Location": "http://192.168.4.1/"}, "Found")
        return refusal(403, "open the unit by its IP address or its own .local name")
    if cross_site(request):
        return refusal(403, "another site's page may not use the unit")
    try:
        response = await _route(request)
    except (MemoryError, EOFError):
        raise
    except Exception as error:
        kind = type(error).__name__  # its text could quote a secret
        site.log("web-failed", kind)
        return refusal(500, "the unit failed with " + kind)
    response.is_head = request.method == "HEAD"
    return response


async def _route(request: "Any") -> "Any":
    name = request.path[5:] if request.path.startswith("/api/") else ""
    if request.method in ("GET", "HEAD"):
        if name == "status":
            status = site.api.status()
            status["setup_mode"] = site.life.setup_mode
            return Response(status)
        if name in _TABLES or request.path in _FILES:
            with OnLoan():
                from spotheat.web.reading import packed_file, table
            return table(site, name) if name else packed_file(site, request)
    elif request.method != "POST":
        return refusal(405, "use GET or POST")
    if not name:
        return refusal(404, "no such page; the unit's is at /")
    if site.busy:
        return _too_busy()
    site.busy = True
    try:
        with OnLoan():
            from spotheat.web.changes import answer
        return await answer(site, request, name)
    finally:
        site.busy = False


async def _send(connection: Connection, response: "Any") -> None:
    connection.unsent = b""  # of an answer that failed
    response.headers.update(
        {
            "Spotheat-API": "1",
            "Cache-Control": "no-store",
            "X-Content-Type-Options": "nosniff",
            "X-Frame-Options": "DENY",
        }
    )
    try:
        await response.write(connection)
        connection.finished = True
        await connection.flush()
    finally:
        if hasattr(response.body, "close"):
            response.body.close()
