"""Where in a table the times and the values are, judged by its first rows."""

import itertools
import re
from dataclasses import dataclass

from spotheat_host.study.files.numbers import is_missing, is_number
from spotheat_host.study.files.options import FileError, quote
from spotheat_host.study.files.quantities import Quantity
from spotheat_host.study.files.stamps import (
    Stamp,
    looks_like_clock,
    looks_like_time,
    parse_clock,
    parse_stamp,
)
from spotheat_host.study.files.table import Cell, Row

_HEADING_ROWS = 3  # a name, a unit, and perhaps a group above
_END_WORDS = re.compile(r"(?<![a-z])(?:end(?:e|s|ing|time|date)?|bis|to|until|till?)(?![a-z])")
_START_WORDS = re.compile(r"start|begin|anfang|(?<![a-z])(?:von|from)(?![a-z])")
_ZONES = (
    (r"cet\s*/\s*cest|mez\s*/\s*mesz", "Europe/Berlin"),
    (r"eet\s*/\s*eest", "Europe/Helsinki"),
    (r"wet\s*/\s*west|gmt\s*/\s*bst", "Europe/London"),
    (r"(?:utc|gmt)(?!\s*[-+]\s*\d)", "UTC"),
)
_SMARD = re.compile(r"/mwh\] (?:original|berechnete|calculated) ?(?:aufl|resol)")


@dataclass(frozen=True)
class Layout:
    first_line: int  # of the data
    headings: list[str]  # one for each column; empty without a header
    title: str  # the text above the header
    time_column: int
    clock_column: int | None  # if the time of day stands apart from the date
    end_column: int | None
    marks_end: bool  # each time is the end of its slot
    timezone: str | None
    day_first: bool
    sequence_column: int | None  # ENTSO-E lists a second auction between the rows of the main one
    other_columns: list[int]

    def stamp(self, cells: list[Cell]) -> Stamp | None:
        stamp = parse_stamp(cell_at(cells, self.time_column))
        if stamp and self.clock_column is not None:
            text = str(cell_at(cells, self.clock_column)).lower()
            clock = parse_clock(text) if text else None
            stamp = clock and Stamp(stamp.day, *clock)
        if stamp and self.end_column is not None:
            text = str(cell_at(cells, self.end_column)).lower()
            end = parse_stamp(text)
            clock = end[1:] if end else parse_clock(text) if text else None
            if clock:
                return Stamp(stamp.day, stamp.second, stamp.offset_s, clock[0])
        return stamp

    def is_side_auction(self, cells: list[Cell]) -> bool:
        column = self.sequence_column
        return column is not None and str(cell_at(cells, column)).endswith(
            ("Sequence 2", "Sequence 3")
        )

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""

    def list_columns(self, columns: list[int]) -> str:
        names = {
            n + 1: re.sub(r" ?\[.*", "", self.heading(n)) or self.heading(n) for n in columns[:20]
        }
        return ", ".join(f"{number} {quote(name)}" for number, name in names.items())


def cell_at(cells: list[Cell], column: int) -> Cell:
    return cells[column] if column < len(cells) else ""


def find_layout(head: list[Row]) -> Layout:
    first = _first_data_row(head)
    title, headings = _split_header([cells for _, cells in head[:first]])
    sample = [cells for _, cells in head[first:] if any(map(looks_like_time, cells))]
    # The first row may be the faulty one, so take one with the most times in it.
    typical = max(
        sample, key=lambda cells: sum(looks_like_time(c) or looks_like_clock(c) for c in cells)
    )
    width = max(len(headings), len(typical))
    names = [name.lower() for name in headings] + [""] * (width - len(headings))

    dated = [n for n, cell in enumerate(typical) if looks_like_time(cell)]
    # A long number beside a written date is more likely a meter's name than Unix time.
    dated = [n for n in dated if not is_number(typical[n])] or dated
    clocks = [n for n, cell in enumerate(typical) if n not in dated and looks_like_clock(cell)]
    ends = [
        n
        for n in dated + clocks
        if _END_WORDS.search(names[n]) and not _START_WORDS.search(names[n])
    ]

    def merit(column: int) -> tuple[bool, bool, bool]:
        stamps = [parse_stamp(cell_at(cells, column)) for cells in sample]
        timed = any(stamp and stamp.second for stamp in stamps)
        zoned = any(stamp and stamp.offset_s is not None for stamp in stamps)
        return timed, column not in ends, zoned or _zone_in(names[column]) is not None

    starts = [n for n in dated if n not in ends]
    time_column = max(starts if starts and clocks else dated, key=merit)
    clock_column = None
    if clocks and not merit(time_column)[0]:
        clock_column = min(clocks, key=lambda column: column in ends)
    marks_end = (time_column if clock_column is None else clock_column) in ends
    ends = [n for n in ends if n not in (time_column, clock_column)]
    # Of several, take the end that is written like the start.
    ends.sort(key=lambda n: (n not in clocks, _zone_in(names[n]) != _zone_in(names[time_column])))

    own_names = " ".join(names[n] for n in (time_column, clock_column) if n is not None)
    return Layout(
        first_line=head[first][0],
        headings=headings,
        title=title,
        time_column=time_column,
        clock_column=clock_column,
        end_column=ends[0] if ends and not marks_end else None,
        marks_end=marks_end,
        timezone=_zone_in(own_names) or _zone_of_source(title, names),
        day_first=names[time_column].startswith("mtu"),  # ENTSO-E
        sequence_column=names.index("sequence") if "sequence" in names else None,
        other_columns=[n for n in range(width) if n not in dated + clocks],
    )


