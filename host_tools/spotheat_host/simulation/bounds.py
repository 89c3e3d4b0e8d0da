"""Yardsticks that no relay could follow: exact plans that know every price and draw."""

from dataclasses import dataclass

from spotheat.solver import Plan, solve_storage
from spotheat_host.simulation.loop import Trial
from spotheat_host.simulation.tank import KWH_PER_LITRE_K


@dataclass(frozen=True)
class Bound:
    cost: float
    energy_kwh: float


def foresight(trial: Trial) -> Bound:
    """A fully mixed tank that stays between `min_c` and its limit."""
    tank, told = trial.home.new_tank(), trial.home.settings.tank
    kwh_per_k = told.litres * KWH_PER_LITRE_K
    lost_kwh_per_k = tank.loss_w_per_k / 4000
    plan = solve_storage(
        trial.price_per_kwh,
        trial.demand_kwh,
        tank.power_w / 4000,
        max(0.0, min(told.max_c, tank.thermostat_c) - told.min_c) * kwh_per_k,
        1 - lost_kwh_per_k / kwh_per_k,
        loss=max(0.0, told.min_c - tank.room_c) * lost_kwh_per_k,
    )
    return _settled(trial, plan)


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
    return _settled(trial, plan)


def share_of_saving(cost: float, without: Bound, best: Bound) -> float:
    """How much of the way from `without` to `best` a cost has come."""
    return (without.cost - cost) / (without.cost - best.cost)


def _settled(trial: Trial, plan: Plan) -> Bound:
    account = trial.new_account(0.0)
    for index, price in enumerate(trial.price_per_kwh):
        if index == trial.first_counted:
            account.start_counting()
        # A plan that cannot meet the largest draws is spared the cold water, not the bill.
        bought_kwh = plan.charge[index] + plan.shortfall[index]
        account.enter(bought_kwh, bought_kwh * price, plan.level[index])
    return Bound(account.cost, account.used_kwh)
