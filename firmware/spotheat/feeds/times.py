"""Time stamps as the providers write them, and the market's days. All in whole numbers.

A day is numbered from 1970-01-01. The market's day runs from midnight to midnight in Central
European time, in Helsinki and London too.
"""


def day_number(year: int, month: int, day: int) -> int:
    if month < 3:  # With years that begin in March, the leap day comes last.
        year -= 1
        month += 12
    leap_days = year // 4 - year // 100 + year // 400
    return year * 365 + leap_days + (153 * month - 457) // 5 + day - 719469


def date(day: int) -> tuple[int, int, int]:
    """The year, month and day of the month of a day's number."""
    year = 1970 + day // 365
    while day_number(year, 1, 1) > day:
        year -= 1
    month = 12
    while day_number(year, month, 1) > day:
        month -= 1
    return year, month, day - day_number(year, month, 1) + 1


def to_iso(moment: int) -> str:
    """Such as 2026-02-01T23:00:00Z."""
    clock = (moment // 3600 % 24, moment // 60 % 60, moment % 60)
    return "{}-{:02}-{:02}T{:02}:{:02}:{:02}Z".format(*(date(moment // 86400) + clock))


def from_iso(text: bytes) -> int:
    """Unix seconds of a stamp with Z or an offset; seconds are optional. Raises ValueError."""
    # `int` forgives too much, and a garbled digit would shift the prices.
    shape = bytes(48 if 48 <= byte <= 57 else byte for byte in text)
    zone = shape[19:].lstrip(b".0") if shape[16:19] == b":00" else shape[16:]
    if shape[:16].replace(b" ", b"T") != b"0000-00-00T00:00":
        raise ValueError
    offset_s = 0
    if zone.replace(b"-", b"+") in (b"+00:00", b"+0000"):
        offset = text[-len(zone) :]
        offset_s = int(offset[:3]) * 3600 + int(offset[:1] + offset[-2:]) * 60
    elif zone != b"Z":
        raise ValueError
    civil = (int(text[:4]), int(text[5:7]), int(text[8:10]))
    day = day_number(*civil)
    hour, minute = int(text[11:13]), int(text[14:16])
    if date(day) != civil or not (0 <= hour <= 24 and 0 <= minute < 60):
        raise ValueError
    second = int(text[17:19]) if text[16:17] == b":" else 0
    return day * 86400 + hour * 3600 + minute * 60 + second - offset_s


def market_midnight(day: int) -> int:
    """The moment at which a market day begins."""
    # The clocks change after midnight, so the last Sunday on or before yesterday decides.
    _, month, sunday = date(day - 1 - (day + 3) % 7)
    return day * 86400 - (7200 if 325 <= month * 100 + sunday < 1025 else 3600)


def market_day(moment: int) -> int:
    day = moment // 86400 + 1
    return day if moment >= market_midnight(day) else day - 1
