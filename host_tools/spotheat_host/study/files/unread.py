"""Names what a file is, where it is a kind that the reader does not take."""

import re

from spotheat_host.study.files.counted import counter_s
from spotheat_host.study.files.numbers import is_number
from spotheat_host.study.files.options import FileError
from spotheat_host.study.files.stamps import looks_like_clock, looks_like_time
from spotheat_host.study.files.table import Cell, Row

_HOURS_ACROSS = 23  # the shortest day's
_DATE_IN_PARTS = re.compile(r"(?:^|;)(?:19|20)\d\d;[01]?\d;[0-3]?\d;")
_FROM_OMIE = "download the same prices with --zone ES or --zone PT and dates, in place of --prices"
_RESHAPE = "give each slot a row, such as 2025-01-31 23:00,12.5"


def refuse_other_kinds(head: list[Row]) -> None:
    """Raises FileError for a file that would be misread, or refused for a misleading reason."""
    rows = [cells for _, cells in head]
    opening = str(rows[0][0]) if rows else ""
    if re.match(r"\{|\[\s*(?:\{|\[|$)|<\?xml|<\w+_MarketDocument", opening):
        remedy = "export CSV; spotheat prices --reply FILE makes that of a price feed's reply"
        raise FileError(None, "this is JSON or XML, not a table", remedy)
    if re.match(r"(?i)<(?:!doctype|html|table)|%PDF", opening):
        raise FileError(None, "this is a web page or a PDF", "export or save it as CSV or xlsx")
    is_omie = bool(re.match(r"MARGINALPDBC|OMI?E[L ]", opening))
    if any(map(_numbers_the_hours, rows)):
        cause = "it has a column for each hour or quarter-hour, which is not read"
        raise FileError(None, cause, _FROM_OMIE if is_omie else _RESHAPE)
    undated = [cells for cells in rows if not any(map(looks_like_time, cells))]
    texts = (";".join(str(cell).removesuffix(".0") for cell in cells) for cells in undated)
    if sum(bool(_DATE_IN_PARTS.search(text)) for text in texts) * 2 > len(rows):
        cause = "it has the year, the month and the day in columns of their own, which is not read"
        if is_omie:
            raise FileError(None, "this is a table of OMIE: " + cause, _FROM_OMIE)
        raise FileError(None, cause, _RESHAPE)


def _numbers_the_hours(cells: list[Cell]) -> bool:
    if len(cells) < _HOURS_ACROSS:
        return False
    numbers = [re.fullmatch(r"(?i)(?:[^\W\d]+ ?)?(\d\d?)(?:\.0|q\d|h)?", str(c)) for c in cells]
    hours = {int(number[1]) for number in numbers if number}
    return hours >= set(range(1, 24)) or sum(map(looks_like_clock, cells)) >= _HOURS_ACROSS


def without_dates(head: list[Row]) -> FileError:
    """The fault of a file in whose first rows no date was found."""
    if not head:
        return FileError(None, "it is empty", "it needs rows such as 2025-01-31T23:00Z,12.5")
    numeric = sum(all(is_number(cell) for cell in cells if cell != "") for _, cells in head)
    if numeric * 2 < len(head):
        remedy = "it needs rows such as 2025-01-31T23:00Z,12.5 under a header"
        return FileError(None, "found no row with a date", remedy)
    if counter_s(head):
        return FileError(None, "it counts time from no date", "add --{kind}-start DATE")
    remedy = "add --{kind}-start DATE and --{kind}-step-min N (DHWcalc's unit is l/h)"
    return FileError(None, "it has values but no times", remedy)
