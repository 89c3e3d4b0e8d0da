"""hvakosterstrommen.no, for Norway."""

from spotheat.feeds.day_file import DayReader, day_url
from spotheat.feeds.provider import Provider


def url(zone: str, start: int, end: int, secret: str) -> str:
    return day_url("hvakosterstrommen.no", zone, start)


PROVIDER = Provider(
    url,
    DayReader,
    credit="Strømpriser levert av Hva koster strømmen.no",
    lead_min=650,
    pause_s=1,
    days_per_request=1,
)
