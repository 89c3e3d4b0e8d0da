"""The rest of the house: its load and its solar power by the minute, synthetic or recorded.

A relay cannot follow a passing cloud or a kettle, and means over half an hour hide both. So coarse
recordings get synthetic clouds and appliances, which leave each slot's energy as it was.
"""

import math
import random
from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple, Protocol
from zoneinfo import ZoneInfo

from spotheat_host.series import Series
from spotheat_host.simulation.weather import clear_sky, smooth_noise, with_clouds

_FINE_ENOUGH_MIN = 5  # a recording in slots this short is taken as it is
_APPLIANCE_W = 2000
_APPLIANCE_SHARE = 0.6  # of the load above the day's least
_CLEAR_WITHIN_DAYS = 7  # the brightest of the days this near stands for a clear sky


class Power(Protocol):
    def watts(self, minute: int) -> float:
        """The mean over a minute, counted from 1970."""


@dataclass(frozen=True)
class House:
    load: Power  # without the water heater
    solar: Power | None = None

    def net_w(self, now: int) -> float:
        """What the grid meter reads while the heater is off. Import is positive."""
        minute = now // 60
        return self.load.watts(minute) - (self.solar.watts(minute) if self.solar else 0.0)


def synthetic_house(
    solar_kwp: float, kwh_per_day: float = 10, seed: int = 1, timezone: str = "UTC"
) -> House:
    solar = SyntheticSolar(solar_kwp, seed, timezone) if solar_kwp else None
    return House(SyntheticLoad(kwh_per_day, seed, timezone), solar)


class _Appliance(NamedTuple):
    share: float  # of the day's energy
    watts: int
    minutes: int
    usual_h: float
    spread_h: float


_STEADY_SHARE = 0.35
_APPLIANCES = {
    "kettle and toaster": _Appliance(0.04, 2000, 4, 7, 0.7),
    "lunch": _Appliance(0.07, 1800, 20, 12.3, 0.6),
    "washing": _Appliance(0.12, 2100, 25, 13, 3.5),
    "small things": _Appliance(0.08, 900, 8, 15, 4),
    "dinner": _Appliance(0.14, 2400, 30, 18.3, 0.7),
    "lights and screens": _Appliance(0.12, 200, 120, 19, 1.5),
    "dishwasher": _Appliance(0.08, 2000, 25, 20.5, 1.2),
}


