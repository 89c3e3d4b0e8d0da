"""Synthetic homes, each drawn from its seed. They differ in all that the controller is not told."""

import random
from typing import Any

from spotheat.settings import Settings
from spotheat_host.simulation.household import Draws, HeatingLoad, Household
from spotheat_host.simulation.loop import DAY_S, Home, Trial
from spotheat_host.simulation.prices import synthetic_prices
from spotheat_host.simulation.tank import class_c_loss_w_per_k

LEARNING_DAYS = 10

_ZONE = "Europe/Vienna"
_NEW_YEAR = 1735686000  # 2025, in that zone
_HEIGHTS = ((0.3, 0.75), (0.3, 0.75), (0.2, 0.5, 0.85), (0.4, 0.8), (0.5,), (0.75,), (0.33,))
_BUFFER_EVERY = 6  # seeds
_LITRES_PER_PERSON = 50


def with_sensors(seed: int, days: int) -> Trial:
    chance = random.Random(f"sensors {seed}")
    litres = chance.choice((120, 150, 200, 200, 300, 400))
    max_c = chance.choice((60, 60, 70, 75, 80))
    told = {"litres": litres, "power_w": _power_w(chance, litres), "max_c": max_c}
    hidden = _hidden(chance, litres)
    if max_c > 65 and chance.random() < 0.2:
        hidden["thermostat_c"] = max_c - 8
    draws: Draws = Household(litres * (max_c - 10) / 50 * chance.uniform(0.35, 0.95), seed, _ZONE)
    heights = chance.choice(_HEIGHTS)
    if seed % _BUFFER_EVERY == _BUFFER_EVERY - 1:
        told.update(litres=litres + 100, power_w=9000, max_c=max_c + 10)
        hidden["inlet_c"] = inlet_c = chance.uniform(22, 32)
        draws = HeatingLoad(chance.uniform(15, 55) * 860 / (40 - inlet_c), seed)
    settings = _settings(told, sensors=[{"height": height} for height in heights])
    lag_s, noise_k = chance.uniform(45, 240), chance.uniform(0.02, 0.1)
    return _trial(chance, Home(settings, draws, hidden, lag_s, noise_k), days)


def without_sensors(seed: int, days: int) -> Trial:
    """In turn told nothing, told the number of people, and metered."""
    chance = random.Random(f"none {seed}")
    litres = chance.choice((120, 150, 200, 200, 300))
    litres_per_day = litres * chance.uniform(0.35, 1.35)
    told = {"litres": litres, "power_w": _power_w(chance, litres), "max_c": 60}
    if seed % 3 == 1:
        guess = litres_per_day * chance.uniform(0.75, 1.3)
        told["people"] = max(1, round(guess / _LITRES_PER_PERSON))
    hidden = _hidden(chance, litres)
    hidden["thermostat_c"] = chance.choice((56, 60, 60))
    hidden["power_w"] = told["power_w"] * chance.uniform(0.92, 1.05)
    draws = Household(litres_per_day, seed, _ZONE)
    return _trial(chance, Home(_settings(told), draws, hidden, metered=seed % 3 == 2), days)


def _power_w(chance: random.Random, litres: int) -> int:
    return chance.choice((2000, 3000) if litres < 300 else (3000, 4500))


def _hidden(chance: random.Random, litres: int) -> dict[str, Any]:
    return {
        "layers": chance.choice((8, 12, 20, 30)),
        "inlet_c": chance.uniform(7, 15),
        "room_c": chance.uniform(12, 22),
        "element_height": chance.choice((0, 0.1, 0.1, 0.2)),
        "inlet_mixing": chance.choice((0, 0.1, 0.1, 0.25)),
        "loss_w_per_k": class_c_loss_w_per_k(litres) * chance.uniform(0.6, 1.4),
    }


def _settings(tank: dict[str, int], **sections: Any) -> Settings:
    told = {**tank, "mixing_valve": True}
    tariff = {"fee_per_kwh": 0.12}
    return Settings.from_dict({"timezone": _ZONE, "tank": told, "tariff": tariff, **sections})


def _trial(chance: random.Random, home: Home, days: int) -> Trial:
    start = _NEW_YEAR + chance.randrange(365) * DAY_S
    step_s, seed = chance.choice((900, 3600)), chance.randrange(1000)
    return Trial(home, synthetic_prices(start, LEARNING_DAYS + days, step_s, seed), LEARNING_DAYS)
