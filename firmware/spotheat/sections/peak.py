"""The settings of the limits on the whole house's power."""

from spotheat.schema import (
    DAY_NAMES,
    MONTHS,
    SMALL_LETTERS,
    Letters,
    Section,
    choice,
    choices,
    number,
    sections,
    time_of_day,
)

_NAME = Letters(SMALL_LETTERS, "a name of small letters, digits and hyphens")


class PeakWindow(Section):
    """Times at which the peak limit applies. With none, it always does."""

    start = time_of_day("00:00")
    """Local time at which it begins."""
    end = time_of_day("24:00")
    """Local time at which it ends. One before the start falls on the next day."""
    days = choices(DAY_NAMES, 1, DAY_NAMES)
    """Days on which it begins."""
    months = choices(MONTHS, 1, MONTHS)
    """Months in which it applies."""


class Peak(Section):
    """Limits on what the whole house takes from the grid. They need a grid meter."""

    limit_kw = number(0, 0, 1000, "kW")
    """The highest mean power over an interval; 0 for no limit."""
    interval_min = choice(60, (15, 60))
    """The minutes over which your grid operator measures the peak."""
    windows = sections(lambda: PeakWindow, 2)
    fuse_kw = number(0, 0, 1000, "kW")
    """The highest power at any instant, to spare the main fuse; 0 for no limit."""
