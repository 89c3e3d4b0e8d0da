"""Where in a table the times are, judged by its first rows."""

import itertools
import re
from dataclasses import dataclass

from spotheat_host.study.files.numbers import is_missing, is_number
from spotheat_host.study.files.options import quote
from spotheat_host.study.files.stamps import (
    Stamp,
    looks_like_clock,
    looks_like_time,
    parse_clock,
    parse_stamp,
)
from spotheat_host.study.files.table import Cell, Row

HEADING_ROWS = 3  # a name, a unit, and perhaps a group above
_LAST_MINUTE_S = 86340  # 23:59, with which a whole day may end
_END_WORDS = re.compile(
    r"(?<![a-z])(?:end(?:e|s|ing|time|date)?|bis|to|until|till?|tot|fin|slutt?)(?![a-z])"
)
_START_WORDS = re.compile(r"start|begin|anfang|(?<![a-z])(?:von|from|van)(?![a-z])")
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
    other_columns: list[int]
    sample: list[list[Cell]]  # its first rows of data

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

    def describe_step(self) -> str:
        """Such as " (by day)", to tell tables apart."""
        seconds = sorted({stamp.second for stamp in map(self.stamp, self.sample) if stamp})
        steps_s = [b - a for a, b in itertools.pairwise(seconds)]
        return f" (every {min(steps_s) / 60:g} minutes)" if steps_s else " (by day)"

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""

    def list_columns(self, columns: list[int]) -> str:
        names = {
            n + 1: re.sub(r" ?\[.*", "", self.heading(n)) or self.heading(n) for n in columns[:20]
        }
        return ", ".join(f"{number} {quote(name)}" for number, name in names.items())


def cell_at(cells: list[Cell], column: int) -> Cell:
    return cells[column] if column < len(cells) else ""


def is_header(cells: list[Cell]) -> bool:
    texts = [cell for cell in cells if not is_missing(cell)]
    return len(texts) > 1 and not any(is_number(c) or looks_like_time(c) for c in texts)


def find_layouts(head: list[Row]) -> list[Layout]:
    """One for each of the tables that stand side by side. The head must hold a time."""
    data = _first_data_rows(head)
    first_line = data[0].line
    title, headings = _split_header([cells for line, cells in head if line < first_line])
    sample = [cells for _, cells in data if any(map(looks_like_time, cells))]
    # The first row may be the faulty one, so take one with the most times in it.
    typical = max(
        sample, key=lambda cells: sum(looks_like_time(c) or looks_like_clock(c) for c in cells)
    )
    names = [name.lower() for name in headings] + [""] * (len(typical) - len(headings))
    edges = [*_table_edges(typical, names, sample), len(names)]
    return [
        _layout(range(left, right), typical, names, sample, first_line, headings, title)
        for left, right in itertools.pairwise(edges)
    ]


def _is_end(name: str) -> bool:
    return bool(_END_WORDS.search(name)) and not _START_WORDS.search(name)


def _dated(typical: list[Cell], columns: range) -> list[int]:
    dated = [n for n in columns if looks_like_time(cell_at(typical, n))]
    # A long number beside a written date is more likely a meter's name than Unix time.
    return [n for n in dated if not is_number(typical[n]) or _is_dotted(typical[n])] or dated


def _is_dotted(cell: Cell) -> bool:
    return str(cell).count(".") > 1


def _table_edges(typical: list[Cell], names: list[str], sample: list[list[Cell]]) -> list[int]:
    """A table begins where the headings repeat, or at changing times with values on both sides."""

    def has_values(left: int, right: int) -> bool:
        cells = (cell for row in sample for cell in row[left:right])
        return any(is_number(cell) and not looks_like_time(cell) for cell in cells)

    dated = _dated(typical, range(len(typical)))
    edges = [n for n, name in enumerate(names) if name and name == names[0]]
    parts = list(itertools.pairwise([*edges, len(names)]))
    if parts[1:] and all(any(left <= n < right for n in dated) for left, right in parts):
        return edges
    edges = [0]
    for before, column in itertools.pairwise(dated):
        # A date that has its time of day beside it may stay the same throughout the sample.
        changes = len({cell_at(cells, column) for cells in sample}) > 1
        repeats_name = bool(names[column]) and names[column] in names[:column]
        ends_the_first = _is_end(names[column]) and not repeats_name
        between_values = has_values(before, column) and has_values(column, len(names))
        has_clock = looks_like_clock(cell_at(typical, column + 1))
        if between_values and (changes or has_clock or repeats_name) and not ends_the_first:
            edges.append(column)
    return edges


def _layout(
    columns: range,
    typical: list[Cell],
    names: list[str],
    sample: list[list[Cell]],
    first_line: int,
    headings: list[str],
    title: str,
) -> Layout:
    dated = _dated(typical, columns)
    clocks = [n for n in columns if n not in dated and looks_like_clock(cell_at(typical, n))]
    ends = [n for n in dated + clocks if _is_end(names[n])]

    def merit(column: int) -> tuple[bool, bool, bool]:
        stamps = [parse_stamp(cell_at(cells, column)) for cells in sample]
        timed = any(stamp and 0 < stamp.second < _LAST_MINUTE_S for stamp in stamps)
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
        first_line=first_line,
        headings=headings,
        title=title,
        time_column=time_column,
        clock_column=clock_column,
        end_column=ends[0] if ends and not marks_end else None,
        marks_end=marks_end,
        timezone=_zone_in(own_names) or _zone_of_source(title, names),
        day_first=names[time_column].startswith("mtu"),  # ENTSO-E
        other_columns=[n for n in columns if n not in dated + clocks],
        sample=sample,
    )


def _first_data_rows(head: list[Row]) -> list[Row]:
    """Rows of mere text part the head into blocks. The first that has times and numbers is data."""
    timed = [any(map(looks_like_time, cells)) for _, cells in head]
    valued = [any(is_number(c) and not looks_like_time(c) for c in cells) for _, cells in head]
    groups = itertools.groupby(range(len(head)), key=lambda row: timed[row] or valued[row])
    blocks = [list(rows) for filled, rows in groups if filled]
    blocks = [rows for rows in blocks if any(timed[row] for row in rows)]
    tables = (rows for rows in blocks if sum(timed[row] and valued[row] for row in rows) > 1)
    rows = next(tables, max(reversed(blocks), key=len))
    first = next(row for row in rows if timed[row])
    # Rows above it with numbers are data with a bad time, unless the header itself has a number.
    has_header = rows[0] > 0 and sum(cell != "" for cell in head[rows[0] - 1].cells) > 1
    end = next((n for n in range(rows[-1], len(head)) if is_header(head[n].cells)), len(head))
    return head[rows[0] if has_header else first : max(end, rows[-1] + 1)]


def _split_header(above: list[list[Cell]]) -> tuple[str, list[str]]:
    """The title, and each column's heading from the last rows above the data."""
    above = list(above)
    rows: list[list[Cell]] = []
    if len(above) > 1 and not any(above[-1][1:]) and is_header(above[-2]):
        above.insert(0, above.pop())  # a remark between the header and the data
    while above and len(rows) < HEADING_ROWS:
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
