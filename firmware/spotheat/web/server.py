"""The routes that only read, and the course of a request. docs/api.md describes them.

This module and the guard are all that stays on the heap; whatever changes the unit is borrowed.
"""

import asyncio
import gc
import json

import microdot
from microdot import HTTPException, Request, Response

from spotheat.loading import Borrowed, borrow
from spotheat.web.guard import Connection, cross_site, own_host, refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from spotheat.unit import Unit

PAGE_FILE = "page.html.gz"
PAGE_WINDOW_BITS = 12  # unpacking takes a buffer of this size

_COLUMNS = {
    "plan": "start step_s price_per_kwh estimated heating_share",
    "history": "start price_per_kwh heating_share temperature_c",
    "days": "day energy_kwh cost saving",
}

unit: "Unit"
api = borrow("spotheat.api")
app = microdot.Microdot()
guesses: "dict[str, Any]" = {}  # kept here for `password`, which is only borrowed
busy = False  # with a heavy request

Request.max_body_length = 0  # a body is read only once the password has been checked
Request.max_content_length = 6144
Response.send_file_buffer_size = 256


async def serve(served: "Unit") -> None:
    global unit
    unit = served
    microdot.print_exception = _log
    app.route("/")(_page)
    app.route("/api/<name>", ["GET", "POST"])(_api)
    for kind in (404, 405, 413, Exception):
        app.errorhandler(kind)(lambda _, error=kind: _failure(error))
    listener = await asyncio.start_server(_attend, "0.0.0.0", 80)
    if not unit.settings.web.enabled:
        while unit.setup_mode:
            await asyncio.sleep(5)
        listener.close()
    await listener.wait_closed()


def _log(error: Exception) -> None:
    """Its kind alone: its text could quote a secret."""
    if not isinstance(error, (MemoryError, EOFError, OSError)):
        unit.log("web-failed", type(error).__name__)


def _failure(error: "Any") -> "Any":
    gc.collect()
    if error == 413:
        return refusal(413, "the body is over 6144 bytes; send less")
    if error in (404, 405):
        return refusal(error, "no such route; see docs/api.md")
    if error is None or isinstance(error, MemoryError):
        return refusal(503, "the unit is busy; try again in a moment", 1)
    return refusal(500, "the unit failed with " + type(error).__name__)


async def _attend(stream: "Any", _: "Any") -> None:
    connection = timer = None
    try:
        connection = Connection(stream)
        try:
            if connection.admit():
                timer = asyncio.create_task(connection.expire())
                await _send(connection, await _answer(connection))
                while connection.unread:  # closing on unread data could destroy the answer
                    await connection.read(256)
                return
            response = _failure(None)
        except asyncio.CancelledError:
            response = refusal(408, "the request came too slowly; send it again")
        except MemoryError:
            response = _failure(None)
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
        request = await Request.create(app, connection, connection, peer)
    except HTTPException as error:
        return refusal(error.status_code, error.reason)
    except (ValueError, IndexError):
        request = None
    if not request or request.content_length < 0:
        return refusal(400, "that is not HTTP; use http://, not https://")
    if "Transfer-Encoding" in request.headers:
        return refusal(411, "send the body with a Content-Length")
    connection.unread = request.content_length
    if not own_host(request.headers.get("Host", ""), unit.id):
        if unit.setup_mode:  # a phone asks for some page to learn whether it must sign in
            return Response(b"", 302, {"Location": "http://192.168.4.1/"}, "Found")
        return refusal(403, "open the unit by its IP address or its own .local name")
    if cross_site(request):
        return refusal(403, "another site's page may not use the unit")
    return await app.dispatch_request(request)


async def _send(connection: Connection, response: "Any") -> None:
    response.headers.update(
        {
            "Spotheat-API": "1",
            "Cache-Control": "no-store",
            "X-Content-Type-Options": "nosniff",
            "X-Frame-Options": "DENY",
        }
    )
    await response.write(connection)
    await connection.flush()


def _page(request: "Any") -> "Any":
    headers = {"Content-Type": "text/html; charset=UTF-8"}
    file: Any = open(unit.slot + "/" + PAGE_FILE, "rb")  # noqa: SIM115 (microdot closes it)
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        headers["Content-Encoding"] = "gzip"
        headers["Content-Length"] = str(file.seek(0, 2))
        file.seek(0)
    else:
        import deflate

        file = deflate.DeflateIO(file, deflate.GZIP, PAGE_WINDOW_BITS, True)
    return file, headers


async def _api(request: "Any", **parts: str) -> "Any":
    global busy
    name = parts["name"]
    if name == "status" or name in _COLUMNS:
        if request.method == "POST":
            return _failure(405)
        if name != "status":
            return _table(name), {"Content-Type": "application/json"}
        status = api.status(unit)
        status["setup_mode"] = unit.setup_mode
        return status
    if busy:
        return _failure(None)
    busy = True
    try:
        gc.collect()
        with Borrowed("spotheat.web.changes") as changes:
            return await changes.answer(unit, request, name, guesses)
    finally:
        busy = False


def _table(name: str) -> "Iterator[str]":
    """Row by row, since a whole table would not fit the heap."""
    yield '{"' + name + '":['
    if unit.fetcher:
        columns, comma = _COLUMNS[name].split(), ""
        with Borrowed("spotheat.control.report") as report:
            if name == "days":
                rows = report.days(unit.controller)
            else:
                table = report.slots if name == "plan" else report.history
                rows = table(unit.controller, unit.clock.now())
        for row in rows:
            yield comma + json.dumps(dict(zip(columns, row)))
            comma = ","
    yield "]}"
