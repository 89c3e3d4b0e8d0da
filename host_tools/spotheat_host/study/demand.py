"""Heat demand where there is no measured file: steady, or of a house by the weather."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.study.days import local_time, midnight

_INDOORS_C = 20
_HEATING_BELOW_C = 15


@dataclass(frozen=True)
class House:
    space_heat_kwh: float  # in a year
    hot_water_kwh: float
    persons: int


def steady_demand(like: Series, per_day: float) -> Series:
    return Series(like.start, like.step_s, [per_day * like.step_s / 86400] * len(like.values))


def days_of(series: Series, timezone: str) -> list[date]:
    """Every day that the series touches."""
    first, last = (local_time(moment, timezone).date() for moment in (series.start, series.end - 1))
    return [first + timedelta(days) for days in range((last - first).days + 1)]


def daily_means(series: Series, timezone: str) -> dict[date, float]:
    return {
        day: statistics.fmean(series.between(*_span(day, timezone)).values)
        for day in days_of(series, timezone)
    }


def by_degree_days(house: House, temperatures_c: dict[date, float]) -> dict[date, float]:
    """Each day's kWh. The house needs its yearly heat in the mean of the temperatures' years."""
    years = len(temperatures_c) // 365
    if not years:
        raise UserError(
            f"the temperatures cover {len(temperatures_c)} days, which does not show what share "
            "of a year's heat falls on each; give --temperatures a whole year"
        )
    degree_days = {
        day: _INDOORS_C - mean_c if mean_c < _HEATING_BELOW_C else 0.0
        for day, mean_c in temperatures_c.items()
    }
    whole_years = list(degree_days.values())[: years * 365 + (years + 3) // 4]
    if house.space_heat_kwh and not any(whole_years):
        raise UserError(
            f"no day is colder than {_HEATING_BELOW_C} °C, so none needs heating; "
            "check --temperature-column and --temperature-unit"
        )
    kwh_per_degree_day = house.space_heat_kwh * years / (sum(whole_years) or 1)
    hot_water_kwh = house.hot_water_kwh * years / len(whole_years)
    return {day: kwh_per_degree_day * share + hot_water_kwh for day, share in degree_days.items()}


def spread_over_hours(daily_kwh: dict[date, float], days: Iterable[date], timezone: str) -> Series:
    spans = {day: _span(day, timezone) for day in days}
    step_s = 3600 if all((end - start) % 3600 == 0 for start, end in spans.values()) else 900
    values: list[float] = []
    for day, (start, end) in spans.items():
        slots = (end - start) // step_s
        values += [daily_kwh[day] / slots] * slots
    return Series(min(spans.values())[0], step_s, values)


def _span(day: date, timezone: str) -> tuple[int, int]:
    return midnight(day, timezone), midnight(day + timedelta(1), timezone)
