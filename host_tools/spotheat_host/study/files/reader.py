"""One pass over a file's rows, which joins the layout, the times, the numbers and the unit."""

import itertools
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from spotheat_host.study.days import find_zone
from spotheat_host.study.files.layout import Layout, cell_at, find_layout, value_columns
from spotheat_host.study.files.numbers import is_missing, is_number, parse_numbers, shared_mark
from spotheat_host.study.files.options import (
    MAX_SLOTS,
    FileError,
    ReadOptions,
    quote,
    too_many_rows,
)
from spotheat_host.study.files.quantities import DEMAND, PRICE, Quantity, currency_in
from spotheat_host.study.files.readings import Readings, naming
from spotheat_host.study.files.reshape import find_reshape
from spotheat_host.study.files.stamps import DAY_S, Stamp, resolve_days
from spotheat_host.study.files.table import HEAD_ROWS, Cell, Row, read_rows
from spotheat_host.study.files.timeline import Slot, Written, place_slots


@dataclass
class _Columns:
    lines: list[int] = field(default_factory=list)
    stamps: list[Stamp] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    chosen: int | None = None


def read_file(path: Path, quantity: Quantity, options: ReadOptions) -> Readings:
    with naming(path, quantity):
        rows, separator = read_rows(path, options.sheet)
        head = list(itertools.islice(rows, HEAD_ROWS))
        if reshape := find_reshape(head):
            head = [(line, reshape(cells)) for line, cells in head]
            rows = ((line, reshape(cells)) for line, cells in rows)
        layout = find_layout(head)
        candidates = value_columns(layout, head, quantity, options.column)
        found = _collect(itertools.chain(head, rows), layout, candidates, options.rows)
        if found.chosen is None:
            raise _no_values(layout, candidates, options.rows)

        decimal = {"point": ".", "comma": ","}.get(options.decimal or "")
        if separator == "," and not any("," in str(cell) for cell in found.cells):
            decimal = "."  # commas part the cells only where numbers have decimal points
        elif quantity is not DEMAND and currency_in(layout.heading(found.chosen)) == "EUR":
            decimal = shared_mark(found.cells) or decimal  # these are not all in the thousands
        values, cell_units = parse_numbers(found.cells, found.lines, decimal)
        clues = [layout.heading(found.chosen), *cell_units, _unit_cell(layout, head), layout.title]
        unit, clue = _unit(quantity, clues, cell_units, options.unit, layout.first_line)

        times = _written_times(found, "dmy" if layout.day_first else options.date_order)
        del found.stamps[:], found.cells[:]  # a long file's memory
        if quantity is PRICE:
            _fill_hours(times, values)
        slots, timezone = _in_utc(times, values, found.lines, layout, options.timezone)
        slots = _converted(slots, quantity, unit)
    ends = (found.lines[0], values[0]), (found.lines[-1], values[-1])
    blank_ends = [line for line, value in ends if value is None]
    return Readings(
        path, quantity, slots, timezone, currency_in(clue), options.fill_gaps, blank_ends
    )


def _in_utc(
    times: list[Written],
    values: list[float | None],
    lines: list[int],
    layout: Layout,
    given: str | None,
) -> tuple[list[Slot], str | None]:
    """The slots, and the zone that placed them."""

    def place(timezone: str | None) -> tuple[list[Slot], str | None]:
        zone = find_zone(timezone) if timezone else None
        return place_slots(times, values, lines, zone, layout.marks_end), timezone

    if given and (layout.timezone or "").startswith("Etc/"):
        # Energy-Charts heads local times "GMT+1" all year. A change of the clocks gives it away.
        for timezone in layout.timezone, given:
            with suppress(FileError):
                slots, _ = placed = place(timezone)
                if all(a.start + a.length_s == b.start for a, b in itertools.pairwise(slots)):
                    return placed
    return place(layout.timezone or given)


def _collect(
    rows: Iterable[Row], layout: Layout, candidates: list[int], keep: str | None
) -> _Columns:
    found = _Columns()
    width = len(layout.headings)
    stray: Row | None = None  # a row without a time is a footer, unless data follows it
    for line, cells in rows:
        if line < layout.first_line:
            continue
        stamp = layout.stamp(cells)
        if stamp is None:
            if any(is_number(cell_at(cells, column)) for column in candidates):
                stray = stray or (line, cells)
                if re.match(r"\d", str(cell_at(cells, layout.time_column))):
                    raise _no_time(stray, layout)
            continue
        if stray:
            raise _no_time(stray, layout)
        if keep is None:
            if layout.is_side_auction(cells):
                continue
        elif not any(str(cell).casefold() == keep.casefold() for cell in cells):
            continue
        if width and any(map(is_number, cells[width:])):
            cause = "this row has more cells than the header"
            raise FileError(line, cause, "put numbers with commas in quotes, or name every column")
        value: Cell = ""
        for column in candidates:
            cell = cell_at(cells, column)
            if not is_missing(cell):
                if found.chosen not in (None, column):
                    cause = (
                        f"the values may be in several columns: {layout.list_columns(candidates)}"
                    )
                    raise FileError(line, cause, "choose one with --{kind}-column NUMBER or NAME")
                found.chosen, value = column, cell
        found.lines.append(line)
        found.stamps.append(stamp)
        found.cells.append(value)
        if len(found.lines) > MAX_SLOTS:
            raise too_many_rows()
    return found


