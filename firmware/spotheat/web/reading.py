"""The answers that are sent piece by piece, since none would fit the heap whole. On loan."""

import json

from microdot import Response

from spotheat.hardware.events import FILES
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

    from spotheat.web.site import Site

PAGE_FILE = "page.html.gz"
FORMS_FILE = "forms.js.gz"
WINDOW_BITS = 12  # unpacking takes a buffer of this size

_MOST_EVENTS = 30


def packed_file(site: "Site", request: "Any") -> "Any":
    """The page, or the script of its forms."""
    name, kind = (PAGE_FILE, "html") if request.path == "/" else (FORMS_FILE, "javascript")
    headers = {"Content-Type": f"text/{kind}; charset=UTF-8"}
    file: Any = open(site.life.slot + "/" + name, "rb")  # noqa: SIM115 (closed once sent)
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        headers["Content-Encoding"] = "gzip"
        headers["Content-Length"] = str(file.seek(0, 2))
        file.seek(0)
    else:
        import deflate

        file = deflate.DeflateIO(file, deflate.GZIP, WINDOW_BITS, True)
    return Response(file, 200, headers)


def table(site: "Site", name: str) -> "Any":
    lists = {name: _events()} if name == "events" else _controllers_lists(site, name)
    return Response(_as_json(lists), 200, {"Content-Type": "application/json"})


def _controllers_lists(site: "Site", name: str) -> "dict[str, Iterable[Any]]":
    controller, now = site.api.controller, site.clock.now()
    if not controller:
        return {"plan": (), "runs": ()} if name == "plan" else {name: ()}
    with OnLoan():
        from spotheat.control.report import day_rows, history_rows, plan_rows, runs
    if name == "plan":
        return {"plan": plan_rows(controller, now), "runs": runs(controller, now)}
    return {name: day_rows(controller) if name == "days" else history_rows(controller, now)}


def _as_json(lists: "dict[str, Iterable[Any]]") -> "Iterator[str]":
    opening = "{"
    for name, rows in lists.items():
        yield opening + '"' + name + '":['
        comma = ""
        for row in rows:
            yield comma + json.dumps(row)
            comma = ","
        opening = "],"
    yield "]}"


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
