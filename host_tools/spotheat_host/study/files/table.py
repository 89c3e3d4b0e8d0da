"""From a file's bytes to rows of cells: CSV in any usual encoding and separator, or xlsx."""

import codecs
import csv
import io
import itertools
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from spotheat_host.study.files.options import MAX_BYTES, MAX_SLOTS, FileError, quote, too_many_rows
from spotheat_host.study.files.stamps import looks_like_clock, looks_like_time, without_weekday

Cell = str | float  # only a workbook has cells that are numbers already


class Row(NamedTuple):
    line: int  # from 1
    cells: list[Cell]


HEAD_ROWS = 200  # the table must begin within these
_CELL_LENGTH = 300
_SAVE_AS = "save it as CSV or xlsx"
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_PADDING = " \t\r\n\u00a0\u202f\u200b\ufeff\x1a"


def read_rows(path: Path, sheet: str | None) -> tuple[Iterator[Row], str]:
    """The rows that are not empty, and the separator ("" for a workbook)."""
    try:
        with path.open("rb") as file:
            _check_size(path.stat().st_size)
            data = file.read(MAX_BYTES + 1)  # a pipe does not tell its size
    except OSError as error:
        raise FileError(None, f"cannot read it ({error.strerror})", "check the path") from error
    _check_size(len(data))
    if data.startswith(b"PK\x03\x04"):
        return _workbook_rows(data, sheet), ""
    if data.startswith(_OLD_WORKBOOK):
        cause = "this is an xls workbook, or one with a password, which is not read"
        raise FileError(None, cause, _SAVE_AS)
    if data.count(b"\n") > MAX_SLOTS + HEAD_ROWS:
        raise too_many_rows()
    encoding = _encoding(data)
    head = list(itertools.islice(_lines(data, encoding), 5 * HEAD_ROWS))
    if any("\0" in line for line in head):
        raise FileError(None, "this is neither text nor an xlsx workbook", _SAVE_AS)
    separator = _separator(head)
    return _text_rows(_lines(data, encoding), separator), separator


def _check_size(size: int, limit: int = MAX_BYTES) -> None:
    if size > limit:
        cause = f"it holds more than the limit of {limit // 1_000_000} MB"
        raise FileError(None, cause, "export a shorter period or fewer columns")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS:
        if data.startswith(mark):
            return encoding
    for offset, encoding in (1, "utf-16-le"), (0, "utf-16-be"):
        high_bytes = data[offset:400:2]
        if high_bytes.count(0) > len(high_bytes) * 0.8:
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Times and numbers are the same in every code page: a wrong one only garbles headings.
        return "cp1252"
    return "utf-8-sig"


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding=encoding, errors="replace")


def _separator(head: list[str]) -> str:
    """The one that splits off a time in the most lines. Commas come last: numbers hold them too."""

    def timed_rows(separator: str) -> int:
        rows = _text_rows(iter(head), separator)
        try:
            split = (map(without_weekday, cells) for _, cells in rows if len(cells) > 1)
            return sum(any(map(looks_like_time, cells)) for cells in split)
        except FileError:
            return 0

    with_commas = [line.strip(_PADDING) for line in head if "," in line]
    if all(re.fullmatch(r"-?[\d.]+,\d+", line) for line in with_commas) and not timed_rows(","):
        head = [line.replace(",", ".") for line in head]  # a bare column, with decimal commas
    return max(";\t|,", key=lambda mark: (timed_rows(mark), sum(mark in line for line in head)))


def _text_rows(lines: Iterator[str], separator: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if len(cells) == 1 and separator in cells[0] and "\n" not in cells[0]:
                # A spreadsheet took the whole line for one cell, and quoted it again.
                cells = next(csv.reader(cells, delimiter=separator))
            trimmed: list[Cell] = list(map(_tidy, cells))
            if any(trimmed):
                yield Row(line, trimmed)
            line = reader.line_num + 1
    except csv.Error as error:
        raise FileError(line, f"this is no CSV ({error})", "look for an unclosed quote") from error


def _workbook_rows(data: bytes, wanted: str | None) -> Iterator[Row]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(sum(member.file_size for member in archive.infolist()), 4 * MAX_BYTES)
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)

        def rows_of(name: str) -> Iterator[Row]:
            sheet = book[name]
            sheet.reset_dimensions()  # exporters state them wrongly
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                cells = [_workbook_cell(value) for value in values]
                if any(cell != "" for cell in cells):
                    yield Row(line, cells)

        def holds_times(name: str) -> bool:
            head = itertools.islice(rows_of(name), HEAD_ROWS)
            cells = (without_weekday(cell) for _, row in head for cell in row)
            return sum(looks_like_time(cell) or looks_like_clock(cell) for cell in cells) > 1

        names = [sheet.title for sheet in book.worksheets]
        if wanted is not None:
            found = [name for name in names if name.casefold() == wanted.casefold()]
        else:
            found = [name for name in names if len(names) == 1 or holds_times(name)] or names
        if len(found) != 1:
            cause = f"it has the sheets {', '.join(map(quote, found or names))}"
            raise FileError(None, cause, "choose one with --{kind}-sheet")
        yield from rows_of(found[0])
    except (zipfile.BadZipFile, zlib.error, OSError, LookupError, ValueError, SyntaxError) as error:
        cause = "this is a damaged workbook, or another kind of archive"
        raise FileError(None, cause, f"unpack it, or {_SAVE_AS}") from error


def _workbook_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return "" if value is None else _tidy(str(value))


def _tidy(text: str) -> str:
    """Plain spaces and digits, and a length that no pattern can be slow on."""
    text = text.strip(_PADDING)[:_CELL_LENGTH]
    return text if text.isascii() else unicodedata.normalize("NFKC", text)
