"""Tuning a rival on the very days on which it is judged: rough runs first, then a full one."""

import math
from collections.abc import Callable, Mapping
from typing import TypeVar

from spotheat_host.simulation.billing import QUARTER_S
from spotheat_host.simulation.loop import DAY_S, Outcome, Strategy, Trial

COLD_SHARE_ALLOWED = 0.005

_WARM_UP_S = 7 * DAY_S  # a rival learns nothing, but its tank has to forget how it started
_CLEARLY_DEARER = 0.04

T = TypeVar("T")


def hottest_allowed_c(trial: Trial) -> float:
    return min(trial.home.settings.tank.max_c, trial.home.new_tank().thermostat_c)


def is_clearly_dearer(cost: float, least_cost: float) -> bool:
    return math.inf > cost > least_cost + _CLEARLY_DEARER * abs(least_cost)


def estimate(
    trial: Trial, strategy: Strategy, thermostat_c: float, step_s: int = QUARTER_S
) -> float:
    """The cost in long steps; infinite as soon as too much water was cold."""
    tank = trial.home.new_tank(thermostat_c)
    if thermostat_c <= tank.tap_c:
        return math.inf
    start, litres = trial.spot.start, trial.litres_in_steps(step_s)
    counted_from = start + trial.learning_days * DAY_S
    bill, account = trial.new_bill(), trial.new_account(tank.stored_kwh)
    most_cold_kwh = math.inf
    for quarter in range(max(start, counted_from - _WARM_UP_S), trial.spot.end, QUARTER_S):
        if quarter == counted_from:
            account.start_counting()
            demand_kwh = sum(trial.demand_kwh[trial.first_counted :])
            most_cold_kwh = tank.cold_kwh + COLD_SHARE_ALLOWED * demand_kwh
        bought_kwh = cost = 0.0
        for now in range(quarter, quarter + QUARTER_S, step_s):
            if kwh := tank.advance(step_s, strategy(now, tank), litres[(now - start) // step_s]):
                bought_kwh += kwh
                cost += bill.charge(now, kwh)
        account.enter(bought_kwh, cost, tank.stored_kwh)
        if tank.cold_kwh > most_cold_kwh:
            return math.inf
    return account.cost


def confirmed(
    estimates: Mapping[T, float], last_resort: T, run: Callable[[T], Outcome]
) -> tuple[T, Outcome]:
    """The cheapest tuning that is warm enough in a full run too."""
    for tuning in sorted(estimates, key=estimates.__getitem__):
        outcome = run(tuning)
        if outcome.cold_share <= COLD_SHARE_ALLOWED:
            return tuning, outcome
    return last_resort, run(last_resort)
