"""From the times as written to slots in UTC: zones, order, doubled rows and lengths."""

import itertools
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from spotheat_host.study.days import format_moment
from spotheat_host.study.files.findings import Fault, Findings
from spotheat_host.study.files.options import FileError
from spotheat_host.study.files.slots import DAY_S, HOUR_S, Slot, Written, steps_s

_COARSER_RUN = 12  # fewer long steps than this, after short ones, are gaps and no new resolution
_DOUBLED_WITHIN_ROWS = 60  # the two rows of a time that the clocks repeat


def is_daily(rows: Sequence[Written]) -> bool:
    return len({row.clock_s for row in rows}) > 1 and not any(row.clock_s % DAY_S for row in rows)


def in_utc(
    rows: Sequence[Written], zone: ZoneInfo | None, marks_end: bool, found: Findings
) -> list[Slot]:
    """The rows that have a value, in order of time. Only stated lengths are known so far."""

    @cache
    def offsets_s(quarter: int) -> tuple[int, int]:
        clock = datetime(1970, 1, 1) + timedelta(minutes=15 * quarter)
        before, after = (clock.replace(tzinfo=zone, fold=fold).utcoffset() for fold in (0, 1))
        assert before is not None and after is not None
        return int(before.total_seconds()), int(after.total_seconds())

    daily = is_daily(rows)
    rising = sum(
        (a.clock_s < b.clock_s) - (a.clock_s > b.clock_s) for a, b in itertools.pairwise(rows)
    )
    ends = Counter(row.clock_s for row in rows if marks_end and not row.clock_s % HOUR_S)
    doubled: dict[int, int] = {}
    slots = []
    for index, row in enumerate(rows if rising >= 0 else rows[::-1]):
        clock_s, offset_s, length_s = row.clock_s, row.offset_s, row.length_s
        if offset_s is None:
            if zone is None:
                remedy = "add --timezone, such as Europe/Berlin or UTC"
                raise FileError(row.line, "the times have no zone", remedy)
            offset_s, later_s = offsets_s(clock_s // 900)
            if offset_s == later_s and ends[clock_s] == 2:
                # The repeated hour ends at 03:00 both times, by the clock that it began on.
                offset_s, later_s = offsets_s(clock_s // 900 - 1)
            if offset_s > later_s:
                if clock_s not in doubled:
                    doubled[clock_s] = index
                elif index - doubled.pop(clock_s) <= _DOUBLED_WITHIN_ROWS * max(1, len(doubled)):
                    offset_s = later_s
                else:
                    cause = "the clocks repeat this time, and the rows' order does not tell how"
                    found.refuse(row.line, cause, "sort the rows by time, or write UTC")
                    continue
            elif offset_s < later_s and not (daily or (marks_end and not clock_s % HOUR_S)):
                if row.value is not None:
                    found.refuse(
                        row.line,
                        f"the clocks of {zone} skip {format_moment(clock_s, 'UTC')}",
                        "remove the row, or give the file's own --timezone "
                        "(CET all year: Etc/GMT-1)",
                    )
                continue
            if daily or length_s == DAY_S:
                length_s = DAY_S + offset_s - offsets_s((clock_s + DAY_S) // 900)[0]
        if row.value is not None:
            slots.append(Slot(clock_s - offset_s, length_s, row.value, row.line))
    slots.sort(key=lambda slot: slot.start)
    return slots


def without_repeats(slots: list[Slot], remedy: str, found: Findings) -> list[Slot]:
    kept = slots[:1]
    for slot in slots:
        if slot.start != kept[-1].start:
            kept.append(slot)
        elif slot.value != kept[-1].value:
            cause = f"this has the time of line {kept[-1].line}, but another value"
            found.faults.append(Fault(slot.line, cause, remedy, slot.start, slot.start + 1))
    return kept


def with_lengths(slots: list[Slot], daily: bool, marks_end: bool, found: Findings) -> list[Slot]:
    """Each slot with its start and its length: as stated, or the resolution at that point."""
    steps = steps_s(slots)
    if min(steps, default=0) >= (7 if steps[1:] else 28) * DAY_S - HOUR_S:
        cause = "its rows are a week or more apart, which does not show when in the day"
        raise FileError(None, cause, "export it by the hour or finer, or at least by the day")
    if daily or min(steps, default=0) >= DAY_S - HOUR_S:
        lengths = [
            step if abs(step - DAY_S) <= HOUR_S else slot.length_s or DAY_S
            for slot, step in zip(slots, [*steps, 0], strict=True)
        ]
    elif all(slot.length_s for slot in slots):
        lengths = _stated_lengths(slots)
    elif not steps:
        found.stop_at_first_fault()
        raise FileError(slots[0].line, "one row does not show how long a slot is", "add more")
    elif marks_end:
        lengths = _resolutions(steps[::-1])[::-1]
        slots = [s._replace(start=s.start - n) for s, n in zip(slots, lengths, strict=True)]
    else:
        lengths = _resolutions(steps)
    kept: list[Slot] = []
    for (start, _, value, line), length in zip(slots, lengths, strict=True):
        if kept and start < kept[-1].end:
            minutes = kept[-1].length_s / 60
            cause = f"this starts within the {minutes:g} minutes of line {kept[-1].line}"
            remedy = "correct it, or keep one series with --{kind}-rows TEXT"
        elif length % 60 or (HOUR_S % length and length % HOUR_S) or length > DAY_S + HOUR_S:
            cause = f"a slot of {length / 60:g} minutes is not supported"
            remedy = "use even parts of an hour, hours, or days"
        else:
            kept.append(Slot(start, length, value, line))
            continue
        found.faults.append(Fault(line, cause, remedy, start, start + length))
    return kept


def _stated_lengths(slots: list[Slot]) -> list[int]:
    """A change of the clocks adds or takes an hour from an interval's written length."""
    lengths = [
        slot.length_s
        if DAY_S - HOUR_S <= slot.length_s <= step
        else slot.length_s % HOUR_S or HOUR_S
        for slot, step in zip(slots, [*steps_s(slots), slots[-1].length_s], strict=True)
    ]
    if sum(a != b.length_s for a, b in zip(lengths, slots, strict=True)) > 1 + len(slots) // 20:
        return [slot.length_s for slot in slots]  # slots of several hours
    return lengths


def _resolutions(steps: list[int]) -> list[int]:
    runs = [(step, len(list(run))) for step, run in itertools.groupby(steps)]
    length = next((step for step, count in runs if count > 1), min(steps))
    lengths: list[int] = []
    for step, count in runs:
        closes_finer = len(lengths) + 1 == len(steps) and step >= 900
        finer = step < length and (count > 1 or closes_finer)
        if finer or (count >= _COARSER_RUN and step <= HOUR_S):
            length = step
        lengths += [length] * count
    return [*lengths, length]
