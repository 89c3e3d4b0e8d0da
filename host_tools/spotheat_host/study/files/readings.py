"""A file once it is read, and the part of it that a period needs."""

import math
import statistics
import sys
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.study.days import format_span, local_time, midnight
from spotheat_host.study.files.findings import Fault
from spotheat_host.study.files.gaps import GapRule, to_series
from spotheat_host.study.files.options import FileError
from spotheat_host.study.files.quantities import Quantity, Unit
from spotheat_host.study.files.slots import HOUR_S, Slot

# No building uses this much, on average and in any one slot.
_MOST_MEAN_KW = 1000
_MOST_PEAK_KW = 10000
_LARGE_MEAN_KW = 100


@dataclass(frozen=True)
class Readings:
    """A file's values in our units. Its gaps and faulty rows matter only within a period."""

    path: Path
    quantity: Quantity
    unit: Unit  # as the file has it
    slots: list[Slot]
    timezone: str | None  # of its local times, if it has any
    currency: str
    gaps: GapRule
    faults: list[Fault]
    blank_ends: list[int]  # the first and the last line, if they have no value
    may_be_huge: bool

    @property
    def in_litres(self) -> bool:
        return self.unit.is_water

    @property
    def start(self) -> int:
        return self.slots[0].start

    @property
    def end(self) -> int:
        return self.slots[-1].end

    def check_covers(self, start: int, end: int) -> None:
        if self.start <= start < end <= self.end:
            return
        timezone = self.timezone or "UTC"
        first = local_time(max(self.start, start) - 1, timezone).date() + timedelta(1)
        last = local_time(min(self.end, end), timezone).date() - timedelta(1)
        remedy = "check --from, --to and --timezone"
        if self.gaps.remedy:
            remedy = self.gaps.remedy.replace("{kind}", self.quantity.kind)
        elif first <= last and midnight(first, timezone) >= self.start:
            remedy = f"for the whole days in both, give --from {first} --to {last}"
            remedy += f" --timezone {timezone}"
        raise UserError(
            f"{self.path} covers {format_span(self.start, self.end, timezone)}, but the period "
            f"is {format_span(start, end, timezone)}; {remedy}"
        )

    def series(self, start: int | None = None, end: int | None = None) -> Series:
        """The values from `start` up to `end`, which the file must cover; by default all."""
        timezone = self.timezone or "UTC"
        with naming(self.path, self.quantity):
            self._check_faults(-math.inf if start is None else start, end or math.inf)
            if self.blank_ends and None in (start, end):
                span = format_span(self.start, self.end, timezone)
                self._note(f"no value; the values cover {span}", self.blank_ends[0])
            start, end = self.start if start is None else start, self.end if end is None else end
            self.check_covers(start, end)
            low = bisect_right(self.slots, start, key=lambda slot: slot.start) - 1
            high = bisect_left(self.slots, end, key=lambda slot: slot.end)
            slots = self.slots[low : high + 1]
            whole, guessed = to_series(slots, self.gaps, timezone)
            if self.quantity.is_amount and not self.may_be_huge:
                self._check_size(slots)
        if guessed:
            note = f"{len(guessed):,} of {len(whole.values):,} slots are filled in"
            if self.quantity.is_amount:
                amount = math.fsum(whole.values[at] for at in guessed)
                note += f", with {amount:.1f} {'litres' if self.in_litres else 'kWh'}"
            self._note(note)
        return whole.between(start, end)

    def _check_faults(self, start: float, end: float) -> None:
        for fault in self.faults:
            if fault.start < end and fault.end > start:
                raise fault.error()
        for fault in self.faults[:1]:
            more = f" with {len(self.faults) - 1:,} more" if self.faults[1:] else ""
            self._note(f"{fault.error()} (left out{more}, as outside the period)", fault.line)

    def _check_size(self, slots: list[Slot]) -> None:
        def kw(amount: float, length_s: int) -> float:
            return self.unit.rough_kwh(amount) * HOUR_S / length_s

        peak = max(slots, key=lambda slot: slot.value / slot.length_s)
        peak_kw = kw(peak.value, peak.length_s)
        mean_kw = kw(math.fsum(slot.value for slot in slots), slots[-1].end - slots[0].start)
        if mean_kw <= _MOST_MEAN_KW and peak_kw <= _MOST_PEAK_KW:
            if mean_kw > _LARGE_MEAN_KW:
                self._note(f"its mean is {mean_kw:.0f} kW; for a home, check --{{kind}}-unit")
            return
        usual_kw = statistics.median(kw(slot.value, slot.length_s) for slot in slots)
        falls = sum(after.value < slot.value for slot, after in pairwise(slots))
        if usual_kw * 1000 < peak_kw:
            remedy = "this row may be faulty, or a meter's reading: correct it"
        elif falls * 10 < len(slots) and not self.unit.is_rate:
            remedy = "it may be a meter's running total: add --{kind}-totals yes"
        else:
            smaller = "l/h" if self.in_litres else "W" if self.unit.is_rate else "Wh"
            remedy = f"the unit may be wrong: add --{{kind}}-unit {smaller}, or check --decimal"
        cause = f"this comes to {peak_kw:,.0f} kW, and the mean to {mean_kw:,.0f} kW"
        raise FileError(
            peak.line,
            cause + ", far beyond any building",
            remedy + " (if the values are right, add --{kind}-totals no)",
        )

    def _note(self, text: str, line: int | None = None) -> None:
        tell(self.path, self.quantity, text, line)


def _message(path: Path, quantity: Quantity, text: str, line: int | None) -> str:
    place = f"{path}, line {line}" if line else path
    return f"{place}: {text.replace('{kind}', quantity.kind)}"


def tell(path: Path, quantity: Quantity, note: str, line: int | None = None) -> None:
    print(_message(path, quantity, note, line), file=sys.stderr)


@contextmanager
def naming(path: Path, quantity: Quantity) -> Iterator[None]:
    """Puts the file, the line and the option's full name into a fault's message."""
    try:
        yield
    except FileError as error:
        raise UserError(_message(path, quantity, str(error), error.line)) from error
