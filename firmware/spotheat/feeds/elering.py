"""Elering, the Estonian grid operator. Every reply holds EE, FI, LT and LV."""

from spotheat.feeds.json_reader import JsonReader
from spotheat.feeds.table import ReplyError, Table, moment_of
from spotheat.feeds.times import to_iso

CREDIT = "Elering; Nord Pool"
LEAD_MIN = 625
PAUSE_S = 2
DAYS_PER_REQUEST = 92


def url(zone: str, start: int, end: int, secret: str) -> str:
    # The end is inclusive.
    return f"https://dashboard.elering.ee/api/nps/price?start={to_iso(start)}&end={to_iso(end - 1)}"


class Reader(JsonReader):
    keys = (b"timestamp", b"price")

    def __init__(self, table: Table, zone: str) -> None:
        super().__init__(table, zone)
        self.rows = b"/data/" + zone.lower().encode() + b"/*"

    def on_value(self, path: bytes, text: "bytes | None") -> None:
        if path == b"/success" and text == b"false":
            raise ReplyError("says that the request failed")

    def on_row(self, *values: "bytes | None") -> None:
        self.table.put(moment_of(values[0]), self.table.price_of(values[1]))
