"""A column of numbers, whose decimal mark is settled by the column as a whole."""

import re
from collections.abc import Sequence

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


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or _NUMBER.fullmatch(cell) is not None


def shared_mark(cells: Sequence[Cell]) -> str | None:
    """The point or comma that every number of the column has, if there is one."""
    texts = [cell for cell in cells if isinstance(cell, str) and not is_missing(cell)]
    return next((mark for mark in ".," if all(mark in text for text in texts)), None)


def parse_numbers(
    cells: Sequence[Cell], lines: Sequence[int], decimal: str | None
) -> tuple[list[float | None], dict[str, int]]:
    """The values, None where missing; and the units written behind them, with their first line.

    `decimal` is the mark to assume if no cell shows it.
    """
    mark = _decimal_mark(cells, lines, decimal)
    values: list[float | None] = []
    units: dict[str, int] = {}
    for cell, line in zip(cells, lines, strict=True):
        if isinstance(cell, float):
            values.append(cell)
        elif found := _NUMBER.fullmatch(cell):
            digits = _SPACES.sub("", found["digits"])
            if not _WELL_FORMED[mark].fullmatch(digits):
                cause = f"{quote(cell)} does not fit the column's decimal mark {mark!r}"
                raise FileError(line, cause, "write all numbers alike")
            plain = digits.replace("," if mark == "." else ".", "").replace(",", ".")
            value = float(plain + (found["exponent"] or ""))
            signs = found.group("open", "sign", "late_sign", "last_sign")
            values.append(-value if any(sign not in (None, "+") for sign in signs) else value)
            if found["unit"]:
                units.setdefault(found["unit"], line)
        elif is_missing(cell):
            values.append(None)
        else:
            raise FileError(line, f"{quote(cell)} is no number", "correct it")
    return values, units


def _decimal_mark(cells: Sequence[Cell], lines: Sequence[int], assumed: str | None) -> str:
    doubtful = None
    for cell, line in zip(cells, lines, strict=True):
        if isinstance(cell, str) and (found := _NUMBER.fullmatch(cell)):
            digits = _SPACES.sub("", found["digits"])
            fitting = [mark for mark, form in _WELL_FORMED.items() if form.fullmatch(digits)]
            if len(fitting) == 1:
                return fitting[0]
            if fitting and not digits.isdigit():
                doubtful = doubtful or (line, cell)
    if doubtful and not assumed:
        cause = f"{quote(doubtful[1])} may have a decimal mark or a thousands mark"
        raise FileError(doubtful[0], cause, "add --decimal point or comma")
    return assumed or "."
