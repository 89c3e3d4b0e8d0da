"""How much heat the household draws, by hour of a weekday and of a weekend, and how unevenly.

Draws are not measured. What is known is the heat that left between two moments at which the
tank's state was certain. The difference from what was expected is shared among the hours between
them, and also scales the whole day, which is how a heating buffer follows the weather.

Draws are taken to come in lumps, so that the variance of any stretch is its mean times `lump_kwh`.
That one number separates a family's showers from a buffer's steady flow.
`caution` scales the reserve: it rises with each large surprise or nearly empty tank, and sinks
over months.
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
        self.lump_kwh = litres / 130
        self.caution = 1.0
        self.learned_h = self._surprise_kwh = self._stretch_kwh = 0.0

    def expected_kw(self, local: int) -> float:
        return self.kw[_hour(local)]

    def take_care(self) -> None:
        # Beyond this, the reserve no longer fits beside a day's heat, and costs far more.
        self.caution = min(1.6, self.caution * 1.1)

    def learn(self, end: int, minutes: int, drawn_kwh: float) -> None:
        kw = self.kw
        moments = range(end - minutes + 7, end, 15)
        expected_kwh = 0.01
        for local in moments:
            expected_kwh += kw[_hour(local)] / 4
        surprise_kwh = drawn_kwh - expected_kwh
        youth = 72 / (72 + self.learned_h)
        self.learned_h = min(self.learned_h + minutes / 60, 9999)
        self.caution = max(0.75, self.caution - minutes / 288000)
        mean_kw = sum(kw) / 48 + 0.005

        # A draw comes to light bit by bit, so the spread is taken over a third of a day's use.
        self._surprise_kwh += surprise_kwh
        self._stretch_kwh += expected_kwh
        if self._stretch_kwh > 8 * mean_kw:
            # A day on which nobody is at home says little about the size of draws.
            most_kwh = self.lump_kwh * (8 if self._surprise_kwh > 0 else 2) + 1
            lump_kwh = min(self._surprise_kwh**2 / self._stretch_kwh, most_kwh)
            if self._surprise_kwh > 0 and lump_kwh > 4 * self.lump_kwh + 1:
                self.take_care()
            weight = min(0.2, (0.04 + 0.2 * youth) * self._stretch_kwh / mean_kw / 24)
            self.lump_kwh += (lump_kwh - self.lump_kwh) * weight
            self._surprise_kwh = self._stretch_kwh = 0.0

        drift_kwh = expected_kwh * (0.01 + 0.1 * youth)
        change = drift_kwh / (drift_kwh + self.lump_kwh + 0.01) * surprise_kwh / expected_kwh
        change = max(-0.3, min(change, 1))
        # An hour in which nothing is expected must still be able to learn.
        spare_kw = mean_kw / 3
        rate = (0.1 + 0.4 * youth) / max(1, minutes / 1440) / 4
        rate *= (surprise_kwh - change * expected_kwh) / (expected_kwh + spare_kw * minutes / 60)
        for local in moments:
            hour = _hour(local)
            step_kw = rate * (kw[hour] + spare_kw)
            for near in (hour - 1, hour, hour, hour, (hour + 1) % 48):
                kw[near] += step_kw / 5
                kw[near - 24 if near >= 0 else 23] += step_kw / 15  # the other kind of day
        # No hour may go below zero, and that must not add to the day.
        total_kw = max(0.1, sum(kw) * (1 + change))
        for hour in range(48):
            kw[hour] = max(0.001, kw[hour])
        scale = total_kw / sum(kw)
        for hour in range(48):
            kw[hour] *= scale
