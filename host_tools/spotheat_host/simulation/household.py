"""Hot-water use: a synthetic household with habits of its own, or a recording."""

import math
import random
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Protocol
from zoneinfo import ZoneInfo

from spotheat_host.series import Series
from spotheat_host.simulation.weather import smooth_noise

# (share of the water, litres of one draw, litres a minute)
_DRAWS = ((0.5, 42.0, 8.0), (0.1, 110.0, 12.0), (0.25, 7.0, 6.0), (0.15, 1.5, 3.0))


class Draws(Protocol):
    """Anything that says how much water is wanted at the tap."""

    def litres_between(self, start: int, end: int) -> float: ...


class Household:
    """Each day is drawn from the seed and the date alone, so any time can be asked for first."""

    def __init__(self, litres_per_day: float, seed: int = 1, timezone: str = "UTC") -> None:
        self._litres_per_day = litres_per_day
        self._seed = seed
        self._zone = ZoneInfo(timezone)
        habits = random.Random(seed)
        self._morning_h = habits.uniform(6, 7.75)
        self._evening_h = habits.uniform(18.5, 21.5)
        self._morning_share = habits.uniform(0.25, 0.65)
        self._minutes_of = lru_cache(maxsize=4)(self._draw_minutes)

    def litres_between(self, start: int, end: int) -> float:
        """Litres wanted at tap temperature between two Unix times."""
        litres = 0.0
        for minute in range(start // 60, -(-end // 60)):
            if flow := self._minutes_of(minute // 1440).get(minute):
                litres += flow * (min(end, minute * 60 + 60) - max(start, minute * 60)) / 60
        return litres

    def _draw_minutes(self, utc_day: int) -> dict[int, float]:
        """Litres by Unix minute, for the local days that overlap this one."""
        minutes: dict[int, float] = {}
        for day in range(utc_day - 1, utc_day + 2):
            chance = random.Random(f"{self._seed} {day}")
            today = date(1970, 1, 1) + timedelta(day)
            midnight = datetime.combine(today, time(), self._zone)
            wanted = self._litres_per_day * chance.lognormvariate(-0.011, 0.15)
            for share, size, flow in _DRAWS:
                for _ in range(int(wanted * share / size + chance.random())):
                    hour = self._hour(chance, size, today.weekday() >= 5)
                    minute = int((midnight + timedelta(hours=hour)).timestamp()) // 60
                    left = size * chance.uniform(0.6, 1.4)
                    while left > 0:
                        minutes[minute] = minutes.get(minute, 0.0) + min(left, flow)
                        left -= flow
                        minute += 1
        return minutes

    def _hour(self, chance: random.Random, size: float, weekend: bool) -> float:
        if chance.random() < (0.6 if size < 10 else 0.12):
            return chance.uniform(6.5, 23)
        if size < 100 and chance.random() < self._morning_share:
            return chance.gauss(self._morning_h + 2 * weekend, 0.9 if weekend else 0.45)
        return min(23.9, chance.gauss(self._evening_h, 1.1))


class HeatingLoad:
    """Synthetic space heating from a buffer: steady, a little higher at night, with the weather."""

    def __init__(self, litres_per_day: float, seed: int = 1) -> None:
        self._litres_per_s = litres_per_day / 86400
        self._seed = seed
        self._flow_in = lru_cache(maxsize=2)(self._flow)

    def litres_between(self, start: int, end: int) -> float:
        return sum(
            self._flow_in(hour) * (min(end, hour * 3600 + 3600) - max(start, hour * 3600))
            for hour in range(start // 3600, -(-end // 3600))
        )

    def _flow(self, hour: int) -> float:
        cold_spell = smooth_noise("cold", hour * 3600, 3 * 86400, self._seed)
        night = math.cos((hour % 24 - 4) * math.pi / 12)
        return self._litres_per_s * (1 + 0.5 * cold_spell) * (1 + 0.15 * night)


@dataclass(frozen=True)
class RecordedDraws:
    """Litres for each slot of a series, spread evenly within it. The series repeats for ever."""

    litres: Series

    def litres_between(self, start: int, end: int) -> float:
        step_s, values = self.litres.step_s, self.litres.values
        start, end = start - self.litres.start, end - self.litres.start
        total = 0.0
        for slot in range(start // step_s, -(-end // step_s)):
            if litres := values[slot % len(values)]:
                total += litres * (min(end, (slot + 1) * step_s) - max(start, slot * step_s))
        return total / step_s