class SyntheticLoad:
    """A steady load with a cycling fridge, and appliances at about their usual hours."""

    def __init__(self, kwh_per_day: float, seed: int = 1, timezone: str = "UTC") -> None:
        self._wh_per_day = kwh_per_day * 1000
        self._seed = seed
        self._zone = ZoneInfo(timezone)
        self._day = lru_cache(maxsize=2)(self._make_day)

    def watts(self, minute: int) -> float:
        return self._day(minute // 1440)[minute % 1440]

    def _make_day(self, utc_day: int) -> list[float]:
        steady_w = self._wh_per_day * _STEADY_SHARE / 24
        watts = [steady_w * (1.4 if minute % 45 < 15 else 0.8) for minute in range(1440)]
        for day in range(utc_day - 1, utc_day + 2):
            chance = random.Random(f"load {self._seed} {day}")
            midnight = datetime.combine(date(1970, 1, 1) + timedelta(day), time(), self._zone)
            for appliance in _APPLIANCES.values():
                uses = self._wh_per_day * appliance.share * 60 / appliance.watts / appliance.minutes
                for _ in range(int(uses + chance.random())):
                    hour = chance.gauss(appliance.usual_h, appliance.spread_h)
                    first = int(midnight.timestamp() / 60 + hour * 60) - utc_day * 1440
                    stop = first + round(appliance.minutes * chance.uniform(0.6, 1.4))
                    for minute in range(max(0, first), min(1440, stop)):
                        watts[minute] += appliance.watts
        return watts


class SyntheticSolar:
    """A roof that faces south in Central Europe. `sunshine` is 1 for mostly clear skies."""

    def __init__(
        self, kwp: float, seed: int = 1, timezone: str = "UTC", sunshine: float = 0.55
    ) -> None:
        self._peak_w = kwp * 1000
        self._seed = seed
        self._sunshine = sunshine
        winter = datetime(2025, 1, 1, tzinfo=ZoneInfo(timezone)).utcoffset() or timedelta()
        self._ahead_s = int(winter.total_seconds())  # the sun is highest at noon in winter time
        self._half_hour = lru_cache(maxsize=2)(self._make_half_hour)

    def watts(self, minute: int) -> float:
        return self._half_hour(minute // 30)[minute % 30]

    def _make_half_hour(self, number: int) -> list[float]:
        start, seed = number * 1800, self._seed
        clear_w = [
            self._peak_w * clear_sky(moment + self._ahead_s)
            for moment in range(start, start + 1800, 60)
        ]
        if not any(clear_w):
            return clear_w
        midsummer = -math.cos(2 * math.pi * (start / 86400 + 10) / 365.25)
        weather = 0.55 * smooth_noise("sun", start, 86400, seed)
        weather += 0.25 * smooth_noise("front", start, 10800, seed)
        clearness = min(1.0, max(0.08, self._sunshine + 0.15 * midsummer + weather))
        return with_clouds([w * clearness for w in clear_w], clearness, start, seed)


class _Recording(ABC):
    """Energy in kWh for slots of whole minutes. Beyond its ends, the nearest day repeats."""

    def __init__(self, kwh: Series, scale: float = 1.0, seed: int = 1) -> None:
        self._first_minute, self._slot_min = kwh.start // 60, kwh.step_s // 60
        self._slots_per_day = 1440 // self._slot_min
        self._means_w = [max(0.0, value) * scale * 3.6e6 / kwh.step_s for value in kwh.values]
        self._seed = seed
        self._minutes = lru_cache(maxsize=2)(self._make_minutes)

    def watts(self, minute: int) -> float:
        slot, into = divmod(minute - self._first_minute, self._slot_min)
        if self._slot_min <= _FINE_ENOUGH_MIN:
            return self._mean_w(slot)
        return self._minutes(slot)[into]

    def _mean_w(self, slot: int) -> float:
        last = len(self._means_w) - 1
        if slot < 0:
            slot %= self._slots_per_day
        elif slot > last:
            slot = last - (last - slot) % self._slots_per_day
        return self._means_w[slot]

    @abstractmethod
    def _make_minutes(self, slot: int) -> list[float]:
        """Watts for each minute of a slot, with the slot's mean."""


class RecordedLoad(_Recording):
    def _make_minutes(self, slot: int) -> list[float]:
        mean_w, length = self._mean_w(slot), self._slot_min
        half_day = self._slots_per_day // 2
        least_w = min(self._mean_w(near) for near in range(slot - half_day, slot + half_day))
        busy = int((mean_w - least_w) * _APPLIANCE_SHARE / _APPLIANCE_W * length) % length
        watts = [mean_w - _APPLIANCE_W * busy / length] * length
        first = random.Random(f"appliance {self._seed} {slot}").randint(0, length - busy)
        for minute in range(first, first + busy):
            watts[minute] += _APPLIANCE_W
        return watts


class RecordedSolar(_Recording):
    def _make_minutes(self, slot: int) -> list[float]:
        mean_w, length = self._mean_w(slot), self._slot_min
        if not mean_w:
            return [0.0] * length
        days = range(-_CLEAR_WITHIN_DAYS, _CLEAR_WITHIN_DAYS + 1)
        clear_w = max(self._mean_w(slot + day * self._slots_per_day) for day in days)
        rise_w = (self._mean_w(slot + 1) - self._mean_w(slot - 1)) / 2
        rise_w = max(-mean_w, min(mean_w, rise_w))
        ramp_w = [mean_w + rise_w * ((minute + 0.5) / length - 0.5) for minute in range(length)]
        start = (self._first_minute + slot * length) * 60
        return with_clouds(ramp_w, mean_w / clear_w, start, self._seed)
