"""The settings of when the heater may and must run."""

from spotheat.schema import (
    DAY_NAMES,
    SMALL_LETTERS,
    Letters,
    Section,
    choices,
    flag,
    number,
    time_of_day,
    whole,
)

_NAME = Letters(SMALL_LETTERS, "a name of small letters, digits and hyphens")


class Window(Section):
    """Hours in which the heater stays off, such as those that the grid operator blocks."""

    start = time_of_day("00:00")
    """Local time at which it begins."""
    end = time_of_day("24:00")
    """Local time at which it ends. One before the start falls on the next day."""
    days = choices(DAY_NAMES, 1, DAY_NAMES)
    """Days on which it begins."""


class Relay(Section):
    """How often the heater may switch."""

    min_run_s = whole(600, 0, 3600, "s")
    """Shortest run. Only the temperature limit ends one sooner."""
    min_rest_s = whole(600, 0, 3600, "s")
    """Shortest rest between two runs."""
    hourly = flag(False)
    """Plan in whole hours at their mean price, for a meter that bills by the hour."""


class ReadyBy(Section):
    """Times at which the tank must be hot."""

    time = time_of_day(None)
    """Local time."""
    days = choices(DAY_NAMES, 1, DAY_NAMES)
    """Days on which it applies."""
    temperature_c = number(55, 10, 90, "°C")
    """How hot the whole tank should be by then."""


class Hygiene(Section):
    """A regular hot cycle against bacteria. It lowers the risk and guarantees nothing."""

    enabled = flag(True)
    """Run the cycle."""
    temperature_c = number(60, 50, 80, "°C")
    """The lowest sensor must reach this."""
    hold_min = whole(30, 1, 240, "minutes")
    """And stay there this long."""
    interval_days = whole(7, 1, 30, "days")
    """Longest time between two cycles."""
