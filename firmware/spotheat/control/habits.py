"""How much heat the household draws, by hour of a weekday and of a weekend, and how unevenly.

Draws are not measured. What is known is the heat that has left the tank's estimate, about once an
hour. learning.py takes it in.

Three numbers say how far to trust that. Draws come in lumps, so the variance of half a day's use
is its mean times `lump_kwh`. `burst_kwh` is the cubic mean of the unexpected use within a few
hours, which a rare bath raises far more than many taps. `caution` rises whenever the hot water
comes near its end, and sinks over months; it makes up for whatever the other two miss.

Use that goes on through every hour is a steady load, such as space heating from a buffer. It
changes no faster than the heater can follow, so it needs no reserve.
"""

import spotheat.control.fitted as fitted
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_MOST_CAUTION = 2.3  # beyond this, the reserve no longer fits beside a day's heat


def hour_of_week(local: int) -> int:
    """From 0 to 23 on weekdays, and from 24 to 47 at weekends."""
    return local // 60 % 24 + (24 if (local // 1440 + 3) % 7 > 4 else 0)


class Habits:
    """Times are local minutes."""

    def __init__(self, kw: "array[float]", draw_kwh: float) -> None:
        self.kw = kw  # by `hour_of_week`
        self.lump_kwh = self.burst_kwh = draw_kwh
        self.open_s = 0  # since it last learned
        self.drawn_kwh = 0.0  # since then
        self.caution = fitted.FIRST_CAUTION
        self.learned_h = 0.0
        self.nearest = 0.0  # to empty, from 0 to 1, since there last was enough
        self.hours_kwh = self.day_kwh = 0.0  # unexpected use, fading in hours and in half a day
        self.stretch_kwh = 1.0  # the usual use that the second stands for

    def expected_kw(self, local: int) -> float:
        return self.kw[hour_of_week(local)]

    def mean_kw(self) -> float:
        return sum(self.kw) / 48

    def uneven_lump_kwh(self) -> float:
        """`lump_kwh` for the share of the use that comes in draws, and not as a steady load."""
        return self.lump_kwh * max(0, 1 - min(self.kw) / (self.mean_kw() + 0.001))

    def large_draw_kwh(self) -> float:
        """The draw to be ready for. Surprises that a steady load explains are none."""
        steady_kwh = fitted.STEADY_H * min(self.kw)
        return float(max(0, self.lump_kwh * self.burst_kwh - steady_kwh**2) ** 0.5)

    def take_care(self, left_kwh: float, low_kwh: float) -> None:
        """Raise `caution` once for each time that less than `low_kwh` is left, by how little."""
        near = max(0, 1 - left_kwh / (low_kwh + 0.01)) ** 2
        self.caution += fitted.CAUTION_STEP * max(0, near - self.nearest)
        self.caution = min(_MOST_CAUTION, self.caution)
        self.nearest = near and max(near, self.nearest)

    def settle(self, local: int | None) -> None:
        """The tank's content is certain now: learn, once an hour at most. None forgets instead."""
        if local is not None:
            if self.open_s // 60 <= max(14, (local + 1) % 60):
                return
            try:
                with OnLoan():
                    from spotheat.control.learning import learn
            except MemoryError:
                return  # the balance stays open
            learn(self, local)
        self.open_s, self.drawn_kwh = 0, 0.0
