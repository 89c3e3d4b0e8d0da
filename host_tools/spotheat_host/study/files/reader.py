"""Takes a file through the reader's steps, from its bytes to slots in UTC."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from spotheat_host.study.days import find_zone, local_time, midnight
from spotheat_host.study.files import ends, meters, selection, timeline, units, words
from spotheat_host.study.files.columns import choose_columns
from spotheat_host.study.files.counted import with_times
from spotheat_host.study.files.entries import gather
from spotheat_host.study.files.findings import Findings
from spotheat_host.study.files.gaps import GapRule
from spotheat_host.study.files.layout import Layout, find_layouts
from spotheat_host.study.files.numbers import Number, decimal_mark, parse_number, shared_mark
from spotheat_host.study.files.options import FileError, ReadOptions, quote
from spotheat_host.study.files.quantities import PRICE, Quantity, Unit
from spotheat_host.study.files.readings import Readings, naming, tell
from spotheat_host.study.files.reshape import reshaped
from spotheat_host.study.files.slots import DAY_S, HOUR_S, Slot, Written
from spotheat_host.study.files.stamps import looks_like_time
from spotheat_host.study.files.table import HEAD_ROWS, Cell, Row, read_rows
from spotheat_host.study.files.unread import refuse_other_kinds, without_dates
from spotheat_host.study.files.written import fill_hours, read_entries

_SHOWN_TABLES = 3


@dataclass(frozen=True)
class _Column:
    """One series of a file, with its times still as written."""

    rows: list[Written]
    layout: Layout
    heading: str
    unit_name: str
    currency: str
    has_hour_24: bool  # and no hour 0


def read_file(path: Path, quantity: Quantity, options: ReadOptions) -> Readings:
    found = Findings()
    with naming(path, quantity):
        column = _read_column(path, quantity, options, found)
        unit = quantity.units[column.unit_name]
        timezone = _timezone(column, options.timezone)
        slots, are_draws = _slots(column, timezone, quantity, options, found)
        if not slots:
            found.stop_at_first_fault()
            raise FileError(None, "its times span no slot", "add more rows")
    faults = found.faults_in_time(slots)
    if unit.is_rate:
        slots = [slot._replace(value=slot.value * slot.length_s / HOUR_S) for slot in slots]
    zero = are_draws or options.gaps == "zero" or quantity.gaps_are_zero
    if zero:
        slots = _over_whole_days(slots, timezone or "UTC")
    for note in found.notes:
        tell(path, quantity, note)
    return Readings(
        path,
        quantity,
        unit,
        slots,
        timezone,
        column.currency,
        GapRule(quantity.is_amount, options.fill_gaps, zero, found.gap_remedy),
        faults,
        blank_ends=[row.line for row in (column.rows[0], column.rows[-1]) if row.value is None],
        may_be_huge=options.totals == "no" or column.unit_name.startswith("MW"),
    )


def _timed_rows(path: Path, options: ReadOptions) -> tuple[list[Row], Iterator[Row], str]:
    """The first rows, the others, and the separator."""
    rows, separator = read_rows(path, options.sheet)
    rows = itertools.dropwhile(lambda row: row.line < (options.line or 0), rows)
    head = list(itertools.islice(rows, HEAD_ROWS))
    if options.start or options.step_min:
        rows = with_times(itertools.chain(head, rows), head, options)
        return list(itertools.islice(rows, HEAD_ROWS)), rows, separator
    refuse_other_kinds(head)
    head, rows = reshaped(head, rows)
    if not any(looks_like_time(cell) for _, cells in head for cell in cells):
        raise without_dates(head)
    return head, rows, separator


def _read_column(path: Path, quantity: Quantity, options: ReadOptions, found: Findings) -> _Column:
    head, rest, separator = _timed_rows(path, options)
    columns = choose_columns(find_layouts(head), quantity, options)
    layout = columns.layout
    found.notes += filter(None, [columns.note])
    found.gap_remedy = columns.gap_remedy if quantity.is_amount else ""
    entries = gather(itertools.chain(head, rest), columns, quantity, found)
    label_headings = [layout.heading(n) for n in columns.labels]
    picked = selection.pick_rows(entries.rows, label_headings, options.rows, quantity, found)

    lines: dict[Cell, int] = {}  # where each distinct cell comes first
    for entry in picked:
        for cell in entry.cells:
            lines.setdefault(cell, entry.line)
    in_labels = units.units_in_labels({e.label for e in picked}, label_headings, quantity)
    above_times = layout.heading(layout.time_column)
    clues = units.Clues(entries.heading, [in_labels, above_times], layout.title, layout.first_line)
    numbers, clues = _numbers(lines, separator, clues, quantity, options)
    unit_name = units.settle_unit(quantity, clues, options.unit)
    date_order = "dmy" if layout.day_first else options.date_order
    rows = read_entries(picked, numbers, date_order, quantity, quantity.units[unit_name], found)
    if all(row.value is None for row in rows):
        found.stop_at_first_fault()
        raise FileError(None, "the chosen rows have no values", "choose others with --{kind}-rows")

    rows, others = selection.first_table(rows)
    for line in sorted(others + entries.foreign_tables)[:_SHOWN_TABLES]:
        found.notes.append(f"another table is left out; --{{kind}}-line {line} reads it")
    seconds = {entry.stamp.second for entry in picked}
    if quantity.is_amount:
        rows = selection.without_day_sums(selection.join_registers(rows))
    elif quantity is PRICE:
        fill_hours(rows)
    return _Column(
        ends.with_late_midnights(rows),
        layout,
        entries.heading,
        unit_name,
        units.settle_currency(clues, options.unit),
        has_hour_24=DAY_S in seconds and 0 not in seconds,
    )


def _numbers(
    lines: dict[Cell, int],
    separator: str,
    clues: units.Clues,
    quantity: Quantity,
    options: ReadOptions,
) -> tuple[dict[Cell, Number | str], units.Clues]:
    """Each cell's number or its fault; and the clues, with the units behind the numbers."""
    decimal = {"point": ".", "comma": ","}.get(options.decimal or "")
    if separator == "," and not any("," in str(cell) for cell in lines):
        decimal = "."  # commas part the cells only where numbers have decimal points
    elif not quantity.is_amount and units.settle_currency(clues, options.unit) == "EUR":
        decimal = shared_mark(lines) or decimal  # these are not all in the thousands
    mark = decimal_mark(lines, decimal)
    numbers = {cell: n for cell in lines if (n := parse_number(cell, mark)) is not None}
    suffixes = [n.suffix for n in numbers.values() if isinstance(n, Number) and n.suffix]
    suffixes = list(dict.fromkeys(suffixes))
    clues = units.Clues(clues.heading, suffixes + clues.others, clues.title, clues.line)
    misfits = {suffix for suffix in suffixes if not units.fits_column(suffix, quantity, clues)}
    for cell, number in numbers.items():
        if isinstance(number, Number) and number.suffix in misfits:
            text = quote(number.suffix)
            numbers[cell] = f"the text {text} behind the number is not the column's unit"
    return numbers, clues


