"""A column of numbers, whose decimal mark is settled by the column as a whole."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from spotheat_host.study.files.options import FileError, quote
from spotheat_host.study.files.table import Cell

_MISSING = {
    "",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "n/e",
    "n/a",
    "#n/a",
    "#nv",
    "na",
    "nan",
    "null",
    "none",
    "unavailable",
    "unknown",
}
_NUMBER = re.compile(
    r"""'?(?P<open>\()?(?P<sign>[-+\u2212\u2013])?\s*(?:[€£$]|eur)?\s*(?P<late_sign>[-\u2212])?
    (?P<digits>[.,]?[0-9](?:[0-9.,]|[\s'\u2019](?=[0-9]{3}))*)(?P<exponent>e[-+]?[0-9]{1,3})?
    (?P<last_sign>-)?\s*(?P<unit>(?:[€£$°]|[^\W\d_])[^\d()]{0,11})?(?(open)\))""",
    re.VERBOSE | re.IGNORECASE,
)
_WELL_FORMED = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?"),
}
_SPACES = re.compile(r"[\s'\u2019]")
_VOTES = 25  # cells that settle the decimal mark, so that a faulty one does not


class Number(NamedTuple):
    value: float
    suffix: str  # such as a unit


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or _NUMBER.fullmatch(cell) is not None


def shared_mark(cells: Iterable[Cell]) -> str | None:
    """The point or comma that every number of the column has, if there is one."""
    texts = [cell for cell in cells if isinstance(cell, str) and not is_missing(cell)]
    return next((mark for mark in ".," if all(mark in text for text in texts)), None)


def parse_number(cell: Cell, mark: str) -> Number | str | None:
    """The number, or why the cell is none, or None if it is empty."""
    if isinstance(cell, float):
        return Number(cell, "")
    found = _NUMBER.fullmatch(cell)
    if not found:
        return None if is_missing(cell) else f"{quote(cell)} is no number"
    digits = _SPACES.sub("", found["digits"])
    if not _WELL_FORMED[mark].fullmatch(digits):
        return f"{quote(cell)} does not fit the column's decimal mark {mark!r}"
    plain = digits.replace("," if mark == "." else ".", "").replace(",", ".")
    value = float(plain + (found["exponent"] or ""))
    signs = found.group("open", "sign", "late_sign", "last_sign")
    is_negative = any(sign not in (None, "+") for sign in signs)
    return Number(-value if is_negative else value, found["unit"] or "")


def decimal_mark(lines: Mapping[Cell, int], assumed: str | None) -> str:
    """The mark of a column, given each cell's line. `assumed` counts if no cell shows it."""
    doubtful = None
    votes: Counter[str] = Counter()
    for cell in lines:
        if isinstance(cell, str) and (found := _NUMBER.fullmatch(cell)):
            digits = _SPACES.sub("", found["digits"])
            fitting = [mark for mark, form in _WELL_FORMED.items() if form.fullmatch(digits)]
            if len(fitting) == 1:
                votes.update(fitting)
                if votes.total() == _VOTES:
                    break
            elif fitting and not digits.isdigit():
                doubtful = doubtful or cell
    if votes:
        return max(votes, key=votes.__getitem__)
    if doubtful and not assumed:
        cause = f"{quote(doubtful)} may have a decimal mark or a thousands mark"
        raise FileError(lines[doubtful], cause, "add --decimal point or comma")
    return assumed or "."
