"""What the controller is compared with: a thermostat, and tuned cheapest hours."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean
from zoneinfo import ZoneInfo

from spotheat_host.simulation.billing import QUARTER_S
from spotheat_host.simulation.loop import Outcome, Trial, run

COLD_SHARE_ALLOWED = 0.005

_PERIODS_H = (24, 12, 8, 6, 4)
_THERMOSTAT_STEP_K = 2.5
_WARM_UP_QUARTERS = 7 * 96  # a rival learns nothing, but its tank has to forget how it started


@dataclass(frozen=True)
class Tuning:
    """Heat in the `hours` cheapest of every `period_h`, up to `thermostat_c`."""

    hours: int
    period_h: int
    thermostat_c: float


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
    settings, start = trial.home.settings, trial.spot.start
    tank = settings.tank
    hottest_c = min(tank.max_c, trial.home.new_tank().thermostat_c)
    best, best_cost, best_ranks = Tuning(24, 24, hottest_c), math.inf, [0] * len(trial.litres)
    for period_h in _PERIODS_H:
        ranks = price_ranks(start, trial.price_per_kwh, period_h, settings.active_timezone)
        thermostat_c, least_cost = hottest_c, math.inf
        for hours in range(1, period_h + 1):
            cost = last_cost = _quick_cost(trial, ranks, hours, thermostat_c)
            while cost < math.inf:
                last_cost, least_cost = cost, min(least_cost, cost)
                if cost < best_cost:
                    best, best_cost, best_ranks = Tuning(hours, period_h, thermostat_c), cost, ranks
                lower_c = thermostat_c - _THERMOSTAT_STEP_K
                cost = _quick_cost(trial, ranks, hours, lower_c)
                if cost < math.inf:
                    thermostat_c = lower_c
            if math.inf > last_cost > 1.04 * least_cost:
                break
    outcome = run(
        trial, lambda now, _: best_ranks[(now - start) // QUARTER_S] < best.hours, best.thermostat_c
    )
    return best, outcome


def _quick_cost(trial: Trial, ranks: Sequence[int], hours: int, thermostat_c: float) -> float:
    """The cost in steps of a quarter-hour; infinite as soon as too much water was cold."""
    tank, first = trial.home.new_tank(thermostat_c), trial.first_counted
    if thermostat_c <= tank.tap_c:
        return math.inf
    litres, prices = trial.litres, trial.price_per_kwh
    account, most_cold_kwh = trial.new_account(tank.stored_kwh), math.inf
    for index in range(max(0, first - _WARM_UP_QUARTERS), len(litres)):
        if index == first:
            account.start_counting()
            most_cold_kwh = tank.cold_kwh + COLD_SHARE_ALLOWED * sum(trial.demand_kwh[first:])
        before_kwh = tank.energy_kwh
        tank.advance(QUARTER_S, ranks[index] < hours, litres[index])
        bought_kwh = tank.energy_kwh - before_kwh
        account.enter(bought_kwh, bought_kwh * prices[index], tank.stored_kwh)
        if tank.cold_kwh > most_cold_kwh:
            return math.inf
    return account.cost
