"""Which columns hold the values, and in which of the tables that stand side by side."""

from collections.abc import Callable
from dataclasses import dataclass

from spotheat_host.study.files import words
from spotheat_host.study.files.layout import Layout, cell_at
from spotheat_host.study.files.money import currency_in, with_capital_code
from spotheat_host.study.files.numbers import is_missing, is_number
from spotheat_host.study.files.options import FileError, ReadOptions, quote
from spotheat_host.study.files.quantities import PRICE, Quantity


@dataclass(frozen=True)
class Columns:
    layout: Layout
    values: list[int]
    added: bool  # the values are the sum of these columns; else only one may turn out to have any
    labels: list[int]
    note: str
    gap_remedy: str

    def several(self, line: int) -> FileError:
        cause = f"the values may be in several columns: {self.layout.list_columns(self.values)}"
        return FileError(line, cause, _CHOOSE)


_CHOOSE = "choose one with --{kind}-column NUMBER or NAME"


def choose_columns(layouts: list[Layout], quantity: Quantity, options: ReadOptions) -> Columns:
    table_of = {column: layout for layout in layouts for column in layout.other_columns}
    if options.column is None:
        likely = _likely(table_of, quantity)
        chosen, added = _preferred(likely, table_of, quantity, options.unit), False
    else:
        likely, added = _named(table_of, options.column)
        chosen = likely
    layout = table_of[chosen[0]] if chosen else layouts[0]
    if any(table_of[column] is not layout for column in chosen):
        listed = [f"{table_of[n].list_columns([n])}{table_of[n].describe_step()}" for n in chosen]
        cause = f"tables stand side by side, with values in the columns {', '.join(listed[:20])}"
        raise FileError(layout.first_line, cause, _CHOOSE)
    if added and not quantity.is_amount:
        raise FileError(None, "such values cannot be added", _CHOOSE)
    if quantity.is_amount and len(chosen) > 1:
        added = added or words.are_parts_of_one([layout.heading(n) for n in chosen])
    if added and len({tuple(quantity.units_in(layout.heading(n))) for n in chosen}) > 1:
        raise FileError(None, f"the columns {layout.list_columns(chosen)} differ in unit", _CHOOSE)
    note = ""
    if added or chosen != likely:
        note = f"read {'the sum of the columns' if added else 'column'} "
        note += layout.list_columns(chosen)
    labels = [n for n in layout.other_columns if n not in chosen and _is_label(layout, n)]
    if options.rows and options.rows[0].isdigit():  # such as a meter's number, or a date
        labels = [n for n in (*layout.other_columns, layout.time_column) if n not in chosen]
    return Columns(layout, chosen, added, labels, note, _other_tariff(layout, chosen))


def _other_tariff(layout: Layout, chosen: list[int]) -> str:
    """The remedy for gaps, if another tariff's column has values where these have none."""
    shared = {words.without_tariff(layout.heading(n)) for n in chosen}
    gaps = [row for row in layout.sample if all(is_missing(cell_at(row, n)) for n in chosen)]
    rest = [
        n
        for n in layout.other_columns
        if layout.heading(n) != words.without_tariff(layout.heading(n)) in shared
        and any(is_number(cell_at(row, n)) for row in gaps)
    ]
    option = "--{kind}-column " + "+".join(str(n + 1) for n in sorted(chosen + rest))
    return f"column {layout.list_columns(rest)} holds the rest, so give {option}" if rest else ""


def _named(table_of: dict[int, Layout], wanted: str) -> tuple[list[int], bool]:
    """The columns that the user means, and whether they are joined by plus signs."""
    names = {n: layout.heading(n).casefold() for n, layout in table_of.items()}

    def matching(text: str) -> list[int]:
        return (
            [n for n in names if str(n + 1) == text]
            or [n for n in names if names[n] == text]
            or [n for n in names if names[n].startswith(text)]
            or [n for n in names if text in names[n]]
        )

    if found := matching(wanted.casefold()):
        return found, False
    parts = [matching(part.strip()) for part in wanted.casefold().split("+")]
    if all(len(part) == 1 for part in parts):
        return sorted({column for (column,) in parts}), True
    listed = ", ".join(layout.list_columns([n]) for n, layout in list(table_of.items())[:20])
    cause = f"no column matches {quote(wanted)}"
    raise FileError(None, cause, "give --{kind}-column one of " + listed)


def _has_numbers(layout: Layout, column: int) -> bool:
    return any(is_number(cell_at(cells, column)) for cells in layout.sample)


def _is_empty(layout: Layout, column: int) -> bool:
    return all(is_missing(cell_at(cells, column)) for cells in layout.sample)


def _is_label(layout: Layout, column: int) -> bool:
    return not _has_numbers(layout, column) or words.says(words.IDENTIFIER, layout.heading(column))


def _likely(table_of: dict[int, Layout], quantity: Quantity) -> list[int]:
    def is_named(n: int) -> bool:
        heading = table_of[n].heading(n)
        is_meter = quantity.is_amount and words.says(words.RUNNING_TOTAL, heading)
        has_unit = bool(quantity.units_in(heading))
        return is_meter or has_unit or words.says(quantity.heading_words, heading)

    columns = list(table_of)
    columns = [
        n for n in columns if _has_numbers(table_of[n], n) or _is_empty(table_of[n], n)
    ] or columns
    return (
        [n for n in columns if is_named(n)]
        or [n for n in columns if not words.says(words.IDENTIFIER, table_of[n].heading(n))]
        or columns
    )


def _is_water(heading: str, quantity: Quantity) -> bool:
    return any(quantity.units[unit].is_water for unit in quantity.units_in(heading))


def _preferred(
    columns: list[int], table_of: dict[int, Layout], quantity: Quantity, unit: str | None
) -> list[int]:
    """Narrows the choice by each test of a heading in turn, as long as some numbers remain."""
    currency = currency_in(with_capital_code(unit)) if unit and quantity is PRICE else ""
    # Heat says more than litres do, but other energy may be the house's, so then the user chooses.
    headings = [table_of[n].heading(n) for n in columns]
    has_heat = any(words.says(words.HEAT, h) and not _is_water(h, quantity) for h in headings)
    tests: list[Callable[[str], bool]] = [
        lambda heading: not words.says(quantity.foreign_words, heading),
        lambda heading: not words.says(words.RUNNING_TOTAL, heading),
        lambda heading: not (has_heat and _is_water(heading, quantity)),
        lambda heading: not currency or currency_in(heading) == currency,
    ]
    for passes in tests:
        passing = [n for n in columns if passes(table_of[n].heading(n))]
        if any(_has_numbers(table_of[n], n) for n in passing):
            columns = passing
    return columns
