"""hvakosterstrommen.no, for Norway."""

from spotheat.feeds.day_file import DayReader, day_url

CREDIT = "Strømpriser levert av Hva koster strømmen.no"
LEAD_MIN = 650
PAUSE_S = 1
DAYS_PER_REQUEST = 1

Reader = DayReader


def url(zone: str, start: int, end: int, secret: str) -> str:
    return day_url("hvakosterstrommen.no", zone, start)
