"""Where in a table the times and the values are, judged by its first rows."""

import re
from dataclasses import dataclass

from spotheat_host.study.files.numbers import is_missing, is_number
from spotheat_host.study.files.options import FileError, quote
from spotheat_host.study.files.quantities import Quantity
from spotheat_host.study.files.stamps import Stamp, looks_like_time, parse_clock, parse_stamp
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
    title: str  # all text above the data
    time_column: int
    clock_column: int | None  # if the time of day stands apart from the date
    end_column: int | None
    marks_end: bool  # each time is the end of its slot
    timezone: str | None
    day_first: bool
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

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""

    def list_columns(self, columns: list[int]) -> str:
        return ", ".join(f"{n + 1} {quote(self.heading(n))}" for n in columns[:20])


def cell_at(cells: list[Cell], column: int) -> Cell:
    return cells[column] if column < len(cells) else ""


def find_layout(head: list[Row]) -> Layout:
    first = _first_data_row(head)
    above = [cells for _, cells in head[:first]]
    sample = [cells for _, cells in head[first:]]
    headings = _headings(above)
    width = max(len(headings), len(sample[0]))
    names = [name.lower() for name in headings] + [""] * (width - len(headings))
    title = " ".join(str(cell) for cells in above for cell in cells)

    dated = [n for n, cell in enumerate(sample[0]) if looks_like_time(cell)]
    clocks = [n for n, cell in enumerate(sample[0]) if n not in dated and _is_clock(cell)]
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
        timezone=_zone_in(own_names) or ("Europe/Berlin" if _SMARD.search(title.lower()) else None),
        day_first=names[time_column].startswith("mtu"),  # ENTSO-E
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
    def is_data(cells: list[Cell]) -> bool:
        rest = [cell for cell in cells if not looks_like_time(cell)]
        return len(rest) < len(cells) and any(is_number(c) or is_missing(c) for c in rest)

    def is_header(cells: list[Cell]) -> bool:
        named = [cell for cell in cells if cell != ""]
        return len(named) > 1 and not any(looks_like_time(c) or is_number(c) for c in named)

    for index, (_, cells) in enumerate(head):
        # A title such as "Exported;01.02.2024;" is told from data by the header that follows.
        if is_data(cells) and (
            any(is_number(cell) and not looks_like_time(cell) for cell in cells)
            or any(map(looks_like_time, cells[:1]))
            or (index and is_header(head[index - 1][1]) and not _header_follows(head, index))
        ):
            return index
    cause = "found no rows with a date and a number" if head else "it is empty"
    raise FileError(None, cause, "it needs rows such as 2025-01-31T23:00Z,12.5 under a header")


def _header_follows(head: list[Row], index: int) -> bool:
    return any(not any(map(looks_like_time, cells)) for _, cells in head[index + 1 : index + 6])


def _headings(above: list[list[Cell]]) -> list[str]:
    """Each column's text in the last rows above the data. Rows with one cell are titles."""
    rows: list[list[Cell]] = []
    for cells in reversed(above[-_HEADING_ROWS:]):
        filled = [n for n, cell in enumerate(cells) if cell != ""]
        if filled != [0] and not any(map(looks_like_time, cells)):
            rows.insert(0, cells)
        elif rows:
            break
    width = max(map(len, rows), default=0)
    return [" ".join(" ".join(str(cell_at(r, n)) for r in rows).split()) for n in range(width)]


def _is_clock(cell: Cell) -> bool:
    text = str(cell).lower()
    return bool(re.match(r"\d\d?(?::|\s*[-\u2013]\s*\d|\s*[ap]m)", text) and parse_clock(text))


def _zone_in(heading: str) -> str | None:
    if found := re.search(r"(?:utc|gmt)\s*([-+])\s*(\d\d?)(?::00)?(?![\d:])", heading):
        return f"Etc/GMT{'-' if found[1] == '+' else '+'}{int(found[2])}"  # these count westward
    return next((zone for pattern, zone in _ZONES if re.search(pattern, heading)), None)
