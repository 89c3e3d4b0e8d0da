"""One pass over a file's rows, which keeps of each its time, its value and its label.

A row without a time is a sum, a footer, or the title or header of a table below. Only if it has a
value and plain data follows is it a fault.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from spotheat_host.study.files import words
from spotheat_host.study.files.columns import Columns
from spotheat_host.study.files.findings import Findings
from spotheat_host.study.files.layout import HEADING_ROWS, Layout, cell_at, is_header
from spotheat_host.study.files.numbers import is_missing, is_number
from spotheat_host.study.files.options import MAX_SLOTS, FileError, quote, too_many_rows
from spotheat_host.study.files.quantities import Quantity
from spotheat_host.study.files.slots import Label
from spotheat_host.study.files.stamps import Stamp, looks_like_time
from spotheat_host.study.files.table import Cell, Row


class Entry(NamedTuple):
    line: int
    stamp: Stamp
    cells: tuple[Cell, ...]  # whose sum is the value
    label: Label
    table_line: int


@dataclass
class Entries:
    rows: list[Entry] = field(default_factory=list)
    heading: str = ""
    foreign_tables: list[int] = field(default_factory=list)
    """Where each table below begins whose header shows that it holds something else."""


def gather(rows: Iterable[Row], columns: Columns, quantity: Quantity, found: Findings) -> Entries:
    layout = columns.layout
    entries = Entries()
    chosen = columns.values if columns.added else []
    labels: dict[Label, Label] = {}  # so that equal labels share their memory
    between: list[Row] = []  # the rows without a time since the last that had one
    table_line, is_foreign = layout.first_line, False
    for line, cells in rows:
        if line < layout.first_line:
            continue
        stamp = layout.stamp(cells)
        if stamp is None and not (is_foreign and any(map(looks_like_time, cells))):
            between.append(Row(line, cells))
            continue
        if between:
            if _holds_header(between):
                table_line = _end_table(between, columns, found, is_foreign)
                is_foreign = _is_foreign(between, columns, chosen or columns.values, quantity)
                entries.foreign_tables += [table_line] * is_foreign
            elif not is_foreign:
                _refuse_strays(between, columns, found)
                titles = (row.line for row in between if not any(map(is_number, row.cells)))
                table_line = next(titles, table_line)
            between = []
        if is_foreign or stamp is None:
            continue
        if layout.headings and any(map(is_number, cells[len(layout.headings) :])):
            remedy = "put numbers with commas in quotes, or name every column"
            found.refuse(line, "this row has more cells than the header", remedy)
            continue
        if not columns.added:
            filled = [n for n in columns.values if not is_missing(cell_at(cells, n))]
            if len(filled) > 1 or (filled and chosen and filled != chosen):
                raise columns.several(line)
            chosen = chosen or filled
        label = tuple([str(cell_at(cells, n)) for n in columns.labels])
        values = tuple([cell_at(cells, n) for n in chosen])
        entries.rows.append(Entry(line, stamp, values, labels.setdefault(label, label), table_line))
        if len(entries.rows) > MAX_SLOTS:
            raise too_many_rows()
    last_line = _end_table(between, columns, found, is_foreign)
    if _holds_header(between) and sum(any(map(looks_like_time, c)) for _, c in between) > 1:
        entries.foreign_tables.append(last_line)  # its times are in other columns
    if not chosen:
        found.stop_at_first_fault()
        raise _no_values(layout, columns.values)
    entries.heading = layout.heading(chosen[0])
    return entries


def _holds_header(rows: list[Row]) -> bool:
    return any(is_header(cells) for _, cells in rows)


def _end_table(below: list[Row], columns: Columns, found: Findings, is_foreign: bool) -> int:
    """Refuses the table's last rows if their times are spoilt. Returns the line after them."""
    for line, cells in below:
        if is_header(cells):
            return line
        if not is_foreign and re.match(r"\d", str(cell_at(cells, columns.layout.time_column))):
            _refuse_strays([Row(line, cells)], columns, found)
    return 0


def _refuse_strays(rows: list[Row], columns: Columns, found: Findings) -> None:
    layout = columns.layout
    for line, cells in rows:
        date = cell_at(cells, layout.time_column)
        clock = "" if layout.clock_column is None else cell_at(cells, layout.clock_column)
        is_sum = any(words.says(words.SUM, str(cell)) for cell in cells if not is_number(cell))
        is_whole_day = looks_like_time(date) and not clock
        has_value = any(is_number(cell_at(cells, column)) for column in columns.values)
        if has_value and not (is_sum or is_whole_day):
            cause = f"{quote(f'{date} {clock}'.strip())} is no time"
            found.refuse(line, cause, "write it like 2025-01-31 23:00")


def _is_foreign(above: list[Row], columns: Columns, chosen: list[int], quantity: Quantity) -> bool:
    """Whether these rows head something else than the first table's header does."""

    def meaning(heading: str) -> tuple[list[str], bool, bool]:
        patterns = quantity.foreign_words, words.RUNNING_TOTAL
        is_other, is_total = (words.says(pattern, heading) for pattern in patterns)
        return quantity.units_in(heading), is_other, is_total

    header = [cells for _, cells in above[-HEADING_ROWS:] if any(cells[1:])]
    header = [cells for cells in header if not any(map(is_number, cells))]
    heading = " ".join(str(cell_at(cells, chosen[0])) for cells in header) if chosen else ""
    return bool(chosen) and meaning(heading) != meaning(columns.layout.heading(chosen[0]))


def _no_values(layout: Layout, candidates: list[int]) -> FileError:
    if not candidates:
        return FileError(layout.first_line, "there are only times", "add a column of values")
    cause = f"there are no values in column {layout.list_columns(candidates)}"
    return FileError(layout.first_line, cause, "choose another with --{kind}-column")
