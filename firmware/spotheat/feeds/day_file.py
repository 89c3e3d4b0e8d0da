"""The format that elprisetjustnu.se and hvakosterstrommen.no share: a file a day, per kWh.

Their stamps go wrong when the clocks go back. `time_end` is ignored for that reason. In one
recorded file the starts skip the repeated hour and run into the next day; the rows of such a
file are taken in order from midnight.
"""

from array import array

from spotheat.feeds import times
from spotheat.feeds.json_reader import JsonReader
from spotheat.feeds.table import ReplyError, Table, moment_of


def day_url(host: str, zone: str, start: int) -> str:
    year, month, day = times.date(times.market_day(start))
    return f"https://www.{host}/api/v1/prices/{year}/{month:02}-{day:02}_{zone}.json"


class DayReader(JsonReader):
    rows = b"/*"

    def __init__(self, table: Table, zone: str) -> None:
        super().__init__(table, zone)
        self.keys = (b"time_start", table.currency.encode() + b"_per_kWh")
        self._slots = array("i")
        self._cells = array("i")

    def on_row(self, *values: "bytes | None") -> None:
        start, per_kwh = values
        self.table.hold(self._slots, moment_of(start) // 900)
        self._cells.append(self.table.price_of(per_kwh, 1000))

    def close(self) -> None:
        super().close()
        slots = self._slots
        if not slots:
            return
        first = min(slots)
        end = times.market_midnight(times.market_day(first * 900) + 1) // 900
        if end - first == 100 and end <= max(slots) < end + 4:
            if len(slots) not in (25, 100) or slots[0] != first:
                raise ReplyError("has times that are wrong around the change of the clocks")
            for row in range(len(slots)):
                slots[row] = first + row * 100 // len(slots)
            self.note = "its times skip an hour as the clocks go back; took the prices in order"
        for slot, cell in zip(slots, self._cells):
            self.table.put(slot * 900, cell)
