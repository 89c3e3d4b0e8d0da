"""Local time in Europe, in minutes since 1970, which a board holds without allocating."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.sections.peak import PeakWindow
    from spotheat.sections.tariff import FeeWindow
    from spotheat.sections.times import Window
    from spotheat.settings import Settings


def _since_march(day: int) -> int:
    """Days since the last 1 March. Right until 2100, which is no leap year."""
    day = (day + 671) % 1461
    return day - min(day // 365, 3) * 365


def local_minute(settings: "Settings", minute: int) -> int:
    offset = settings.winter_offset_s // 60
    if settings.summer_time:
        # It begins and ends at 01:00 UTC, on the last Sundays of March and October.
        day = (minute - 60) // 1440
        if 24 <= _since_march(day - (day + 4) % 7) < 238:
            offset += 60
    return minute + offset


def day_name(local: int) -> str:
    at = local // 1440 % 7 * 3
    return "thufrisatsunmontuewed"[at : at + 3]


def month(local: int) -> int:
    return ((_since_march(local // 1440) * 5 + 2) // 153 + 2) % 12 + 1


def within(window: "Window | FeeWindow | PeakWindow", local: int) -> bool:
    """A window belongs to the day on which it begins. One that ends at its start lasts a day."""
    into = (local - window.start) % 1440
    return into <= (window.end - window.start - 1) % 1440 and day_name(local - into) in window.days


def is_blocked(settings: "Settings", minute: int) -> bool:
    for window in settings.blocked:  # noqa: SIM110 (a generator costs heap)
        if within(window, local_minute(settings, minute)):
            return True
    return False