def _timezone(column: _Column, given: str | None) -> str | None:
    stated = column.layout.timezone
    if given and (stated or "").startswith("Etc/"):
        # Energy-Charts heads local times "GMT+1" all year. A change of the clocks gives it away.
        for timezone in stated or given, given:
            trial = Findings()
            with suppress(FileError):
                slots = timeline.in_utc(column.rows, find_zone(timezone), False, trial)
                slots = timeline.without_repeats(slots, "", trial)
                slots = timeline.with_lengths(slots, False, False, trial)
                if not trial.faults and all(a.end == b.start for a, b in itertools.pairwise(slots)):
                    return timezone
    return stated or given


def _marks_end(column: _Column, quantity: Quantity, stamps: str | None, found: Findings) -> bool:
    if any(row.length_s for row in column.rows):
        return False
    if stamps:
        return stamps == "end"
    if column.layout.marks_end or column.has_hour_24:
        return True
    in_utc = column.layout.timezone == "UTC" or column.rows[0].offset_s == 0
    return ends.are_ends(column.rows, quantity.is_amount, in_utc, found)


def _slots(
    column: _Column, timezone: str | None, quantity: Quantity, options: ReadOptions, found: Findings
) -> tuple[list[Slot], bool]:
    """The slots, with rates still as such; and whether they are a list of draws."""
    unit, rows = quantity.units[column.unit_name], column.rows
    about_ends = Findings()  # which is beside the point for all but slots
    marks_end = not options.start and _marks_end(column, quantity, options.stamps, about_ends)
    if marks_end:
        rows = ends.at_full_minutes(rows)
    daily = timeline.is_daily(rows)
    # A bare date under the heading "end" may as well be the day itself.
    if daily and marks_end and (options.stamps or column.has_hour_24 or rows is not column.rows):
        rows = [row._replace(clock_s=row.clock_s - DAY_S) for row in rows]
    points = timeline.in_utc(rows, find_zone(timezone) if timezone else None, marks_end, found)
    if not points:
        return [], False
    uneven = quantity is not PRICE and meters.is_uneven(points)
    if not uneven:
        remedy = selection.remedy_for_clashes(rows, quantity)
        points = timeline.without_repeats(points, remedy, found)
    if quantity.is_amount and _are_totals(column.heading, points, unit, options.totals, found):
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


def _over_whole_days(slots: list[Slot], timezone: str) -> list[Slot]:
    """With an empty slot at the first and the last midnight, where there is none."""
    first, last = slots[0], slots[-1]
    start = midnight(local_time(first.start, timezone).date(), timezone)
    end = midnight(local_time(last.end - 1, timezone).date() + timedelta(1), timezone)
    if first.start > start and not (first.start - start) % first.length_s:
        slots = [first._replace(start=start, value=0), *slots]
    if last.end < end and not (end - last.end) % last.length_s:
        slots = [*slots, last._replace(start=end - last.length_s, value=0)]
    return slots
