"""Gives times to rows that have none: a bare column, or one that counts minutes from a start."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from spotheat_host.study.days import find_zone
from spotheat_host.study.files.numbers import is_missing, is_number
from spotheat_host.study.files.options import FileError, ReadOptions
from spotheat_host.study.files.stamps import looks_like_time
from spotheat_host.study.files.table import Cell, Row

_COUNTER = re.compile(r"(second|minute|hour)s?(?:[ _]of[ _](?:the[ _])?year)?", re.IGNORECASE)
_SECONDS = {"second": 1, "minute": 60, "hour": 3600}


def counter_s(head: list[Row]) -> int | None:
    """The seconds in a unit of the first column, if that counts time."""
    names = (_COUNTER.fullmatch(str(cells[0])) for _, cells in head if len(cells) > 1)
    return next((_SECONDS[name[1].lower()] for name in names if name), None)


def with_times(rows: Iterable[Row], head: list[Row], options: ReadOptions) -> Iterator[Row]:
    """The rows with Unix time in a last column, so that the others keep their numbers."""
    if not head:
        raise FileError(None, "it is empty", "it needs a value on each line")
    if options.start is None:
        raise FileError(None, "a step needs a start", "add --{kind}-start DATE")
    data = [(line, cells) for line, cells in head if _is_data(cells)]
    if not data or sum(any(map(looks_like_time, cells)) for _, cells in head) > len(data):
        cause = "it has times of its own" if data or head[2:] else "it has no values"
        raise FileError(None, cause, "leave out --{kind}-start and --{kind}-step-min")
    start = options.start
    if start.tzinfo is None:
        if options.timezone is None:
            remedy = "add --timezone, such as Europe/Berlin or UTC"
            raise FileError(None, "the start that was given has no zone", remedy)
        start = start.replace(tzinfo=find_zone(options.timezone))
    unit_s = counter_s(head)
    if not (unit_s or options.step_min):
        remedy = "add --{kind}-step-min, such as 1 or 15"
        raise FileError(None, "nothing shows how long a row lasts", remedy)
    lines = [line for line, _ in data]
    spacing = min((b - a for a, b in pairwise(lines)), default=1)  # an empty line more is a gap
    width = max(len(cells) for _, cells in data)
    start_s, step_s = int(start.timestamp()), (options.step_min or 0) * 60

    def timed(line: int, cells: list[Cell]) -> list[Cell]:
        cells = cells + [""] * (width - len(cells))
        time = "time" if line < lines[0] else ""
        if unit_s:
            if count := re.fullmatch(r"(\d{1,9})(?:\.0)?", str(cells[0])):
                time = str(start_s + int(count[1]) * unit_s)
            cells[0] = ""
        elif line >= lines[0]:
            time = str(start_s + (line - lines[0]) // spacing * step_s)
        return [*cells[:width], time, *cells[width:]]

    return (Row(line, timed(line, cells)) for line, cells in rows)


def _is_data(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return all(is_number(cell) and not looks_like_time(cell) for cell in filled)
