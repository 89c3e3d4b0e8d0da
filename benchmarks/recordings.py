"""The recorded prices, draws and loads in ../shared/data, with synthetic stand-ins if it is absent.

These few files have known forms and known faults. They are read with `csv` alone, since the
benchmarks run under PyPy, which the general readers do not.
"""

import csv
from datetime import datetime
from functools import cache
from pathlib import Path

from spotheat_host.series import Series
from spotheat_host.simulation.house import House, RecordedLoad, RecordedSolar, synthetic_house
from spotheat_host.simulation.household import Draws, RecordedDraws
from spotheat_host.simulation.loop import DAY_S
from spotheat_host.simulation.prices import synthetic_prices

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

Market = tuple[str, ...]  # files of prices that follow each other
GERMANY: Market = ("prices/de-lu_2024_hourly.csv", "prices/de-lu_2025_hourly.csv")
NETHERLANDS: Market = ("prices/nl_2024_hourly.csv",)
AUSTRIA: Market = ("prices/at_2025-10-01_2026-08-21_15min.csv",)
PAPER: Market = ("paper/prices.csv",)

_MONDAY = 1704063600  # 1 January 2024, 00:00 in Central Europe
_WEEK_MIN = 7 * 1440
_FRENCH_ROOF_KWP = 5  # by its highest power, 4.4 kW
_NEEA_CLOCK_JUMP = "2013-03-13"  # from here on its logger is seven hours behind


def present() -> bool:
    return DATA.is_dir()


def moment(text: str) -> int:
    """A date or a time in UTC."""
    parsed = datetime.fromisoformat(text.removesuffix("Z"))
    return int((parsed - datetime(1970, 1, 1)).total_seconds())


def _rows(name: str) -> list[list[str]]:
    with (DATA / name).open(encoding="utf-8") as file:
        return list(csv.reader(file))[1:]


@cache
def _series(*names: str) -> Series:
    rows = [row for name in names for row in _rows(name)]
    start = moment(rows[0][0])
    return Series(start, moment(rows[1][0]) - start, [float(value) for _, value in rows])


def prices(market: Market, first_day: str, days: int) -> Series:
    start = moment(first_day)
    if not present():
        return synthetic_prices(start, days, 900 if market == AUSTRIA else 3600)
    return _series(*market).between(start, start + days * DAY_S)


def paper_demand(kwh_per_litre: float) -> Draws:
    kwh = _series("paper/demand.csv")
    return RecordedDraws(Series(kwh.start, kwh.step_s, [v / kwh_per_litre for v in kwh.values]))


def dhwcalc(litres_per_day: float, seed: int) -> Draws:
    minutes = [0.0] * (52 * _WEEK_MIN)
    flats = round(litres_per_day / 160)  # more water means more draws, and not larger ones
    for minute, litres_per_h in _rows("draws/dhwcalc_160l_year.csv"):
        for flat in range(flats):
            at = (int(minute) + flat * 17 * _WEEK_MIN) % len(minutes)
            minutes[at] += float(litres_per_h) / 60 * litres_per_day / 160 / flats
    return _from_week(seed, minutes)


def california(seed: int) -> Draws:
    minutes = [0.0] * (53 * _WEEK_MIN)
    for minute, litres in _rows("draws/california_3br_composite.csv"):
        minutes[int(minute)] += float(litres)
    return _from_week(seed, minutes[: 52 * _WEEK_MIN])


def neea(seed: int) -> Draws:
    minutes = [0.0] * (31 * _WEEK_MIN)
    monday = moment("2013-01-07")
    for stamp, litres in _rows("draws/neea_10292.csv"):
        at = (moment(stamp) - monday) // 60 + (7 * 60 if stamp >= _NEEA_CLOCK_JUMP else 0)
        if 0 <= at < len(minutes):
            minutes[at] += float(litres)
    return _from_week(seed, minutes)


def tapping_cycle(profile: str, kwh_per_litre: float) -> Draws:
    slots = [0.0] * 288
    for name, clock, kwh in _rows("draws/eu_tapping_cycles.csv"):
        if name == profile:
            slots[int(clock[:2]) * 12 + int(clock[3:]) // 5] += float(kwh) / kwh_per_litre
    return RecordedDraws(Series(_MONDAY, 300, slots))


def french_house(solar_kwp: float, seed: int) -> House:
    """Its own roof, scaled to this size. Where the logger was out, the day before stands in."""
    if not present():
        return synthetic_house(solar_kwp, 15, seed, "Europe/Paris")
    rows = _rows("house/france_2024.csv")
    load: list[float] = []
    solar: list[float] = []
    for _, load_w, solar_w in rows:
        missing = not load_w and len(load) >= 48
        load.append(load[-48] if missing else float(load_w or 0) / 2000)
        solar.append(solar[-48] if missing else float(solar_w or 0) / 2000)
    start = moment(rows[0][0])
    roof = RecordedSolar(Series(start, 1800, solar), solar_kwp / _FRENCH_ROOF_KWP, seed)
    return House(RecordedLoad(Series(start, 1800, load), seed=seed), roof if solar_kwp else None)


def _from_week(week: int, minutes: list[float]) -> Draws:
    return RecordedDraws(Series(_MONDAY + week * 7 * DAY_S, 60, minutes))
