"""Synthetic weather. Any moment can be asked for first: it depends on the seed alone."""

import math
import random
from functools import lru_cache

_LATITUDE = math.radians(49)
_ROOF_TILT = math.radians(30)
_BEST_YIELD = 0.88  # of the panels' rating, after heat and the inverter
_IN_SHADE = 0.25  # of a clear sky's power
_CLOUD_S = 300


def smooth_noise(kind: str, moment: int, span_s: int, seed: int) -> float:
    """A smooth random curve between -1 and 1 that turns about every `span_s`."""
    knot, into = divmod(moment, span_s)
    before, after = _knot(kind, seed, knot), _knot(kind, seed, knot + 1)
    return before + (after - before) * (1 - math.cos(math.pi * into / span_s)) / 2


@lru_cache(maxsize=64)
def _knot(kind: str, seed: int, number: int) -> float:
    return random.Random(f"{kind} {seed} {number}").uniform(-1, 1)


def clear_sky(solar_time_s: int) -> float:
    """The share of their rating that panels give. The sun is highest at noon of this clock."""
    days = solar_time_s / 86400
    declination = math.radians(-23.44) * math.cos(2 * math.pi * (days + 10) / 365.25)
    steady, daily = math.sin(declination), -math.cos(declination) * math.cos(2 * math.pi * days)
    height = steady * math.sin(_LATITUDE) + daily * math.cos(_LATITUDE)
    if height <= 0:
        return 0.0
    facing = steady * math.sin(_LATITUDE - _ROOF_TILT) + daily * math.cos(_LATITUDE - _ROOF_TILT)
    through_air = math.exp(0.12 - 0.12 / height)
    return _BEST_YIELD * (0.9 * max(0.0, facing) * through_air + 0.1 * height)


def with_clouds(watts: list[float], clearness: float, start: int, seed: int) -> list[float]:
    """Break minutes of smooth power into sun and shade, with the same energy in all.

    `clearness` is their share of a clear sky's power. A clear sky and an overcast one stay smooth.
    Between them, some days have sharp clouds and others mostly haze.
    """
    sunny_minutes = (clearness - _IN_SHADE) / (1 - _IN_SHADE) * len(watts)
    if not 0 < sunny_minutes < len(watts):
        return watts
    sharpness = 0.7 + 0.3 * smooth_noise("haze", start, 43200, seed)
    cover = [smooth_noise("cloud", start + 60 * at, _CLOUD_S, seed) for at in range(len(watts))]
    broken = list(watts)
    for rank, at in enumerate(sorted(range(len(watts)), key=cover.__getitem__)):
        light = _IN_SHADE + (1 - _IN_SHADE) * min(1.0, max(0.0, sunny_minutes - rank))
        broken[at] *= 1 + sharpness * (light / clearness - 1)
    scale = sum(watts) / sum(broken)
    return [w * scale for w in broken]
