"""A house's daily heat by the typical days of VDI 4655, through demandlib."""

import warnings
from datetime import date, timedelta

from spotheat_host.errors import UserError
from spotheat_host.study.demand import House


def by_typical_days(
    house: House, region: int, days: list[date], temperatures_c: dict[date, float]
) -> dict[date, float]:
    """Each day's kWh, scaled so that every twelve months from the first day get the yearly heat.

    Cloud cover, and the temperature of days that have none, are the region's reference year's.
    """
    first = days[0]
    years = (len(days) + 363) // 365  # one day more is a leap day, and no new year
    span = [first + timedelta(n) for n in range(max(len(days), years * 365))]
    typical: dict[date, tuple[float, float]] = {}
    for year in range(first.year, span[-1].year + 1):
        typical |= _calendar_year(house, region, year, temperatures_c)
    heat_sum, water_sum = (sum(typical[day][part] for day in span) for part in (0, 1))
    if house.space_heat_kwh and not heat_sum:
        raise UserError("no day is cold enough to need heating; check --temperature-unit")
    heat_scale = house.space_heat_kwh * years / (heat_sum or 1)
    water_scale = house.hot_water_kwh * years / water_sum
    return {day: typical[day][0] * heat_scale + typical[day][1] * water_scale for day in days}


def _calendar_year(
    house: House, region: int, year: int, temperatures_c: dict[date, float]
) -> dict[date, tuple[float, float]]:
    """Each day's weight for space heat and for hot water."""
    try:
        from demandlib import vdi
    except ImportError:
        raise UserError("VDI 4655 needs demandlib; install spotheat with its extra [vdi]") from None

    first = date(year, 1, 1)
    days = [first + timedelta(n) for n in range((date(year + 1, 1, 1) - first).days)]
    # The reference year has no 29 February, so the 28th serves twice.
    rows = [n - (len(days) == 366 and n >= 59) for n in range(len(days))]
    dwelling = {"name": "house", "house_type": "EFH", "N_Pers": house.persons, "N_WE": 1}
    yearly = {"Q_Heiz_a": 1.0, "Q_TWW_a": 1.0, "W_a": 0.0}
    with warnings.catch_warnings(
        action="ignore"
    ):  # about pandas, and electricity that we leave out
        climate = vdi.Climate().from_try_data(region)
        climate.cloud_coverage = climate.cloud_coverage.iloc[rows]
        climate.temperature = climate.temperature.iloc[rows].copy()
        climate.temperature[:] = list(map(temperatures_c.get, days, climate.temperature))
        model = vdi.Region(year, climate, houses=[dwelling | yearly])
        (limits,) = model.temperature_limits
        weights = model.get_daily_energy_demand_houses(limits).loc["house"]
    return {
        day: (float(weights.at["Q_Heiz_TT", kind]), float(weights.at["Q_TWW_TT", kind]))
        for day, kind in zip(days, model.type_days[limits]["day_types"], strict=True)
    }
