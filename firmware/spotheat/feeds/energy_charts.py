"""Energy-Charts, in both of its schemas.

The first has two parallel arrays, of slot starts and of prices, and either may come first.
Schema 2.0 has a row for each slot. It is four times the size, so it is asked for only when the
first has nothing.
"""

from array import array

from spotheat.feeds.json_reader import JsonReader
from spotheat.feeds.provider import Provider
from spotheat.feeds.table import ReplyError, Table, moment_of


def _name_of(zone: str) -> str:
    return "IE(SEM)" if zone == "IE" else zone


def url(zone: str, start: int, end: int, secret: str) -> str:
    last = end - 900  # The end is inclusive.
    return f"https://api.energy-charts.info/price?bzn={_name_of(zone)}&start={start}&end={last}"


def _in_schema_2(address: str) -> str:
    return "" if "/v2/" in address else address.replace("/price?", "/v2/price?")


class Reader(JsonReader):
    rows = b"/price/*"

    def __init__(self, table: Table, zone: str) -> None:
        super().__init__(table, zone)
        self._slots = array("i")
        self._cells = array("i")

    def on_value(self, path: bytes, text: "bytes | None") -> None:
        table = self.table
        if path in (b"/price/*", b"/data/*/values/day_ahead_price"):
            table.hold(self._cells, table.price_of(text))
        elif path == b"/unix_seconds/*":
            table.hold(self._slots, moment_of(text) // 900)
        elif path == b"/data":
            self.rows, self.keys = b"/data/*", (b"timestamp",)
        elif path == b"/schema_version":
            if (text or b"").split(b".")[0] not in (b"1", b"2"):
                raise ReplyError("is in a newer schema; update spotheat")
        elif path == b"/bidding_zone":
            if text and text.upper() != _name_of(self.zone).upper().encode():
                raise ReplyError("is not for the zone " + self.zone)
        elif path == b"/unit":
            if (text or b"").replace(b" ", b"").lower() != b"eur/mwh":
                raise ReplyError("is not in EUR per MWh")
        elif path == b"/deprecated" and text == b"true":
            self.note = "the provider will retire this interface; update spotheat"
        elif path in (b"/license_info", b"/license") and not self.note:
            self.note = "CC BY 4.0 from Bundesnetzagentur | SMARD.de"
            if b"CC BY" not in (text or b""):
                self.note = "this zone's prices are for private and internal use only"

    def on_row(self, *values: "bytes | None") -> None:
        (timestamp,) = values
        self.table.hold(self._slots, moment_of(timestamp) // 900)
        if len(self._slots) != len(self._cells):
            raise ReplyError("has a row without day_ahead_price")

    def close(self) -> None:
        super().close()
        if len(self._slots) != len(self._cells):
            raise ReplyError("has unequal numbers of times and prices")
        for slot, cell in zip(self._slots, self._cells):
            self.table.put(slot * 900, cell)


PROVIDER = Provider(
    url,
    Reader,
    credit="Energy-Charts.info (Fraunhofer ISE)",
    lead_min=650,
    pause_s=31,
    days_per_request=370,
    successor=_in_schema_2,
)
