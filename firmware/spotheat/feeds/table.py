"""The prices of one reply, gathered on a grid of quarter-hours until the reply has proved whole.

Readers put prices here in any order. The grid has a fixed window and drops what falls outside,
so the heap that a reply takes does not depend on its size. Prices are kept in thousandths.
`slots` reads them out again.
"""

from array import array

from spotheat.feeds import times

NULL = -(1 << 30)
"""Stands for a slot with no price."""

UNSTATED = 5
"""In place of a slot's length in quarter-hours."""

# The coupled market traded hours until 2025-10-01, and quarter-hours since. In quarter-hours.
_QUARTERS_SINCE = 1954744
# The years 2000 to 2099, in days.
_FIRST_DAY = 10957
_END_DAY = 47482
# Per MWh. The auction stops at a few thousand euros; the second is for crowns and the like.
_HIGHEST_PRICE = 20000
_HIGHEST_IN_SMALL_UNITS = 1000000


class ReplyError(ValueError):
    """A reply that must not be used. The text completes "the reply ..." and quotes none of it."""


def moment_of(text: "bytes | None", per_second: int = 1) -> int:
    """Unix seconds of an ISO stamp or of a count from 1970."""
    text = text or b""
    try:
        if b":" in text:
            moment = times.from_iso(text)
        else:
            text = text[:-2] if text[-2:] == b".0" else text
            moment = int(text) // per_second if text.isdigit() else 0
    except ValueError:
        moment = 0
    if not _FIRST_DAY <= moment // 86400 < _END_DAY:
        raise ReplyError("holds a time that makes no sense")
    if moment % 900:
        raise ReplyError("holds a slot that begins off the quarter-hour")
    return moment


class Table:
    max_rows = 400
    """The most that a reader may hold back while it waits for another part of the reply."""

    def __init__(self, start: int, end: int, currency: str) -> None:
        self.start = start
        self.currency = currency
        self.lengths = bytearray((end - start) // 900)  # 0 where the reply has said nothing
        self.cells = array("i", (NULL for _ in self.lengths))

    def price_of(self, text: "bytes | None", scale: int = 1) -> int:
        """The cell for a price in a reply. `scale` turns the reply's unit into one per MWh."""
        if text is None:
            return NULL
        try:
            # MicroPython's `float` would read "E7" as 0.
            if text.strip(b"0123456789+-.eE") or not text.lstrip(b"-")[:1].isdigit():
                raise ValueError
            price = float(text) * scale
        except ValueError:
            raise ReplyError("holds a price that is no number")
        large_unit = self.currency in ("EUR", "GBP", "CHF")
        if abs(price) > (_HIGHEST_PRICE if large_unit else _HIGHEST_IN_SMALL_UNITS):
            raise ReplyError("holds an absurd price")
        return round(price * 1000)

    def hold(self, rows: "array[int]", value: int) -> None:
        if len(rows) >= self.max_rows:
            raise ReplyError("holds too many prices")
        rows.append(value)

    def put(self, moment: int, cell: int, length_s: "int | None" = None) -> None:
        if length_s not in (None, 900, 1800, 3600) or moment % (length_s or 900):
            raise ReplyError("holds a slot that is no quarter, half or whole hour")
        length = length_s // 900 if length_s else UNSTATED
        first = (moment - self.start) // 900
        for at in range(max(first, 0), min(first + (length if length_s else 1), len(self.cells))):
            if self.cells[at] != NULL:
                known = self.lengths[at]
                if known == length and cell not in (NULL, self.cells[at]):
                    raise ReplyError("holds two prices for one slot")
                # Of two lengths of slot, the one that the market traded then counts.
                if cell == NULL or (length > known) != (moment // 900 < _QUARTERS_SINCE):
                    continue
            self.cells[at] = cell
            self.lengths[at] = length
