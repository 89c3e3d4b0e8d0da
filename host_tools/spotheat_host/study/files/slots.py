"""A row on its way through the reader: with its time as written, and then in UTC."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

HOUR_S = 3600
DAY_S = 86400

Label = tuple[str, ...]
"""A row's cells that are neither times nor values, such as its register and its unit."""


class Written(NamedTuple):
    clock_s: int  # seconds since 1970 on the file's own clock
    offset_s: int | None
    length_s: int  # on that clock, or 0 if the row has no end
    value: float | None
    line: int
    label: Label
    table_line: int  # where its table begins


class Slot(NamedTuple):
    start: int
    length_s: int  # 0 until known
    value: float
    line: int

    @property
    def end(self) -> int:
        return self.start + self.length_s


def steps_s(slots: Sequence[Slot]) -> list[int]:
    return [after.start - slot.start for slot, after in itertools.pairwise(slots)]
