"""Dates, times of day and intervals, as exports and spreadsheets write them."""

import re
import sys
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from spotheat_host.study.files.options import FileError, quote
from spotheat_host.study.files.slots import DAY_S

EPOCH_DAY = date(1970, 1, 1).toordinal()

_OFFSET_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "bst", "west"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    "eest": 3,
}
# By their first letters, in the Germanic and Romance languages and in Finnish.
_MONTHS = {
    name: number
    for number, names in enumerate(
        ("jan jän ene gen tam", "feb fév fev hel", "mar mär mrz mrt maa", "apr avr abr huh",
         "may mai mei maj mag tou", "jun juin giu kes", "jul juil lug hei", "aug aoû aou ago elo",
         "sep set syy", "oct okt ott out lok", "nov marr", "dec dez déc dic des jou"),
        1,
    )
    for name in names.split()
}  # fmt: skip
_DATE = re.compile(
    r"""(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,?\s+)?
    ( \d{4}[-/.]\ ?\d\d?[-/.]\ ?\d\d?
    | \d\d?[-/.]\ ?\d\d?[-/.]\ ?(?:\d{4}|\d\d)
    | \d\d?(?:st|nd|rd|th)?[-.\ ]*(?:de\ )?[a-zäçéû]{3,11}[-.,\ ]+(?:de\ )?(?:\d{4}|\d\d)
    | [a-zä]{3,9}\.?\ +\d\d?(?:st|nd|rd|th)?,?\ +\d{4}
    | (?:19|20)\d\d[01]\d[0-3]\d(?=t|\ \d|$)
    )(?![\d:])""",
    re.VERBOSE,
)
_CLOCK = re.compile(
    r"""(?:t|,?\s*(?:(?:klo?\.?|um|om|at|à)\ )?)
    (?P<hour>\d\d?)(?:[:.]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?
    \s*(?:(?P<half>[ap])\.?m\.?|uhr|h)?
    \s*\(?(?P<zone>[a-z]{1,4})?(?:/[a-z]{3,4}(?P<either>))?
    (?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?\)?""",
    re.VERBOSE,
)
# Without seconds or a T, "00:00-01:00" is an interval rather than a time and its offset.
_UNTIL = re.compile(r"\s+(?:-|to|bis)\s+|\s*[\u2013\u2014]\s*|/(?=\d{4}-)")
_TIGHT_INTERVAL = re.compile(r"(,?\s*\d\d?(?::\d\d)?)-(\d\d?(?::\d\d)?)")
_WEEKDAYS = (
    re.compile(r"^()[^\d\s,:]{1,14}(?:,? (?:den|der|d\.|le|el|il|feira))?,?\s+(?=\w)"),
    re.compile(r"^([\d./ -]{7,11}\d\.?),? \(?[^\d\s,:()]{1,14}\)?,?(?= |$)"),
)
_SECOND_WEEKDAY = re.compile(r"(?<=[-\u2013] )[^\d\s]{1,14} (?=\d+[-./])")
_UNIX = re.compile(r"(\d{9,10})(?:\d{3})?(?:\.0+)?")


class Stamp(NamedTuple):
    day: str | int  # as written, since its meaning may depend on other rows; or days since 1970
    second: int  # of that day
    offset_s: int | None  # ahead of UTC, if stated
    end_second: int | None  # of its day, if the cell is an interval

    @property
    def length_s(self) -> int:
        """By the clock; 0 if it has no end."""
        if self.end_second is None:
            return 0
        length_s = (self.end_second - self.second) % DAY_S or DAY_S
        return length_s + 60 if length_s % 300 == 240 and length_s > 240 else length_s  # 00:59


def looks_like_time(cell: str | float) -> bool:
    return parse_stamp(cell) is not None


def without_weekday(cell: str | float) -> str | float:
    """A time without the word before or after its date, in whichever language that is."""
    if isinstance(cell, str) and not looks_like_time(cell):
        for pattern in _WEEKDAYS:
            plain = pattern.sub(r"\1", cell, 1)
            plain = _SECOND_WEEKDAY.sub("", plain) if plain != cell else plain
            if plain != cell and _DATE.match(plain.lower()) and looks_like_time(plain):
                return plain
    return cell


