"""The answers that are sent piece by piece, since none would fit the heap whole. On loan."""

import json
import os

from spotheat.hardware.events import FILES
from spotheat.loading import OnLoan
from spotheat.web.guard import Reply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

    from spotheat.web.guard import Connection
    from spotheat.web.site import Site

PAGE_FILE = "page.html.gz"
FORMS_FILE = "forms.js.gz"
WINDOW_BITS = 12  # unpacking takes a buffer of this size

_MOST_EVENTS = 30
_READ_BYTES = 256
_STAT_SIZE = 6


def streamed(site: "Site", request: "Connection") -> Reply:
    name = request.path.rpartition("/")[2]
    if name == "events":
        return Reply(_as_json({name: _events()}))
    if request.path.startswith("/api/"):
        return Reply(_as_json(_controllers_lists(site, name)))
    path = site.life.slot + "/" + (FORMS_FILE if name else PAGE_FILE)
    packed = "gzip" in request.headers.get("accept-encoding", "")
    headers = (
        f"Content-Encoding: gzip\r\nContent-Length: {os.stat(path)[_STAT_SIZE]}\r\n"
        if packed
        else ""
    )
    return Reply(_pieces(path, packed), 200, headers, "text/javascript" if name else "text/html")


def _pieces(path: str, packed: bool) -> "Iterator[bytes]":
    with open(path, "rb") as file:
        source: Any = file
        if not packed:
            import deflate

            source = deflate.DeflateIO(source, deflate.GZIP, WINDOW_BITS)
        while piece := source.read(_READ_BYTES):
            yield piece


def _controllers_lists(site: "Site", name: str) -> "dict[str, Iterable[Any]]":
    controller, now = site.api.controller, site.clock.now()
    if not controller:
        return {"plan": (), "runs": ()} if name == "plan" else {name: ()}
    with OnLoan():
        from spotheat.control.report import day_rows, history_rows, plan_rows, runs
    if name == "plan":
        return {"plan": plan_rows(controller, now), "runs": runs(controller, now)}
    return {name: day_rows(controller) if name == "days" else history_rows(controller, now)}


def _as_json(lists: "dict[str, Iterable[Any]]") -> "Iterator[bytes]":
    opening = "{"
    for name, rows in lists.items():
        yield (opening + '"' + name + '":[').encode()
        comma = ""
        for row in rows:
            yield (comma + json.dumps(row)).encode()
            comma = ","
        opening = "],"
    yield b"]}"


def _logged_lines(path: str, skipped: int) -> "Iterator[bytes]":
    """The file is closed between lines, since the log may be written while they are sent."""
    position = 0
    while True:
        try:
            with open(path, "rb") as file:
                file.seek(position)
                for _ in range(skipped + 1):
                    line = file.readline()
                position, skipped = file.tell(), 0
        except OSError:
            return
        if not line:
            return
        yield line


def _count_lines(path: str) -> int:
    try:
        with open(path, "rb") as file:
            return sum(1 for _ in file)
    except OSError:
        return 0


def _events() -> "Iterator[dict[str, Any]]":
    """The latest, oldest first."""
    counts = {path: _count_lines(path) for path in FILES}
    surplus = sum(counts.values()) - _MOST_EVENTS
    for path in FILES:
        for line in _logged_lines(path, max(0, surplus)):
            try:
                _version, time, uptime_s, code, detail = json.loads(line)
            except (ValueError, TypeError):
                continue  # damaged, or of another format
            yield {"time": time, "uptime_s": uptime_s, "code": code, "detail": detail}
        surplus -= counts[path]
