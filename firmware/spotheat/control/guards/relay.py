"""The relay's life, and the hours in which it must stay off."""

from array import array

from spotheat.control.localtime import is_blocked, local_minute, within

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.settings import Settings

# A contactor lasts about 100,000 cycles. One start is earned in three hours, which makes 8 a day in
# the long run: over thirty years. Some can be saved, but no 24 hours see more than 12.
START_S = 10800
_SAVED_STARTS = 4
_MOST_STARTS = 12
_DAY_S = 86400


class Relay:
    def __init__(self, rested_s: int) -> None:
        self.held_s = rested_s  # since it switched
        self.saves = _SAVED_STARTS  # starts at most
        self.starts_s = _SAVED_STARTS * START_S  # those that it has saved
        self.wear = 0.0  # recent starts a day
        self.clock_s = _DAY_S
        self.started_s = array("i", [0] * _MOST_STARTS)  # the last starts by that clock

    @property
    def can_start(self) -> bool:
        return self.starts_left() >= 1

    def starts_left(self) -> float:
        """How many starts could be made in a row."""
        unused = 0
        for started_s in self.started_s:
            unused += self.clock_s - started_s >= _DAY_S
        return min(unused, self.starts_s / START_S)

    def advance(self, seconds: int) -> None:
        self.clock_s += seconds
        self.held_s = min(self.held_s + seconds, _DAY_S)
        self.starts_s = min(self.starts_s + seconds, self.saves * START_S)
        self.wear -= self.wear * seconds / _DAY_S

    def switched(self, on: bool) -> None:
        self.held_s = 0
        if on:
            self.wear += 1
            self.starts_s = max(0, self.starts_s - START_S)
            self.started_s = self.started_s[1:]
            self.started_s.append(self.clock_s)


def meets_block(settings: "Settings", now: int, span_s: int) -> bool:
    """Whether any moment of a span of less than a day is blocked."""
    if not settings.blocked:
        return False
    first, last = now // 60, (now + max(1, span_s) - 1) // 60
    local = local_minute(settings, first)
    for window in settings.blocked:
        ahead = (window.start - local) % 1440
        if ahead <= last - first and within(window, local + ahead):
            return True
    return is_blocked(settings, first) or is_blocked(settings, last)
