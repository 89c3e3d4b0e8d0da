"""elprisetjustnu.se, for Sweden."""

from spotheat.feeds.day_file import DayReader, day_url
from spotheat.feeds.provider import Provider


def url(zone: str, start: int, end: int, secret: str) -> str:
    return day_url("elprisetjustnu.se", zone, start)


PROVIDER = Provider(
    url,
    DayReader,
    credit="Elpriser tillhandahålls av Elpriset just nu.se",
    lead_min=650,
    pause_s=1,
    days_per_request=1,
)
