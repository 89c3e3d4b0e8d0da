"""The course of a request, and the checks that keep other sites' pages out.

The routes are on loan; docs/api.md lists them.
"""

import asyncio
import gc

from spotheat.loading import OnLoan
from spotheat.web.guard import Connection, Reply, connections, refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.web.site import Site

_ARRIVING_MS = 5000
_LINGERING_MS = 500
_BODY_BYTES = 6144

_HOME_DOMAINS = " local lan home home.arpa internal localdomain fritz.box "
_STREAMED = " / /forms.js /api/plan /api/history /api/days /api/events "


def _too_busy() -> Reply:
    gc.collect()
    return refusal(503, "the unit is busy; try again in a moment", "Retry-After: 1\r\n")


async def attend(site: "Site", stream: "Any") -> None:
    connection = timer = None
    try:
        connection = Connection(stream)
        try:
            if connection.admit():
                timer = asyncio.create_task(connection.expire(_ARRIVING_MS))
                await connection.send(await _answer(site, connection))
                timer.cancel()
                timer = asyncio.create_task(connection.expire(_LINGERING_MS))
                while connection.unread:  # closing on unread data could destroy the answer
                    await connection.read()
                return
            reply = _too_busy()
        except asyncio.CancelledError:
            reply = refusal(408, "the request came too slowly; send it again")
        except MemoryError:
            reply = _too_busy()
        if not connection.answered:
            await connection.send(reply)
    except (OSError, EOFError, MemoryError, asyncio.CancelledError):
        pass  # the client has gone, or there is no room even to refuse
    finally:
        if timer:
            timer.cancel()
        if connection in connections:
            connections.remove(connection)


def _is_own_host(host: str, unit_id: str) -> bool:
    """Whether no stranger's DNS can have led a browser here under this name."""
    name = host.partition(":")[0].lower().rstrip(".")
    label, _, domain = name.partition(".")
    if not domain or name.replace(".", "").isdigit():
        return True
    return label == unit_id and " " + domain + " " in _HOME_DOMAINS


async def _answer(site: "Site", request: Connection) -> Reply:
    try:
        await request.read_head()
    except OverflowError:
        return refusal(431, "the address or the headers are too long; send less")
    except ValueError:
        return refusal(400, "the request is not plain HTTP in UTF-8")
    headers = request.headers
    if "transfer-encoding" in headers:
        return refusal(411, "send the body with a Content-Length")
    if request.unread > _BODY_BYTES:
        return refusal(413, f"the body is over {_BODY_BYTES} bytes; send less")
    host = headers.get("host", "")
    if not _is_own_host(host, site.api.identity.id):
        if site.life.setup_mode:  # a phone asks for some page to learn whether it must sign in
            return Reply({}, 302, "Location: http://192.168.4.1/\r\n")
        return refusal(403, "open the unit by its IP address or its own .local name")
    foreign_link = request.path != "/" and headers.get("sec-fetch-site", "").endswith("-site")
    if foreign_link or headers.get("origin", "http://" + host) != "http://" + host:
        return refusal(403, "another site's page may not use the unit")
    try:
        return await _route(site, request)
    except (MemoryError, EOFError):
        raise
    except Exception as error:
        kind = type(error).__name__  # its text could quote a secret
        site.log("web-failed", kind)
        return refusal(500, "the unit failed with " + kind)


async def _route(site: "Site", request: Connection) -> Reply:
    if request.method in ("GET", "HEAD"):
        if request.path == "/api/status":
            status = site.api.status()
            status["setup_mode"] = site.life.setup_mode
            return Reply(status)
        if " " + request.path + " " in _STREAMED:
            with OnLoan():
                from spotheat.web.reading import streamed
            return streamed(site, request)
    elif request.method != "POST":
        return refusal(405, "use GET or POST")
    if site.busy:
        return _too_busy()
    site.busy = True
    try:
        outcome = await _heavy_route(site, request)
        if isinstance(outcome, Reply):
            return outcome
        with OnLoan():
            from spotheat.web.storing import store
        return await store(site, outcome)
    finally:
        site.busy = request.working = False


async def _heavy_route(site: "Site", request: Connection) -> "Reply | dict[str, Any]":
    with OnLoan():
        from spotheat.web.changes import answer
    return await answer(site, request)
