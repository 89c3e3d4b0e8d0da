"""Yardsticks that no relay could follow: exact plans that know every price and draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from spotheat.solver import Plan, solve_storage
from spotheat_host.simulation.billing import QUARTER_S, quarters
from spotheat_host.simulation.loop import Trial
from spotheat_host.simulation.tank import KWH_PER_LITRE_K


@dataclass(frozen=True)
class Bound:
    cost: float
    energy_kwh: float


def foresight(trial: Trial) -> Bound:
    """A fully mixed tank that stays between `min_c` and its limit.

    With solar power its heater can be throttled: each quarter-hour is two slots for the solver,
    one that offers the surplus, and one that offers the rest of the heater's power from the grid.
    """
    tank, told = trial.home.new_tank(), trial.home.settings.tank
    most_kwh = tank.power_w / 4000
    prices, demand_kwh = trial.price_per_kwh, trial.demand_kwh
    offered_kwh = [most_kwh] * len(prices)
    if trial.surplus:
        spans = trial.surplus.kwh
        solar_kwh = [
            fmean([min(most_kwh, kwh * QUARTER_S / spans.step_s) for kwh in inside.values])
            for inside in (spans.between(at, at + QUARTER_S) for at in quarters(trial.spot))
        ]
        prices = _in_turns(trial.surplus.price_per_kwh, prices)
        offered_kwh = _in_turns(solar_kwh, [most_kwh - kwh for kwh in solar_kwh])
        demand_kwh = _in_turns([0.0] * len(demand_kwh), demand_kwh)
    kwh_per_k = told.litres * KWH_PER_LITRE_K
    lost_kwh_per_k = tank.loss_w_per_k / 4000 * len(trial.litres) / len(prices)
    plan = solve_storage(
        prices,
        demand_kwh,
        offered_kwh,
        max(0.0, min(told.max_c, tank.thermostat_c) - told.min_c) * kwh_per_k,
        1 - lost_kwh_per_k / kwh_per_k,
        loss=max(0.0, told.min_c - tank.room_c) * lost_kwh_per_k,
    )
    return _settled(trial, plan, prices)


def no_store(trial: Trial) -> Bound:
    """Each kWh is bought when it is used."""
    counted = range(trial.first_counted, len(trial.litres))
    demand_kwh, prices = trial.demand_kwh, trial.price_per_kwh
    return Bound(
        sum(demand_kwh[at] * prices[at] for at in counted), sum(demand_kwh[at] for at in counted)
    )


def ideal_store(trial: Trial, capacity_kwh: float, retention_per_h: float) -> Bound:
    """The paper's optimum: a store whose every kWh is of use, and that loses a share of them."""
    most_kwh = trial.home.new_tank().power_w / 4000
    retention = retention_per_h**0.25
    plan = solve_storage(trial.price_per_kwh, trial.demand_kwh, most_kwh, capacity_kwh, retention)
    return _settled(trial, plan, trial.price_per_kwh)


def share_of_saving(cost: float, without: Bound, best: Bound) -> float:
    """How much of the way from `without` to `best` a cost has come."""
    return (without.cost - cost) / (without.cost - best.cost)


def _in_turns(first: Sequence[float], second: Sequence[float]) -> list[float]:
    return [value for at in range(len(first)) for value in (first[at], second[at])]


def _settled(trial: Trial, plan: Plan, prices: Sequence[float]) -> Bound:
    account = trial.new_account(0.0)
    first_counted = trial.first_counted * len(prices) // len(trial.litres)
    for index, price in enumerate(prices):
        if index == first_counted:
            account.start_counting()
        # A plan that cannot meet the largest draws is spared the cold water, not the bill.
        bought_kwh = plan.charge[index] + plan.shortfall[index]
        account.enter(bought_kwh, bought_kwh * price, plan.level[index])
    return Bound(account.cost, account.used_kwh)
