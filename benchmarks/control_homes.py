"""The homes on which the controller is measured. All are synthetic; some use recorded draws."""

import csv
import math
import random
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from spotheat.settings import Settings
from spotheat_host.series import Series
from spotheat_host.simulation.household import Draws, Household, RecordedDraws
from spotheat_host.simulation.loop import DAY_S, Home, Trial
from spotheat_host.simulation.prices import synthetic_prices
from spotheat_host.simulation.tank import KWH_PER_LITRE_K, class_c_loss_w_per_k

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

_ZONE = "Europe/Vienna"
_MONDAY = 1704063600  # 1 January 2024, 00:00 in that zone

# litres, kW, max_c, sensor heights, draws, litres or kWh a day, and what the controller is not told
_Spec = tuple[int, float, int, tuple[float, ...], str, float, dict[str, Any]]
TUNING: dict[str, _Spec] = {
    "family": (200, 3, 75, (0.3, 0.75), "random", 170, {}),
    "small": (120, 2, 70, (0.25, 0.7), "random", 130, {"layers": 12, "inlet_c": 8}),
    "large, light use": (300, 3, 75, (0.2, 0.5, 0.85), "random", 110, {"loss": 0.7}),
    "one middle sensor": (200, 2, 75, (0.5,), "dhwcalc", 160, {"inlet_c": 12, "lag": 240}),
    "one high sensor": (250, 3, 70, (0.75,), "random", 220, {"layers": 30, "room_c": 14}),
    "one low sensor": (150, 2.5, 75, (0.3,), "M", 0, {"element_height": 0, "layers": 10}),
    "heavy use": (500, 6, 80, (0.15, 0.5, 0.8), "dhwcalc", 520, {"element_height": 0.2}),
    "no mixing valve": (300, 3, 60, (0.33, 0.66), "L", 0, {"loss": 1.4, "noise": 0.15}),
    "low own thermostat": (200, 3, 75, (0.3, 0.8), "dhwcalc", 160, {"thermostat_c": 63}),
    "buffer": (360, 9, 75, (0.3, 0.75), "heating", 40, {"inlet_c": 30, "layers": 12}),
}
HELD_OUT: dict[str, _Spec] = {
    "flat": (120, 3, 75, (0.6,), "dhwcalc", 90, {"room_c": 22, "layers": 16, "step_s": 30}),
    "farm": (400, 4.5, 70, (0.35, 0.7), "XL", 0, {"inlet_c": 7, "loss": 1.3, "layers": 10}),
    "high element": (300, 2, 80, (0.1, 0.45, 0.9), "random", 200, {"element_height": 0.3}),
    "sharp layers": (180, 2, 65, (0.4, 0.8), "random", 150, {"layers": 40, "inlet_mixing": 0}),
    "stirred": (250, 6, 75, (0.2, 0.65), "dhwcalc", 260, {"inlet_mixing": 0.3, "lag": 180}),
    "buffer, cold return": (420, 9, 70, (0.5,), "heating", 30, {"inlet_c": 15, "noise": 0.1}),
}
_HOURLY = "de-lu_2025_hourly.csv"
_QUARTERS = "at_2025-10-01_2026-08-21_15min.csv"
_TUNING_PERIODS = ((_HOURLY, "2025-01-06"), (_QUARTERS, "2026-03-16"))
_HELD_OUT_PERIODS = (
    ("nl_2024_hourly.csv", "2024-04-15"),
    (_QUARTERS, "2025-10-06"),
    (_HOURLY, "2025-08-25"),
    (_QUARTERS, "2026-06-01"),
)


def trials(held_out: bool, days: int) -> Iterator[tuple[str, Trial]]:
    """Each home on hourly and on quarter-hourly prices, for 14 days of learning and `days`."""
    periods = _HELD_OUT_PERIODS if held_out else _TUNING_PERIODS
    for seed, (name, spec) in enumerate((HELD_OUT if held_out else TUNING).items()):
        for turn in range(2):
            spot = _prices(*periods[(2 * seed + turn) % len(periods)], 14 + days)
            yield name, Trial(_home(spec, seed + 50 * turn + 100 * held_out), spot)


def _rows(name: str) -> list[list[str]]:
    with (DATA / name).open(encoding="utf-8") as file:
        return list(csv.reader(file))[1:]


def _prices(name: str, first_day: str, days: int) -> Series:
    start = int(datetime.fromisoformat(first_day).replace(tzinfo=UTC).timestamp())
    step_s = 900 if name == _QUARTERS else 3600
    if not DATA.is_dir():
        return synthetic_prices(start, days, step_s)
    rows = _rows("prices/" + name)
    first = int(datetime.fromisoformat(rows[0][0]).timestamp())
    return Series(first, step_s, [float(row[1]) for row in rows]).between(
        start, start + days * DAY_S
    )


def _home(spec: _Spec, seed: int) -> Home:
    litres, kw, max_c, heights, kind, amount, hidden = spec
    tank = dict(hidden)
    tank["loss_w_per_k"] = class_c_loss_w_per_k(litres) * tank.pop("loss", 1)
    lag_s, noise_k, step_s = tank.pop("lag", 90), tank.pop("noise", 0.03), tank.pop("step_s", 60)
    settings = {
        "timezone": _ZONE,
        "tank": {"litres": litres, "power_w": kw * 1000, "max_c": max_c, "mixing_valve": True},
        "sensors": [{"height": height} for height in heights],
        "tariff": {"fee_per_kwh": 0.12},
    }
    kwh_per_litre = (40 - tank.get("inlet_c", 10)) * KWH_PER_LITRE_K
    draws = _draws(kind, amount, kwh_per_litre, seed)
    return Home(Settings.from_dict(settings), draws, tank, lag_s, noise_k, step_s)


def _draws(kind: str, amount: float, kwh_per_litre: float, seed: int) -> Draws:
    if kind == "heating":
        chance, weather, hours = random.Random(seed), 0.0, []
        for hour in range(24 * 200):
            weather += chance.gauss(0, 0.04) - weather / 100
            daily = 1 + 0.15 * math.cos((hour % 24 - 5) * math.pi / 12)
            hours.append(amount / 24 * max(0.1, 1 + weather) * daily / kwh_per_litre)
        return RecordedDraws(Series(_MONDAY, 3600, hours))
    if kind == "random" or not DATA.is_dir():
        return Household(amount or {"M": 170, "L": 335, "XL": 500}[kind], seed, _ZONE)
    if kind == "dhwcalc":
        minutes = [0.0] * (364 * 1440)
        flats = round(amount / 160)  # more water means more draws, and not larger ones
        for minute, litres_per_h in _rows("draws/dhwcalc_160l_year.csv"):
            for flat in range(flats):
                at = (int(minute) + flat * 17 * 7 * 1440) % len(minutes)
                minutes[at] += float(litres_per_h) / 60 * amount / 160 / flats
        return RecordedDraws(Series(_MONDAY + seed * 7 * DAY_S, 60, minutes))
    slots = [0.0] * 288
    for profile, clock, kwh in _rows("draws/eu_tapping_cycles.csv"):
        if profile == kind:
            slots[int(clock[:2]) * 12 + int(clock[3:]) // 5] += float(kwh) / kwh_per_litre
    return RecordedDraws(Series(_MONDAY, 300, slots))