def value_columns(
    layout: Layout, head: list[Row], quantity: Quantity, wanted: str | None
) -> list[int]:
    """The columns that may hold the values. Only one of them may turn out to have any."""
    columns = layout.other_columns
    if wanted is not None:
        names = {n: layout.heading(n).casefold() for n in columns}
        found = (
            [n for n in columns if str(n + 1) == wanted]
            or [n for n in columns if names[n] == wanted.casefold()]
            or [n for n in columns if names[n].startswith(wanted.casefold())]
            or [n for n in columns if wanted.casefold() in names[n]]
        )
        if not found:
            cause = f"no column matches {quote(wanted)}"
            remedy = "give --{kind}-column one of " + layout.list_columns(columns)
            raise FileError(None, cause, remedy)
        return found
    sample = [cells for line, cells in head if line >= layout.first_line]

    def is_text(column: int) -> bool:
        cells = [cell_at(cells, column) for cells in sample]
        return not any(map(is_number, cells)) and not all(map(is_missing, cells))

    columns = [n for n in columns if not is_text(n)] or columns
    return [
        n
        for n in columns
        if quantity.units_in(layout.heading(n))
        or re.search(quantity.heading_words, layout.heading(n).lower())
    ] or columns


def _first_data_row(head: list[Row]) -> int:
    """Rows of mere text part the head into blocks. The first that has times and numbers is data."""
    timed = [any(map(looks_like_time, cells)) for _, cells in head]
    valued = [any(is_number(c) and not looks_like_time(c) for c in cells) for _, cells in head]
    groups = itertools.groupby(range(len(head)), key=lambda row: timed[row] or valued[row])
    blocks = [list(rows) for filled, rows in groups if filled]
    blocks = [rows for rows in blocks if any(timed[row] for row in rows)]
    if not blocks:
        cause = "found no row with a date" if head else "it is empty"
        raise FileError(None, cause, "it needs rows such as 2025-01-31T23:00Z,12.5 under a header")
    tables = (rows for rows in blocks if sum(timed[row] and valued[row] for row in rows) > 1)
    rows = next(tables, max(reversed(blocks), key=len))
    first = next(row for row in rows if timed[row])
    # Rows above it with numbers are data with a bad time, unless the header itself has a number.
    has_header = rows[0] > 0 and sum(cell != "" for cell in head[rows[0] - 1][1]) > 1
    return rows[0] if has_header else first


def _split_header(above: list[list[Cell]]) -> tuple[str, list[str]]:
    """The title, and each column's heading from the last rows above the data."""
    above = list(above)
    rows: list[list[Cell]] = []
    while above and len(rows) < _HEADING_ROWS:
        if not any(above[-1][1:]) or any(map(looks_like_time, above[-1])):
            break
        rows.insert(0, above.pop())
    width = max(map(len, rows), default=0)
    headings = [" ".join(" ".join(str(cell_at(r, n)) for r in rows).split()) for n in range(width)]
    return " ".join(str(cell) for cells in above for cell in cells), headings


def _zone_of_source(title: str, names: list[str]) -> str | None:
    if any(map(_SMARD.search, names)):
        return "Europe/Berlin"
    # A lone "UTC" in a title may belong to the time of the export.
    return next((zone for pattern, zone in _ZONES[:-1] if re.search(pattern, title.lower())), None)


def _zone_in(heading: str) -> str | None:
    if found := re.search(r"(?:utc|gmt)\s*([-+])\s*(\d\d?)(?::00)?(?![\d:])", heading):
        return f"Etc/GMT{'-' if found[1] == '+' else '+'}{int(found[2])}"  # these count westward
    return next((zone for pattern, zone in _ZONES if re.search(pattern, heading)), None)
