"""One pass over a file's rows, which joins the layout, the times, the numbers and the unit."""

import itertools
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.study.days import find_zone, format_span
from spotheat_host.study.files.layout import Layout, cell_at, find_layout, value_columns
from spotheat_host.study.files.numbers import is_missing, is_number, parse_numbers
from spotheat_host.study.files.options import MAX_SLOTS, FileError, ReadOptions, quote
from spotheat_host.study.files.quantities import DEMAND, Quantity, currency_in
from spotheat_host.study.files.stamps import DAY_S, Stamp, resolve_days
from spotheat_host.study.files.table import HEAD_ROWS, Cell, Row, read_rows
from spotheat_host.study.files.timeline import Slot, Written, place_slots, to_series


@dataclass(frozen=True)
class Readings:
    """A file's values in our units. They may have gaps, which matter only within a period."""

    path: Path
    quantity: Quantity
    slots: list[Slot]
    timezone: str | None  # of its local times, if it has any
    currency: str
    fill_gaps: bool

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
        start, end = self.start if start is None else start, self.end if end is None else end
        self.check_covers(start, end)
        low = bisect_right(self.slots, start, key=lambda slot: slot.start) - 1
        high = bisect_left(self.slots, end, key=lambda slot: slot.start + slot.length_s)
        with _naming(self.path, self.quantity):
            whole = to_series(
                self.slots[low : high + 1],
                self.quantity is DEMAND,
                self.fill_gaps,
                self.timezone or "UTC",
            )
        return whole.between(start, end)


@dataclass
class _Columns:
    lines: list[int] = field(default_factory=list)
    stamps: list[Stamp] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    chosen: int | None = None


@contextmanager
def _naming(path: Path, quantity: Quantity) -> Iterator[None]:
    try:
        yield
    except FileError as error:
        place = f"{path}, line {error.line}" if error.line else path
        remedy = error.remedy.replace("{kind}", quantity.kind)
        raise UserError(f"{place}: {error.cause}; {remedy}") from error


def read_file(path: Path, quantity: Quantity, options: ReadOptions) -> Readings:
    with _naming(path, quantity):
        rows, separator = read_rows(path, options.sheet)
        head = list(itertools.islice(rows, HEAD_ROWS))
        layout = find_layout(head)
        candidates = value_columns(layout, head, quantity, options.column)
        found = _collect(itertools.chain(head, rows), layout, candidates, options.rows)
        if found.chosen is None:
            which = "" if options.rows is None else f" in rows with {quote(options.rows)}"
            raise FileError(
                None, f"found no values{which}", "check --{kind}-column and --{kind}-rows"
            )

        # A file with commas between its cells comes from a country with decimal points.
        decimal = {"point": ".", "comma": ","}.get(options.decimal or "")
        if separator == "," and not any("," in str(cell) for cell in found.cells):
            decimal = "."
        values, cell_units = parse_numbers(found.cells, found.lines, decimal)
        first_row = next(cells for line, cells in head if line == layout.first_line)
        clues = [
            layout.heading(found.chosen),
            *cell_units,
            " ".join(map(str, first_row)),
            layout.title,
        ]
        unit, clue = _unit(quantity, clues, cell_units, options.unit, layout.first_line)

        timezone = layout.timezone or options.timezone
        order = "dmy" if layout.day_first else options.date_order
        times = _written_times(found, order)
        zone = find_zone(timezone) if timezone else None
        slots = place_slots(times, values, found.lines, zone, layout.marks_end)
        slots = _converted(slots, quantity, unit)
    return Readings(path, quantity, slots, timezone, currency_in(clue), options.fill_gaps)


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
        if keep is not None and not any(str(c).casefold() == keep.casefold() for c in cells):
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
            cause = f"it has more than the limit of {MAX_SLOTS:,} rows"
            raise FileError(line, cause, "export a shorter period")
    return found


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


def _unit(
    quantity: Quantity, clues: list[str], in_cells: dict[str, int], given: str | None, line: int
) -> tuple[str, str]:
    """The unit, and the text that shows it. `clues` run from the most to the least specific."""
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
