"""Decides what a series' times and values stand for, and makes slots in UTC of them."""

import itertools
from contextlib import suppress
from datetime import timedelta

from spotheat_host.study.days import find_zone, local_time, midnight
from spotheat_host.study.files import ends, meters, selection, timeline, words
from spotheat_host.study.files.extract import Extract
from spotheat_host.study.files.findings import Findings
from spotheat_host.study.files.options import FileError, ReadOptions
from spotheat_host.study.files.quantities import PRICE, Quantity, Unit
from spotheat_host.study.files.slots import DAY_S, Slot


def timezone_of(extract: Extract, given: str | None) -> str | None:
    stated = extract.layout.timezone
    if given and (stated or "").startswith("Etc/"):
        # Energy-Charts heads local times "GMT+1" all year. A change of the clocks gives it away.
        for timezone in stated or given, given:
            trial = Findings()
            with suppress(FileError):
                slots = timeline.in_utc(extract.rows, find_zone(timezone), False, trial)
                slots = timeline.without_repeats(slots, "", trial)
                slots = timeline.with_lengths(slots, False, False, trial)
                if not trial.faults and all(a.end == b.start for a, b in itertools.pairwise(slots)):
                    return timezone
    return stated or given


def _marks_end(extract: Extract, quantity: Quantity, stamps: str | None, found: Findings) -> bool:
    if any(row.length_s for row in extract.rows):
        return False
    if stamps:
        return stamps == "end"
    if extract.layout.marks_end or extract.has_hour_24:
        return True
    in_utc = extract.layout.timezone == "UTC" or extract.rows[0].offset_s == 0
    return ends.are_ends(extract.rows, quantity.is_amount, in_utc, found)


def place_slots(
    extract: Extract,
    timezone: str | None,
    quantity: Quantity,
    options: ReadOptions,
    found: Findings,
) -> tuple[list[Slot], bool]:
    """The slots, with rates still as such; and whether they are a list of draws."""
    unit, rows = quantity.units[extract.unit_name], extract.rows
    about_ends = Findings()  # which is beside the point for all but slots
    marks_end = not options.start and _marks_end(extract, quantity, options.stamps, about_ends)
    at_last_minute = marks_end and ends.are_last_minutes(rows)
    if at_last_minute:
        rows = [row._replace(clock_s=row.clock_s + 60) for row in rows]
    daily = timeline.is_daily(rows)
    # A bare date under the heading "end" may as well be the day itself.
    if daily and marks_end and (options.stamps or extract.has_hour_24 or at_last_minute):
        rows = [row._replace(clock_s=row.clock_s - DAY_S) for row in rows]
    points = timeline.in_utc(rows, find_zone(timezone) if timezone else None, marks_end, found)
    if not points:
        return [], False
    uneven = quantity is not PRICE and meters.is_uneven(points)
    if not uneven:
        remedy = selection.remedy_for_clashes(rows, quantity)
        points = timeline.without_repeats(points, remedy, found)
    if quantity.is_amount and _are_totals(extract.heading, points, unit, options.totals, found):
        if not daily and options.stamps != "start":  # an interval's reading is taken at its end
            points = [point._replace(start=point.end) for point in points]
        return meters.from_totals([point._replace(length_s=0) for point in points], found), False
    if unit.is_water and meters.are_draws(points):
        return meters.from_draws(points, marks_end), True
    if uneven and (unit.is_rate or not quantity.is_amount):
        return meters.from_states(points), False
    if uneven:
        cause = "its times are uneven, and its values are no running total"
        remedy = "if they are a power, give its --{kind}-unit; else export even slots"
        raise FileError(points[0].line, cause, remedy)
    found.notes += about_ends.notes
    return timeline.with_lengths(points, daily, marks_end, found), False


def _are_totals(
    heading: str, points: list[Slot], unit: Unit, answer: str | None, found: Findings
) -> bool:
    if unit.is_rate:
        if answer == "yes":
            cause = "a power or a flow is no running total"
            raise FileError(None, cause, "check --{kind}-unit, or leave out --{kind}-totals")
        return False
    if answer:
        return answer == "yes"
    return words.says(words.RUNNING_TOTAL, heading) or meters.are_totals(points, unit, found)


def over_whole_days(slots: list[Slot], timezone: str) -> list[Slot]:
    """With an empty slot at the first and the last midnight, where there is none."""
    first, last = slots[0], slots[-1]
    start = midnight(local_time(first.start, timezone).date(), timezone)
    end = midnight(local_time(last.end - 1, timezone).date() + timedelta(1), timezone)
    if first.start > start and not (first.start - start) % first.length_s:
        slots = [first._replace(start=start, value=0), *slots]
    if last.end < end and not (end - last.end) % last.length_s:
        slots = [*slots, last._replace(start=end - last.length_s, value=0)]
    return slots
