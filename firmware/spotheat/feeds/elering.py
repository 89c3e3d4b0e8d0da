"""Elering, the Estonian grid operator. Every reply holds EE, FI, LT and LV."""

from spotheat.feeds.json_reader import JsonReader
from spotheat.feeds.provider import Provider
from spotheat.feeds.table import ReplyError, Table, moment_of
from spotheat.feeds.times import to_iso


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
        start, price = values
        self.table.put(moment_of(start), self.table.price_of(price))


PROVIDER = Provider(
    url,
    Reader,
    credit="Elering; Nord Pool",
    lead_min=625,
    pause_s=2,
    days_per_request=92,
)
