"""How much heat the household draws, by hour of a weekday and of a weekend, and how unevenly.

Draws are not measured. What is known is the heat that has left the tank's estimate, about once an
hour. The difference from what was expected is shared among the hours since the last time, and
also scales the whole day, which is how a heating buffer follows the weather.

Three numbers say how far to trust that. Draws come in lumps, so the variance of half a day's use
is its mean times `lump_kwh`. `burst_kwh` is the cubic mean of the unexpected use within a few
hours, which a rare bath raises far more than many taps. `caution` rises whenever the hot water
comes near its end, and sinks over months; it makes up for whatever the other two miss.

Use that goes on through every hour is a steady load, such as space heating from a buffer. It
changes no faster than the heater can follow, so it needs no reserve.
"""

from array import array

import spotheat.control.fitted as fitted
from spotheat.control.water import KWH_PER_LITRE_K

_DAY_SHAPE = b"111112675433333345676532"  # until one is learned: most at morning and evening
_MOST_CAUTION = 2.3  # beyond this, the reserve no longer fits beside a day's heat
_MEMORY_H = 1500  # for the size of draws; caution takes twice as long to fade
_PRIOR_H = 72  # the first guess at that size counts as much as this long a record
_OUTLIER = 5  # times the usual variance is the most that one surprise counts for
_LARGEST_FALL = 0.3  # of the whole day's use, by one surprise


def _hour(local: int) -> int:
    return local // 60 % 24 + (24 if (local // 1440 + 3) % 7 > 4 else 0)


class Habits:
    """Times are local minutes."""

    def __init__(self, litres: float, day_kwh: float) -> None:
        """`day_kwh` is the use to start from."""
        shape = [digit - ord("0") for digit in _DAY_SHAPE]
        self.kw = array("f", [day_kwh * part / sum(shape) for part in shape * 2])
        self.lump_kwh = self.burst_kwh = litres * KWH_PER_LITRE_K * fitted.FIRST_DRAW_K
        self.caution = fitted.FIRST_CAUTION
        self.learned_h = 0.0
        self.nearest = 0.0  # to empty, from 0 to 1, since there last was enough
        self.hours_kwh = self.day_kwh = 0.0  # unexpected use, fading in hours and in half a day
        self.stretch_kwh = 1.0  # the usual use that the second stands for

    def expected_kw(self, local: int) -> float:
        return self.kw[_hour(local)]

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

    def learn(self, end: int, minutes: int, drawn_kwh: float) -> None:
        kw, hours = self.kw, minutes / 60
        moments = range(end - minutes + 7, end, 15)
        expected_kwh = 0.01
        for local in moments:
            expected_kwh += kw[_hour(local)] / 4
        surprise_kwh = drawn_kwh - expected_kwh
        youth = fitted.YOUTH_H / (fitted.YOUTH_H + self.learned_h)
        rate = fitted.SETTLED_RATE + fitted.YOUNG_RATE * youth
        self.learned_h = min(self.learned_h + hours, 9999)
        mean_kw = self.mean_kw() + 0.005
        self._learn_spread(hours, surprise_kwh, mean_kw)

        # The steadier the use, the more of a surprise is a lasting change.
        drift_kwh = expected_kwh * rate * fitted.DRIFT
        noise_kwh = self.burst_kwh**2 / mean_kw + 0.01
        change = drift_kwh / (drift_kwh + noise_kwh) * surprise_kwh / expected_kwh
        change = max(-_LARGEST_FALL, min(change, 1))
        idle_kw = mean_kw * fitted.IDLE_HOUR_SHARE
        rate /= max(1, hours / 24) * 4
        rate *= (surprise_kwh - change * expected_kwh) / (expected_kwh + idle_kw * hours)
        for local in moments:
            hour = _hour(local)
            step_kw = rate * (kw[hour] + idle_kw) / 4
            for near in (hour - 1, hour, hour, (hour + 1) % 48):
                kw[near] += step_kw
                kw[near - 24 if near >= 0 else 23] += step_kw * fitted.OTHER_DAY_SHARE
        # No hour may go below zero, and that must not add to the day.
        total_kw = max(0.1, sum(kw) * (1 + change))
        for hour in range(48):
            kw[hour] = max(0.001, kw[hour])
        scale = total_kw / sum(kw)
        for hour in range(48):
            kw[hour] *= scale

    def _learn_spread(self, hours: float, surprise_kwh: float, mean_kw: float) -> None:
        """A draw comes to light bit by bit, so surprises are summed before they are weighed."""
        kept = 1 / (1 + hours / fitted.STRETCH_H)
        self.day_kwh = self.day_kwh * kept + surprise_kwh
        self.stretch_kwh = self.stretch_kwh * kept**2 + hours * mean_kw
        self.hours_kwh = self.hours_kwh / (1 + hours / fitted.BURST_H) + surprise_kwh
        weight = min(0.5, hours / min(_MEMORY_H, _PRIOR_H + self.learned_h))
        lump_kwh = min(self.lump_kwh * _OUTLIER + 1, self.day_kwh**2 / self.stretch_kwh)
        self.lump_kwh += (lump_kwh - self.lump_kwh) * weight
        burst_kwh = max(0, self.hours_kwh) * kept
        self.burst_kwh = (self.burst_kwh**3 * (1 - weight) + burst_kwh**3 * weight) ** (1 / 3)
        self.caution -= (self.caution - fitted.LEAST_CAUTION) * hours / (2 * _MEMORY_H)