def _no_values(layout: Layout, candidates: list[int], keep: str | None) -> FileError:
    if keep is not None:
        cause = f"no row has a value and the cell {quote(keep)}"
        return FileError(None, cause, "give --{kind}-rows a cell's whole text")
    if not candidates:
        return FileError(layout.first_line, "there are only times", "add a column of values")
    cause = f"there are no values in column {layout.list_columns(candidates)}"
    return FileError(layout.first_line, cause, "choose another with --{kind}-column")


def _unit_cell(layout: Layout, head: list[Row]) -> str:
    """What a column for the unit says in the first rows."""
    columns = [n for n, name in enumerate(layout.headings) if re.search("(?i)unit|einheit", name)]
    data = (cells for line, cells in head if line >= layout.first_line)
    return " ".join({str(cell_at(cells, column)) for cells in data for column in columns})


def _no_time(row: Row, layout: Layout) -> FileError:
    line, cells = row
    columns = [n for n in (layout.time_column, layout.clock_column) if n is not None]
    text = " ".join(str(cell_at(cells, column)) for column in columns)
    return FileError(line, f"{quote(text)} is no time", "write it like 2025-01-31 23:00")


def _written_times(found: _Columns, order: str | None) -> list[Written]:
    first_lines: dict[str | int, int] = {}
    for stamp, line in zip(found.stamps, found.lines, strict=True):
        first_lines.setdefault(stamp.day, line)
    days = resolve_days(first_lines, order)
    times = []
    for day, second, offset_s, end_second in found.stamps:
        length_s = 0
        if end_second is not None:
            length_s = (end_second - second) % DAY_S or DAY_S
            if length_s % 300 == 240 and length_s > 240:  # an end written as 00:59
                length_s += 60
        times.append(Written(days[day] * DAY_S + second, offset_s, length_s))
    return times


def _fill_hours(times: list[Written], values: list[float | None]) -> None:
    """SMARD puts an hourly price in the first of its hour's four rows, and "-" in the others."""
    if None not in values:
        return
    quarters = "".join(
        {0: "0", 900: "1", 1800: "2", 2700: "3"}.get(time.clock_s % 3600, "x")
        if (value is None) == bool(time.clock_s % 3600)
        else "x"
        for time, value in zip(times, values, strict=True)
    )
    for run in re.finditer("(?:0123){12,}|(?:3210){12,}", quarters):
        for row in range(run.start(), run.end(), 4):
            values[row : row + 4] = [values[quarters.index("0", row)]] * 4


def _unit(
    quantity: Quantity, clues: list[str], in_cells: dict[str, int], given: str | None, line: int
) -> tuple[str, str]:
    """The unit, and the text that shows it. `clues` run from the most to the least specific."""
    if quantity is DEMAND and re.search(r"(?i)z(?:ä|ae)hlerstand|meter.reading|[ck]umul", clues[0]):
        cause = f"{quote(clues[0])} is a running total"
        raise FileError(line, cause, "give each slot's own energy, the difference of two readings")
    clue = next((clue for clue in clues if quantity.units_in(clue)), "")
    units = quantity.units_in(clue)
    for text, cell_line in in_cells.items():
        if quantity.units_in(text) != units and text.lower() not in ("€", "eur", "£", "$"):
            cause = f"the text {quote(text)} behind the number is not the column's unit"
            raise FileError(cell_line, cause, "remove it")
    if given is not None:
        units = [unit for unit in quantity.units if unit.lower() == given.lower()]
    if len(units) != 1:
        cause = (
            f"the heading {quote(clues[0])} does not settle the unit"
            if clues[0]
            else "no heading names the unit"
        )
        raise FileError(line, cause, "add --{kind}-unit " + " or ".join(quantity.units))
    return units[0], clue


def _converted(slots: list[Slot], quantity: Quantity, unit: str) -> list[Slot]:
    factor = quantity.units[unit]
    for index, (start, length_s, value, line) in enumerate(slots):
        if not quantity.least <= value <= quantity.most:
            cause = f"{value:g} is no possible {quantity.kind}"
            raise FileError(line, cause, f"give one from {quantity.least:g} to {quantity.most:g}")
        if unit == "F":
            slots[index] = Slot(start, length_s, (value - 32) / 1.8, line)
        elif unit.endswith("W"):
            slots[index] = Slot(start, length_s, value * factor * length_s / 3600, line)
        elif factor != 1:
            slots[index] = Slot(start, length_s, round(value * factor, 10), line)
    return slots