def looks_like_clock(cell: str | float) -> bool:
    text = str(cell).lower()
    return bool(re.match(r"\d\d?(?::|\s*[-\u2013]\s*\d|\s*[ap]m)", text) and parse_clock(text))


def parse_stamp(cell: str | float) -> Stamp | None:
    """A date with or without a time of day, an interval that starts with one, or Unix time."""
    text = str(cell).lower().lstrip("'")
    if found := _DATE.match(text):
        rest = text[found.end() :].removeprefix(".")
        if until := _UNTIL.search(rest):
            end = rest[until.end() :]
            if end_date := _DATE.match(end):
                rest = f"{rest[: until.start()] or '0:00'} - {end[end_date.end() :] or '0:00'}"
        clock = parse_clock(rest)
        return clock and Stamp(sys.intern(found[1]), *clock)
    if found := _UNIX.fullmatch(text):
        return Stamp(*divmod(int(found[1]), DAY_S), 0, None)
    return None


@lru_cache(maxsize=8192)
def parse_clock(text: str) -> tuple[int, int | None, int | None] | None:
    """The second of the day, the offset if stated, and the end if it is an interval."""
    if not text:
        return 0, None, None
    tight = _TIGHT_INTERVAL.fullmatch(text)
    parts = [_time_of_day(part) for part in (tight.groups() if tight else _UNTIL.split(text, 1))]
    start, end = parts[0], parts[-1]
    if start is None or end is None:
        return None
    return *start, end[0] if len(parts) > 1 else None


def _time_of_day(text: str) -> tuple[int, int | None] | None:
    found = _CLOCK.fullmatch(text)
    if not found:
        return None
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    # Spreadsheets that add up hours drift to 02:59:59.99.
    seconds = float((found["second"] or "0").replace(",", "."))
    second = hour * 3600 + minute * 60 + (60 if seconds >= 59 else round(seconds))
    if minute > 59 or seconds > 60 or second > DAY_S:
        return None
    if found["zone"] and found["zone"] not in _OFFSET_HOURS:
        return None
    if found["sign"]:
        offset_s = int(found["hours"]) * 3600 + int(found["minutes"] or 0) * 60
        if offset_s > 14 * 3600:
            return None
        return second, -offset_s if found["sign"] == "-" else offset_s
    if found["zone"] and found["either"] is None:
        return second, _OFFSET_HOURS[found["zone"]] * 3600
    return second, None


def resolve_days(first_lines: dict[str | int, int], order: str | None) -> dict[str | int, int]:
    """Days since 1970 for each date as written. `order` counts only if no date shows it.

    What is no date is left out.
    """
    open_dates = {
        text: (int(found[1]), int(found[2]))
        for text in first_lines
        if (found := re.match(r"(\d\d?)[-/] ?(\d\d?)[-/]", str(text)))
    }
    votes = [(first > 12) - (second > 12) for first, second in open_dates.values()]
    if any(votes):
        order = "dmy" if (sum(votes) or next(filter(None, votes))) > 0 else "mdy"
    else:
        for text, (first, second) in open_dates.items():
            if first != second and order is None:
                cause = f"{quote(text)} may have the day or the month first"
                raise FileError(first_lines[text], cause, "add --date-order dmy or mdy")
    days = {}
    for text in first_lines:
        with suppress(ValueError):
            month_first = order == "mdy" and text in open_dates
            days[text] = text if isinstance(text, int) else _day(text, month_first)
    return days


def _day(text: str, month_first: bool) -> int:
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    if name := re.search(r"[^\W\d]{3,}", re.sub(r"(?<=\d)(?:st|nd|rd|th)", " ", text)):
        (day, year), month = numbers, _MONTHS.get(name[0][:4]) or _MONTHS.get(name[0][:3], 0)
    elif len(numbers) == 1:
        year, month, day = int(text[:4]), int(text[4:6]), int(text[6:])
    elif text[:4].isdigit():
        year, month, day = numbers
    elif month_first:
        month, day, year = numbers
    else:
        day, month, year = numbers
    if year < 100:
        year += 2000
    if not 1900 <= year <= 2200:
        raise ValueError(year)
    return date(year, month, day).toordinal() - EPOCH_DAY
