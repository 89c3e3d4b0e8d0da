"""A file once it is read, and the part of it that a period needs."""

import sys
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.study.days import format_span
from spotheat_host.study.files.options import (
    FileError,
)
from spotheat_host.study.files.quantities import DEMAND, Quantity
from spotheat_host.study.files.timeline import Slot, to_series


@dataclass(frozen=True)
class Readings:
    """A file's values in our units. They may have gaps, which matter only within a period."""

    path: Path
    quantity: Quantity
    slots: list[Slot]
    timezone: str | None  # of its local times, if it has any
    currency: str
    fill_gaps: bool
    blank_ends: list[int]  # the first and the last line, if they have no value

    @property
    def start(self) -> int:
        return self.slots[0].start

    @property
    def end(self) -> int:
        return self.slots[-1].start + self.slots[-1].length_s

    def check_covers(self, start: int, end: int) -> None:
        if not self.start <= start < end <= self.end:
            timezone = self.timezone or "UTC"
            raise UserError(
                f"{self.path} covers {format_span(self.start, self.end, timezone)}, but the period "
                f"is {format_span(start, end, timezone)}; check --from, --to and --timezone"
            )

    def series(self, start: int | None = None, end: int | None = None) -> Series:
        """The values from `start` up to `end`, which the file must cover; by default all."""
        if self.blank_ends and None in (start, end):
            span = format_span(self.start, self.end, self.timezone or "UTC")
            note = f"{self.path}, line {self.blank_ends[0]}: no value; the values cover {span}"
            print(note, file=sys.stderr)
        start, end = self.start if start is None else start, self.end if end is None else end
        self.check_covers(start, end)
        low = bisect_right(self.slots, start, key=lambda slot: slot.start) - 1
        high = bisect_left(self.slots, end, key=lambda slot: slot.start + slot.length_s)
        with naming(self.path, self.quantity):
            whole = to_series(
                self.slots[low : high + 1],
                self.quantity is DEMAND,
                self.fill_gaps,
                self.timezone or "UTC",
            )
        return whole.between(start, end)


@contextmanager
def naming(path: Path, quantity: Quantity) -> Iterator[None]:
    """Puts the file, the line and the option's full name into a fault's message."""
    try:
        yield
    except FileError as error:
        place = f"{path}, line {error.line}" if error.line else path
        remedy = error.remedy.replace("{kind}", quantity.kind)
        raise UserError(f"{place}: {error.cause}; {remedy}") from error
