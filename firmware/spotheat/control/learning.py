"""How the habits learn from the heat that has left the tank. It runs hourly, and is on loan.

The difference from what was expected is shared among the hours since the last time, and also
scales the whole day, which is how a heating buffer follows the weather.
"""

import spotheat.control.fitted as fitted
from spotheat.control.habits import Habits, hour_of_week

_MEMORY_H = 1500  # for the size of draws; caution takes twice as long to fade
_PRIOR_H = 72  # the first guess at that size counts as much as this long a record
_OUTLIER = 5  # times the usual variance is the most that one surprise counts for
_LARGEST_FALL = 0.3  # of the whole day's use, by one surprise
_LONGEST_MIN = 6000  # a longer stretch says too little about any hour


def learn(habits: Habits, end: int) -> None:
    """Take in the open balance, which ends at this local minute."""
    if habits.open_s // 60 < _LONGEST_MIN:
        _learn_hours(habits, end, habits.open_s // 60, habits.drawn_kwh)


def _learn_hours(habits: Habits, end: int, minutes: int, drawn_kwh: float) -> None:
    kw, hours = habits.kw, minutes / 60
    moments = range(end - minutes + 7, end, 15)
    expected_kwh = 0.01
    for local in moments:
        expected_kwh += kw[hour_of_week(local)] / 4
    surprise_kwh = drawn_kwh - expected_kwh
    youth = fitted.YOUTH_H / (fitted.YOUTH_H + habits.learned_h)
    rate = fitted.SETTLED_RATE + fitted.YOUNG_RATE * youth
    habits.learned_h = min(habits.learned_h + hours, 9999)
    mean_kw = habits.mean_kw() + 0.005
    _learn_spread(habits, hours, surprise_kwh, mean_kw)

    # The steadier the use, the more of a surprise is a lasting change.
    drift_kwh = expected_kwh * rate * fitted.DRIFT
    noise_kwh = habits.burst_kwh**2 / mean_kw + 0.01
    change = drift_kwh / (drift_kwh + noise_kwh) * surprise_kwh / expected_kwh
    change = max(-_LARGEST_FALL, min(change, 1))
    idle_kw = mean_kw * fitted.IDLE_HOUR_SHARE
    rate /= max(1, hours / 24) * 4
    rate *= (surprise_kwh - change * expected_kwh) / (expected_kwh + idle_kw * hours)
    for local in moments:
        hour = hour_of_week(local)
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


def _learn_spread(habits: Habits, hours: float, surprise_kwh: float, mean_kw: float) -> None:
    """A draw comes to light bit by bit, so surprises are summed before they are weighed."""
    kept = 1 / (1 + hours / fitted.STRETCH_H)
    habits.day_kwh = habits.day_kwh * kept + surprise_kwh
    habits.stretch_kwh = habits.stretch_kwh * kept**2 + hours * mean_kw
    habits.hours_kwh = habits.hours_kwh / (1 + hours / fitted.BURST_H) + surprise_kwh
    weight = min(0.5, hours / min(_MEMORY_H, _PRIOR_H + habits.learned_h))
    lump_kwh = min(habits.lump_kwh * _OUTLIER + 1, habits.day_kwh**2 / habits.stretch_kwh)
    habits.lump_kwh += (lump_kwh - habits.lump_kwh) * weight
    burst_kwh = max(0, habits.hours_kwh) * kept
    habits.burst_kwh = (habits.burst_kwh**3 * (1 - weight) + burst_kwh**3 * weight) ** (1 / 3)
    habits.caution -= (habits.caution - fitted.LEAST_CAUTION) * hours / (2 * _MEMORY_H)
