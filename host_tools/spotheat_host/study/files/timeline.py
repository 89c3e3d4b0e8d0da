"""From the times as written to slots in UTC: zones, order, doubled rows, lengths and gaps."""

import itertools
import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from spotheat_host.series import Series
from spotheat_host.study.days import format_moment
from spotheat_host.study.files.options import MAX_SLOTS, FileError
from spotheat_host.study.files.stamps import DAY_S

_HOUR_S = 3600
_COARSER_RUN = 12  # fewer long steps than this, after short ones, are gaps and no new resolution


class Slot(NamedTuple):
    start: int
    length_s: int  # 0 until known
    value: float
    line: int


class Written(NamedTuple):
    """A row's time as its file has it."""

    clock_s: int  # seconds since 1970 on the file's own clock
    offset_s: int | None
    length_s: int  # on that clock, or 0 if the row has no end


def place_slots(
    times: Sequence[Written],
    values: Sequence[float | None],
    lines: Sequence[int],
    zone: ZoneInfo | None,
    marks_end: bool,
) -> list[Slot]:
    """The rows that have a value, in order and each with its length."""

    @cache
    def offsets_s(quarter: int) -> tuple[int, int]:
        clock = datetime(1970, 1, 1) + timedelta(minutes=15 * quarter)
        before, after = (clock.replace(tzinfo=zone, fold=fold).utcoffset() for fold in (0, 1))
        assert before is not None and after is not None
        return int(before.total_seconds()), int(after.total_seconds())

    daily = len({time.clock_s for time in times}) > 1 and not any(t.clock_s % DAY_S for t in times)
    rising = sum(
        (a.clock_s < b.clock_s) - (a.clock_s > b.clock_s) for a, b in itertools.pairwise(times)
    )
    order = range(len(times)) if rising >= 0 else range(len(times) - 1, -1, -1)
    doubled: dict[int, int] = {}
    slots = []
    for index in order:
        (clock_s, offset_s, length_s), value, line = times[index], values[index], lines[index]
        if offset_s is None:
            if zone is None:
                cause = "the times have no zone"
                raise FileError(line, cause, "add --timezone, such as Europe/Berlin or UTC")
            offset_s, later_s = offsets_s(clock_s // 900)
            if offset_s > later_s:
                if clock_s not in doubled:
                    doubled[clock_s] = index
                elif abs(doubled.pop(clock_s) - index) <= 60:
                    offset_s = later_s
                else:
                    cause = "the clocks repeat this time, and the rows' order does not tell how"
                    raise FileError(line, cause, "sort the rows by time, or write UTC")
            elif offset_s < later_s and value is not None and not (daily or marks_end):
                cause = f"the clocks of {zone} skip {format_moment(clock_s, 'UTC')}"
                raise FileError(
                    line,
                    cause,
                    "remove the row, or give the file's own --timezone (CET all year: Etc/GMT-1)",
                )
            if daily:
                length_s = DAY_S + offset_s - offsets_s((clock_s + DAY_S) // 900)[0]
        if value is not None:
            slots.append(Slot(clock_s - offset_s, length_s, value, line))
    slots = _without_repeats(slots)
    daily = daily or min(_steps(slots), default=0) >= DAY_S - _HOUR_S
    lengths = _daily_lengths(slots) if daily else _lengths(slots)
    if marks_end and not daily:
        if len(set(lengths)) > 1:
            cause = "the times are ends of slots that differ in length"
            raise FileError(None, cause, "add a column with each slot's start")
        slots = [slot._replace(start=slot.start - lengths[0]) for slot in slots]
    return [
        Slot(s.start, length, s.value, s.line) for s, length in zip(slots, lengths, strict=True)
    ]


def _without_repeats(slots: list[Slot]) -> list[Slot]:
    slots.sort(key=lambda slot: slot.start)
    kept = slots[:1]
    for slot in slots:
        if slot.start != kept[-1].start:
            kept.append(slot)
        elif slot.value != kept[-1].value:
            cause = f"this has the time of line {kept[-1].line}, but another value"
            remedy = "check --timezone, remove one, or keep one series with --{kind}-rows TEXT"
            raise FileError(slot.line, cause, remedy)
    return kept


def _steps(slots: list[Slot]) -> list[int]:
    return [after.start - slot.start for slot, after in itertools.pairwise(slots)]


def _daily_lengths(slots: list[Slot]) -> list[int]:
    return [
        step if abs(step - DAY_S) <= _HOUR_S else slot.length_s or DAY_S
        for slot, step in zip(slots, [*_steps(slots), 0], strict=True)
    ]


def _lengths(slots: list[Slot]) -> list[int]:
    """Each slot's length: as stated, or else the resolution that holds at that point."""
    steps = _steps(slots)
    if all(slot.length_s for slot in slots):
        # A change of the clocks adds or takes an hour from an interval's written length.
        lengths = [
            slot.length_s if 0 < slot.length_s <= _HOUR_S else slot.length_s % _HOUR_S or _HOUR_S
            for slot in slots
        ]
        if sum(a != b.length_s for a, b in zip(lengths, slots, strict=True)) > 1 + len(slots) // 20:
            lengths = [slot.length_s for slot in slots]  # slots of several hours
    elif not steps:
        raise FileError(slots[0].line, "one row does not show how long a slot is", "add more")
    else:
        runs = [(step, len(list(run))) for step, run in itertools.groupby(steps)]
        length = next((step for step, count in runs if count > 1), min(steps))
        lengths = []
        for step, count in runs:
            finer = step < length and (count > 1 or len(lengths) + 1 == len(steps))
            if finer or (count >= _COARSER_RUN and step <= _HOUR_S):
                length = step
            lengths += [length] * count
        lengths.append(length)
    for slot, after, length in zip(slots, slots[1:], lengths, strict=False):
        if after.start < slot.start + length:
            cause = f"this starts within the {length / 60:g} minutes of line {slot.line}"
            raise FileError(
                after.line, cause, "correct it, or keep one series with --{kind}-rows TEXT"
            )
    for slot, length in zip(slots, lengths, strict=True):
        if length % 60 or (_HOUR_S % length and length % _HOUR_S) or length > DAY_S:
            cause = f"a slot of {length / 60:g} minutes is not supported"
            raise FileError(slot.line, cause, "use even parts of an hour, hours, or days")
    return lengths


def to_series(slots: list[Slot], is_amount: bool, fill_gaps: bool, timezone: str) -> Series:
    """Equal slots at the finest resolution. Amounts are shared out; other values are repeated."""
    step_s = math.gcd(_HOUR_S, *{slot.length_s for slot in slots})
    start = slots[0].start
    if (slots[-1].start + slots[-1].length_s - start) // step_s > MAX_SLOTS:
        cause = f"this is more than the limit of {MAX_SLOTS:,} slots after line {slots[0].line}"
        raise FileError(
            slots[-1].line, cause, "check its date, or choose a period with --from and --to"
        )
    values: list[float] = []
    before = slots[0]
    for slot in slots:
        end = start + len(values) * step_s
        if (slot.start - end) % step_s:
            cause = f"this time is off the grid of {step_s // 60} minutes"
            raise FileError(slot.line, cause, "correct it")
        if slot.start > end:
            if not fill_gaps:
                cause = (
                    f"there is no value from {format_moment(end, timezone)} to "
                    f"{format_moment(slot.start, timezone)} ({timezone}), after line {before.line}"
                )
                remedy = "add the rows, check --timezone, or repeat the last value with --fill-gaps"
                raise FileError(slot.line, cause, remedy)
            values += values[-1:] * ((slot.start - end) // step_s)
        parts = slot.length_s // step_s
        values += [slot.value / parts if is_amount else slot.value] * parts
        before = slot
    return Series(start, step_s, values)
