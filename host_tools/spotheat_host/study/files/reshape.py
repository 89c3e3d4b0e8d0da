"""Habits of exports that split or hide the time, undone before the rows are read."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta

from spotheat_host.study.files import words
from spotheat_host.study.files.options import FileError
from spotheat_host.study.files.stamps import looks_like_clock, looks_like_time, without_weekday
from spotheat_host.study.files.table import Cell, Row

Reshape = Callable[[list[Cell]], list[Cell]]

_SERIAL_ZERO = datetime(1899, 12, 30)
_TIME_HEADING = (
    r".*(?:date|datum|time|zeit|tijd|aika|hour|utc|start|begin"
    r"|\bday\b|\btag\b|\bvon\b|\bbis\b|\bend).*"
)
_HOUR_HEADING = r"(?:hour|stunde|heure|h?ora|uur)\b.*"


def reshaped(head: list[Row], rest: Iterator[Row]) -> tuple[list[Row], Iterator[Row]]:
    """The rows with what they need, judged by the first ones; mostly nothing."""
    for find in _weekdays, _date_above_its_rows, _day_numbers, _hour_numbers:
        if reshape := find([cells for _, cells in head]):
            head, rest = list(_applied(reshape, head)), _applied(reshape, rest)
    return head, rest


def _applied(reshape: Reshape, rows: Iterable[Row]) -> Iterator[Row]:
    return (Row(line, reshape(cells)) for line, cells in rows)


def _weekdays(rows: list[list[Cell]]) -> Reshape | None:
    """A word beside the date, in many rows of a column."""

    def plain(cell: Cell) -> Cell:
        return cell if words.says(words.SUM, str(cell)) else without_weekday(cell)

    worded = Counter(n for cells in rows for n, cell in enumerate(cells) if plain(cell) != cell)
    return _changing([n for n, count in worded.items() if count > 1 + len(rows) // 100], plain)


def _date_above_its_rows(rows: list[list[Cell]]) -> Reshape | None:
    """A date on a row of its own, then rows that start with a time of day: ENTSO-E's workbooks.

    There the first day's date is only in the title, as the start of the whole period.
    """

    def date_of(cells: list[Cell]) -> str | None:
        first_word = str(cells[0]).partition(" ")[0]
        return first_word if not any(cells[1:]) and looks_like_time(first_word) else None

    if sum(looks_like_clock(cells[0]) for cells in rows) < 2 or not any(map(date_of, rows)):
        return None
    day = None

    def reshape(cells: list[Cell]) -> list[Cell]:
        nonlocal day
        if looks_like_clock(cells[0]):
            if day is None:
                raise FileError(None, "its first times have no date", "put one on a row above them")
            return [f"{day} {cells[0]}", *cells[1:]]
        if date := date_of(cells):
            day = date
            return [str(cells[0]).removeprefix(date)]  # a title may go on to name the zone
        return cells

    return reshape


def _day_numbers(rows: list[list[Cell]]) -> Reshape | None:
    """Times that have lost their format, such as 45292.25."""

    def as_time(cell: Cell) -> Cell:
        if not re.fullmatch(r"[3-6]\d{4}(?:[.,]\d+)?", str(cell)):
            return cell
        minutes = round(float(str(cell).replace(",", ".")) * 1440)
        return str(_SERIAL_ZERO + timedelta(minutes=minutes))

    if any(map(looks_like_time, rows[-1] if rows else [])):
        return None
    columns = [
        column
        for column in _headed(rows, _TIME_HEADING)
        if sum(as_time(cell) != cell for cell in _column(rows, column)) > 1
    ]
    return _changing(columns, as_time)


def _hour_numbers(rows: list[list[Cell]]) -> Reshape | None:
    """A column of hours, 0 to 23 or 1 to 24."""

    def hour(cell: Cell) -> int | None:
        found = re.fullmatch(r"(\d\d?)(?:\.0)?", str(cell))
        return int(found[1]) if found else None

    for column in _headed(rows, _HOUR_HEADING):
        hours = set(map(hour, _column(rows, column)))
        if (0 in hours) != (24 in hours):
            first = int(24 in hours)
            clocks = {number: f"{number - first}:00" for number in range(first, first + 24)}
            break
    else:
        return None
    return _changing(
        [column], lambda cell: cell if (n := hour(cell)) is None else clocks.get(n, cell)
    )


def _headed(rows: list[list[Cell]], pattern: str) -> set[int]:
    heading = re.compile(pattern, re.IGNORECASE)
    return {n for cells in rows for n, cell in enumerate(cells) if heading.fullmatch(str(cell))}


def _column(rows: list[list[Cell]], column: int) -> list[Cell]:
    return [cells[column] for cells in rows if column < len(cells)]


def _changing(columns: list[int], change: Callable[[Cell], Cell]) -> Reshape | None:
    if not columns:
        return None
    return lambda cells: [change(cell) if n in columns else cell for n, cell in enumerate(cells)]
