"""Reads the gathered cells: each row's time on the file's own clock, and its value."""

import re

from spotheat_host.study.files import words
from spotheat_host.study.files.entries import Entry
from spotheat_host.study.files.findings import Findings
from spotheat_host.study.files.numbers import Number
from spotheat_host.study.files.options import quote
from spotheat_host.study.files.quantities import Quantity, Unit
from spotheat_host.study.files.slots import DAY_S, HOUR_S, Written
from spotheat_host.study.files.stamps import resolve_days

_STANDBY_SHARE = 0.02  # of its peak, which an inverter may draw at night


def read_entries(
    entries: list[Entry],
    numbers: dict[str | float, Number | str],
    date_order: str | None,
    quantity: Quantity,
    unit: Unit,
    found: Findings,
) -> list[Written]:
    """`numbers` has each cell's number, or why it has none. A faulty row is left out."""
    first_lines: dict[str | int, int] = {}
    for entry in entries:
        first_lines.setdefault(entry.stamp.day, entry.line)
    days = resolve_days(first_lines, date_order)
    labels = {entry.label for entry in entries} if quantity.is_amount else set()
    unused = {label for label in labels if words.says(words.NOTHING_USED, " ".join(label))}
    peak = max((n.value for n in numbers.values() if isinstance(n, Number)), default=0)
    rows = []
    for line, stamp, cells, label, table_line in entries:
        if stamp.day not in days:
            found.refuse(line, f"{quote(stamp.day)} is no date", "correct it")
            continue
        value = 0.0 if quantity.gaps_are_zero or label in unused else None
        for cell in cells:
            number = numbers.get(cell)
            if isinstance(number, str):
                found.refuse(line, number, "correct it, or write all numbers alike")
                break
            if number is not None:
                value = (value or 0) + number.value
        else:
            if value is not None:
                if quantity.gaps_are_zero and -peak * _STANDBY_SHARE <= value < 0:
                    value = 0.0
                if not quantity.least <= value <= quantity.most:
                    remedy = f"give one from {quantity.least:g} to {quantity.most:g}"
                    if quantity.is_amount and value < 0:
                        remedy = "give the use alone, without a sign and with no feed-in taken off"
                    found.refuse(line, f"{value:g} is no possible {quantity.kind}", remedy)
                    continue
                if unit.factor != 1:
                    value = round((value - unit.zero) * unit.factor, 10)
            clock_s = days[stamp.day] * DAY_S + stamp.second
            rows.append(
                Written(clock_s, stamp.offset_s, stamp.length_s, value, line, label, table_line)
            )
    return rows


def fill_hours(rows: list[Written]) -> None:
    """SMARD puts an hourly price in the first of its hour's four rows, and "-" in the others."""
    if all(row.value is not None for row in rows):
        return
    quarters = "".join(
        {0: "0", 900: "1", 1800: "2", 2700: "3"}.get(row.clock_s % HOUR_S, "x")
        if (row.value is None) == bool(row.clock_s % HOUR_S)
        else "x"
        for row in rows
    )
    for run in re.finditer("(?:0123){12,}|(?:3210){12,}", quarters):
        for at in range(run.start(), run.end(), 4):
            price = rows[quarters.index("0", at)].value
            rows[at : at + 4] = [row._replace(value=price) for row in rows[at : at + 4]]
