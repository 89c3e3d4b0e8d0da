"""Calendar days and clock times in a named time zone."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from spotheat_host.errors import UserError


def find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise UserError(
            f"unknown time zone {name!r}; give --timezone a name such as Europe/Berlin or UTC"
        ) from None


def midnight(day: date, timezone: str) -> int:
    """When that day begins, in Unix seconds."""
    return int(datetime.combine(day, time(), find_zone(timezone)).timestamp())


def local_time(moment: int, timezone: str) -> datetime:
    return datetime.fromtimestamp(moment, find_zone(timezone))


def format_moment(moment: int, timezone: str) -> str:
    return f"{local_time(moment, timezone):%Y-%m-%d %H:%M}"


def format_span(start: int, end: int, timezone: str) -> str:
    return f"{format_moment(start, timezone)} to {format_moment(end, timezone)} ({timezone})"


def format_utc(moment: int) -> str:
    return f"{local_time(moment, 'UTC'):%Y-%m-%dT%H:%M:%SZ}"
