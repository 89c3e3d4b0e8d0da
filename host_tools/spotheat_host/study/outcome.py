"""A system's optimal plan, and the figures that describe it."""

import itertools
import math
from dataclasses import dataclass
from operator import mul

from spotheat.solver import Plan
from spotheat_host.study.days import format_utc
from spotheat_host.study.scenario import Scenario, System

_CRUMB = 1e-9  # of a slot's limit: less is rounding


@dataclass(frozen=True)
class Shortfall:
    """A run of slots whose demand is not met."""

    start: int
    end: int
    kwh: float


@dataclass(frozen=True)
class Outcome:
    system: System
    plan: Plan
    no_store_cost: float  # of the same heat, bought as it is used
    charging_hours: float
    full_power_hours: float
    lost_kwh: float
    shortfalls: list[Shortfall]
    needed_power_kw: float | None  # if the heater is too small

    @property
    def saving(self) -> float:
        return self.no_store_cost - self.plan.cost

    def as_json(self) -> dict[str, object]:
        return {
            "power_kw": self.system.power_kw,
            "capacity_kwh": self.system.capacity_kwh,
            "tank_litres": self.system.tank_litres,
            "retention": self.system.retention,
            "cost": self.plan.cost,
            "no_store_cost": self.no_store_cost,
            "saving": self.saving,
            "energy_kwh": sum(self.plan.charge),
            "charging_hours": self.charging_hours,
            "full_power_hours": self.full_power_hours,
            "lost_kwh": self.lost_kwh,
            "final_level_kwh": self.plan.level[-1],
            "shortfall_kwh": sum(self.plan.shortfall),
            "shortfalls": [
                {"start": format_utc(run.start), "end": format_utc(run.end), "kwh": run.kwh}
                for run in self.shortfalls
            ],
            "needed_power_kw": self.needed_power_kw,
        }


def evaluate(scenario: Scenario, system: System) -> Outcome:
    plan = scenario.solve(system)
    limit = system.power_kw * scenario.step_h
    crumb = _CRUMB * min(limit, max(plan.charge))
    served = scenario.demand_kwh
    shortfalls = []
    if any(plan.shortfall):
        served = [max(0.0, used - lack) for used, lack in zip(served, plan.shortfall, strict=True)]
        shortfalls = _runs(scenario, plan.shortfall)
    stored = system.start_level_kwh + math.fsum(plan.charge) * system.efficiency
    return Outcome(
        system,
        plan,
        no_store_cost=math.fsum(map(mul, scenario.price_per_kwh, served)) / system.efficiency,
        charging_hours=sum(bought > crumb for bought in plan.charge) * scenario.step_h,
        full_power_hours=sum(bought > limit - crumb for bought in plan.charge) * scenario.step_h,
        lost_kwh=max(0.0, round(stored - math.fsum(served) - plan.level[-1], 6)),
        shortfalls=shortfalls,
        needed_power_kw=needed_power_kw(scenario, system) if shortfalls else None,
    )


def needed_power_kw(scenario: Scenario, system: System) -> float:
    """The least power, in whole watts, with which this store meets all demand."""
    loss_kwh, kept = scenario.loss_kwh(system), system.retention**scenario.step_h
    kwh_per_watt = scenario.step_h * system.efficiency / 1000
    capacity_kwh = system.capacity_kwh

    def suffices(watts: int) -> bool:
        level, gain = system.start_level_kwh, watts * kwh_per_watt - loss_kwh
        for used in scenario.demand_kwh:
            level = level * kept + gain - used
            if level > capacity_kwh:
                level = capacity_kwh
            elif level < -1e-12:
                return False
        return True

    too_little, enough = -1, math.ceil((max(scenario.demand_kwh) + loss_kwh) / kwh_per_watt)
    while enough - too_little > 1:
        middle = (too_little + enough) // 2
        too_little, enough = (too_little, middle) if suffices(middle) else (middle, enough)
    return enough / 1000


def _runs(scenario: Scenario, shortfall: list[float]) -> list[Shortfall]:
    runs = []
    slot = 0
    for short, group in itertools.groupby(shortfall, key=bool):
        lacks = list(group)
        if short:
            runs.append(
                Shortfall(scenario.moment(slot), scenario.moment(slot + len(lacks)), sum(lacks))
            )
        slot += len(lacks)
    return runs
