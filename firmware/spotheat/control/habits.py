"""How much heat the household draws, by hour of a weekday and of a weekend, and how unevenly.

Draws are not measured. What is known is the heat that has left the tank's estimate, about once an
hour. The difference from what was expected is shared among the hours since the last time, and
also scales the whole day, which is how a heating buffer follows the weather.

Three numbers say how far to trust that. Draws come in lumps, so the variance of half a day's use
is its mean times `lump_kwh`. `burst_kwh` is the cubic mean of the unexpected use within a few
hours, which a rare bath raises far more than many taps. `caution` rises whenever the hot water
comes near its end, and sinks over months; it makes up for whatever the other two miss.
"""

from array import array


def _hour(local: int) -> int:
    return local // 60 % 24 + (24 if (local // 1440 + 3) % 7 > 4 else 0)


class Habits:
    """Times are local minutes."""

    def __init__(self, litres: float) -> None:
        # A generous start: the tank's volume warmed by 35 K a day, most at morning and evening.
        self.kw = array(
            "f", [(digit - 48) * litres / 2000 for digit in b"111112675433333345676532" * 2]
        )
        self.lump_kwh = litres * 0.0056
        self.burst_kwh = litres * 0.0052
        self.caution = 1.4
        self.learned_h = 0.0
        self.nearest = 0.0  # to empty, from 0 to 1, since there last was enough
        self.hours_kwh = self.day_kwh = 0.0  # unexpected use, fading in hours and in half a day
        self.stretch_kwh = 1.0  # the usual use that the second stands for

    def expected_kw(self, local: int) -> float:
        return self.kw[_hour(local)]

    def take_care(self, usable_k: float, kwh_per_k: float) -> None:
        """Raise `caution` once for each low tank, by how low it gets."""
        near = max(0, 1 - usable_k / (4.5 + 1.7 * self.burst_kwh / kwh_per_k)) ** 2
        # Beyond 2.3, the reserve no longer fits beside a day's heat, and costs far more.
        self.caution = min(2.3, self.caution + 0.12 * max(0, near - self.nearest))
        self.nearest = near and max(near, self.nearest)

    def learn(self, end: int, minutes: int, drawn_kwh: float) -> None:
        kw, hours = self.kw, minutes / 60
        moments = range(end - minutes + 7, end, 15)
        expected_kwh = 0.01
        for local in moments:
            expected_kwh += kw[_hour(local)] / 4
        surprise_kwh = drawn_kwh - expected_kwh
        youth = 18 / (18 + self.learned_h)
        self.learned_h = min(self.learned_h + hours, 9999)
        mean_kw = sum(kw) / 48 + 0.005
        self._learn_spread(hours, surprise_kwh, mean_kw)

        # The steadier the use, the more of a surprise is a lasting change.
        drift_kwh = expected_kwh * (0.0062 + 0.03 * youth)
        noise_kwh = 0.38 * self.burst_kwh**2 / mean_kw + 0.01
        change = drift_kwh / (drift_kwh + noise_kwh) * surprise_kwh / expected_kwh
        change = max(-0.3, min(change, 1))
        # An hour in which nothing is expected must still be able to learn.
        spare_kw = mean_kw * 0.16
        rate = (0.063 + 0.56 * youth) / max(1, hours / 24) / 4
        rate *= (surprise_kwh - change * expected_kwh) / (expected_kwh + spare_kw * hours)
        for local in moments:
            hour = _hour(local)
            step_kw = rate * (kw[hour] + spare_kw) / 4
            for near in (hour - 1, hour, hour, (hour + 1) % 48):
                kw[near] += step_kw
                kw[near - 24 if near >= 0 else 23] += step_kw * 0.77  # the other kind of day
        # No hour may go below zero, and that must not add to the day.
        total_kw = max(0.1, sum(kw) * (1 + change))
        for hour in range(48):
            kw[hour] = max(0.001, kw[hour])
        scale = total_kw / sum(kw)
        for hour in range(48):
            kw[hour] *= scale

    def _learn_spread(self, hours: float, surprise_kwh: float, mean_kw: float) -> None:
        """A draw comes to light bit by bit, so surprises are summed before they are weighed."""
        kept = 1 / (1 + hours / 13)
        self.day_kwh = self.day_kwh * kept + surprise_kwh
        self.stretch_kwh = self.stretch_kwh * kept**2 + hours * mean_kw
        self.hours_kwh = self.hours_kwh / (1 + hours / 3.2) + surprise_kwh
        weight = min(0.5, hours / min(1500, 63 + self.learned_h * 0.69))  # it remembers two months
        lump_kwh = min(self.lump_kwh * 4.4 + 1, self.day_kwh**2 / self.stretch_kwh)
        self.lump_kwh += (lump_kwh - self.lump_kwh) * weight
        burst_kwh = max(0, self.hours_kwh) / (1 + hours / 9.2)
        self.burst_kwh = (self.burst_kwh**3 * (1 - weight) + burst_kwh**3 * weight) ** (1 / 3)
        self.caution -= (self.caution - 0.8) * hours / 2700
