"""Energy-Charts: two parallel arrays, of slot starts and of prices. Either may come first."""

from array import array

from spotheat.feeds.json_reader import JsonReader
from spotheat.feeds.table import ReplyError, Table, moment_of

CREDIT = "Energy-Charts.info (Fraunhofer ISE)"
LEAD_MIN = 650
PAUSE_S = 31
DAYS_PER_REQUEST = 370


def url(zone: str, start: int, end: int, secret: str) -> str:
    zone = "IE(SEM)" if zone == "IE" else zone
    # The end is inclusive.
    return f"https://api.energy-charts.info/price?bzn={zone}&start={start}&end={end - 900}"


class Reader(JsonReader):
    rows = b"/price/*"

    def __init__(self, table: Table, zone: str) -> None:
        super().__init__(table, zone)
        self._slots = array("i")
        self._cells = array("i")

    def on_value(self, path: bytes, text: "bytes | None") -> None:
        table = self.table
        if path == self.rows:
            table.hold(self._cells, table.price_of(text))
        elif path == b"/unix_seconds/*":
            table.hold(self._slots, moment_of(text) // 900)
        elif path == b"/unit":
            if (text or b"").replace(b" ", b"").lower() != b"eur/mwh":
                raise ReplyError("is not in EUR per MWh")
        elif path == b"/deprecated" and text == b"true":
            self.note = "the provider will retire this interface; update spotheat"
        elif path == b"/license_info" and not self.note:
            self.note = "CC BY 4.0 from Bundesnetzagentur | SMARD.de"
            if b"CC BY" not in (text or b""):
                self.note = "this zone's prices are for private and internal use only"

    def close(self) -> None:
        super().close()
        if len(self._slots) != len(self._cells):
            raise ReplyError("has unequal numbers of times and prices")
        for slot, cell in zip(self._slots, self._cells):
            self.table.put(slot * 900, cell)
