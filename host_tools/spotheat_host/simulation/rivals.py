"""What the controller is compared with: a thermostat, and tuned cheapest hours."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean
from zoneinfo import ZoneInfo

from spotheat_host.simulation.billing import QUARTER_S
from spotheat_host.simulation.hindsight import (
    confirmed,
    estimate,
    hottest_allowed_c,
    is_clearly_dearer,
)
from spotheat_host.simulation.loop import Outcome, Strategy, Trial, run
from spotheat_host.simulation.tank import LayeredTank

_PERIODS_H = (24, 12, 8, 6, 4)
_THERMOSTAT_STEP_K = 2.5


@dataclass(frozen=True)
class Tuning:
    """Heat in the `hours` cheapest of every `period_h`, up to `thermostat_c`."""

    hours: int
    period_h: int
    thermostat_c: float

    def in_words(self) -> str:
        return (
            f"Cheapest hours were tuned in hindsight: the {self.hours} cheapest of every "
            f"{self.period_h}, up to {self.thermostat_c:g} °C."
        )


def thermostat(trial: Trial) -> Outcome:
    """The relay is always on, and the tank's own thermostat is at 60 °C if the limits allow."""
    tank = trial.home.settings.tank
    return run(trial, lambda *_: True, min(tank.max_c, max(60, tank.min_c + 10)))


def price_ranks(start: int, prices: Sequence[float], period_h: int, timezone: str) -> list[int]:
    """For each quarter-hour, how many hours of its period come before its own by price.

    Where the prices begin or end inside a period, the nearest day's stand in for the rest of it.
    """
    zone = ZoneInfo(timezone)
    padded = [*prices[:96], *prices, *prices[-96:]]
    padding = (len(padded) - len(prices)) // 2
    periods: dict[tuple[int, int], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index in range(len(padded)):
        moment = start + (index - padding) * QUARTER_S
        local = datetime.fromtimestamp(moment, zone)
        periods[local.toordinal(), local.hour // period_h][moment // 3600].append(index)
    ranks = [0] * len(padded)
    for hours in periods.values():
        by_price = sorted(hours.values(), key=lambda hour: fmean([padded[at] for at in hour]))
        for rank, hour in enumerate(by_price):
            for index in hour:
                ranks[index] = rank
    return ranks[padding:-padding]


def tuned_cheapest_hours(trial: Trial) -> tuple[Tuning, Outcome]:
    """The tuning that in hindsight costs least with at most 0.5 % of the demand served cold.

    More hours allow a lower thermostat, so for each period the search walks down that staircase
    until the cost has clearly passed its minimum. If nothing is warm enough, it heats always.
    """
    start, timezone = trial.spot.start, trial.home.settings.active_timezone
    ranks = {h: price_ranks(start, trial.price_per_kwh, h, timezone) for h in _PERIODS_H}

    def strategy(tuning: Tuning) -> Strategy:
        return _CheapestHours(start, ranks[tuning.period_h], tuning.hours)

    costs = {}
    for period_h in _PERIODS_H:
        thermostat_c, least_cost = hottest_allowed_c(trial), math.inf
        for hours in range(1, period_h + 1):
            last_cost, tuning = math.inf, Tuning(hours, period_h, thermostat_c)
            while (cost := estimate(trial, strategy(tuning), tuning.thermostat_c)) < math.inf:
                costs[tuning] = last_cost = cost
                thermostat_c, least_cost = tuning.thermostat_c, min(least_cost, cost)
                tuning = Tuning(hours, period_h, thermostat_c - _THERMOSTAT_STEP_K)
            if is_clearly_dearer(last_cost, least_cost):
                break
    always = Tuning(24, 24, hottest_allowed_c(trial))
    return confirmed(
        costs, always, lambda tuning: run(trial, strategy(tuning), tuning.thermostat_c)
    )


@dataclass(frozen=True)
class _CheapestHours:
    start: int
    ranks: Sequence[int]
    hours: int

    def __call__(self, now: int, tank: LayeredTank) -> bool:
        return self.ranks[(now - self.start) // QUARTER_S] < self.hours
