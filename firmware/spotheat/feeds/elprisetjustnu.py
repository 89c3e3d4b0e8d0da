"""elprisetjustnu.se, for Sweden."""

from spotheat.feeds.day_file import DayReader, day_url

CREDIT = "Elpriser tillhandahålls av Elpriset just nu.se"
LEAD_MIN = 650
PAUSE_S = 1
DAYS_PER_REQUEST = 1

Reader = DayReader


def url(zone: str, start: int, end: int, secret: str) -> str:
    return day_url("elprisetjustnu.se", zone, start)
