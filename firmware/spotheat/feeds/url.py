"""An operator's own server, in spotheat's format. docs/feeds.md describes it."""

from array import array

from spotheat.feeds.json_reader import JsonReader
from spotheat.feeds.provider import Provider
from spotheat.feeds.table import ReplyError, Table, moment_of

FORMAT_VERSION = 1


def url(zone: str, start: int, end: int, secret: str) -> str:
    return secret


class Reader(JsonReader):
    rows = b"/price_per_mwh/*"

    def __init__(self, table: Table, zone: str) -> None:
        super().__init__(table, zone)
        self._cells = array("i")
        self._head: dict[bytes, bytes | None] = {}

    def on_value(self, path: bytes, text: "bytes | None") -> None:
        if path == self.rows:
            self.table.hold(self._cells, self.table.price_of(text))
        elif path in (b"/version", b"/zone", b"/currency", b"/start", b"/step_s"):
            self._head[path] = text

    def close(self) -> None:
        super().close()
        field = self._head.get
        if field(b"/version") != str(FORMAT_VERSION).encode():
            raise ReplyError(f"is not in version {FORMAT_VERSION} of spotheat's format")
        if field(b"/currency") != self.table.currency.encode():
            raise ReplyError("is not in " + self.table.currency)
        if self.zone and field(b"/zone") not in (None, self.zone.encode()):
            raise ReplyError("is not for the zone " + self.zone)
        step = field(b"/step_s") or b""
        if step not in (b"900", b"1800", b"3600"):
            raise ReplyError("needs a step_s of 900, 1800 or 3600")
        start, step_s = moment_of(field(b"/start")), int(step)
        for row, cell in enumerate(self._cells):
            self.table.put(start + row * step_s, cell, step_s)


PROVIDER = Provider(
    url,
    Reader,
    credit="the operator's own server",
    lead_min=620,
    pause_s=0,
    days_per_request=100000,  # The address is fixed, so one request gets all that there is.
)
