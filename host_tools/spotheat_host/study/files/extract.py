"""From a file's bytes to one series of values, with its times still as written."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from spotheat_host.study.files import ends, selection, units
from spotheat_host.study.files.columns import choose_columns
from spotheat_host.study.files.counted import with_times
from spotheat_host.study.files.entries import gather
from spotheat_host.study.files.findings import Findings
from spotheat_host.study.files.layout import Layout, find_layouts
from spotheat_host.study.files.numbers import Number, decimal_mark, parse_number, shared_mark
from spotheat_host.study.files.options import FileError, ReadOptions, quote
from spotheat_host.study.files.quantities import PRICE, Quantity
from spotheat_host.study.files.reshape import reshaped
from spotheat_host.study.files.slots import DAY_S, Written
from spotheat_host.study.files.stamps import looks_like_time
from spotheat_host.study.files.table import HEAD_ROWS, Cell, Row, read_rows
from spotheat_host.study.files.unread import refuse_other_kinds, without_dates
from spotheat_host.study.files.written import fill_hours, read_entries

_SHOWN_TABLES = 3


@dataclass(frozen=True)
class Extract:
    rows: list[Written]
    layout: Layout
    heading: str
    unit_name: str
    currency: str
    has_hour_24: bool  # and no hour 0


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


def extract_series(
    path: Path, quantity: Quantity, options: ReadOptions, found: Findings
) -> Extract:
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
    return Extract(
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
