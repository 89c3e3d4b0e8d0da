"""The cheapest heater and store on a grid of powers and capacities, equipment included."""

from collections.abc import Sequence
from dataclasses import dataclass

from spotheat_host.errors import UserError
from spotheat_host.study.batch import electricity_costs
from spotheat_host.study.outcome import needed_power_kw
from spotheat_host.study.scenario import Scenario, System


@dataclass(frozen=True)
class Candidate:
    system: System
    electricity_cost: float
    equipment_cost: float

    @property
    def total_cost(self) -> float:
        return self.electricity_cost + self.equipment_cost


@dataclass(frozen=True)
class Region:
    """The systems that cost at most some percent more than the cheapest, and their extent."""

    most_cost: float
    share: float  # of the whole grid
    power_kw: tuple[float, float]
    capacity_kwh: tuple[float, float]


@dataclass(frozen=True)
class Sizing:
    systems: Sequence[System]
    candidates: list[Candidate]  # the systems that meet the demand
    best: Candidate

    def regions(self) -> dict[int, Region]:
        return {percent: self._region(percent) for percent in (5, 10)}

    def _region(self, percent: float) -> Region:
        most_cost = self.best.total_cost + abs(self.best.total_cost) * percent / 100
        near = [each.system for each in self.candidates if each.total_cost <= most_cost]
        powers, capacities = [s.power_kw for s in near], [s.capacity_kwh for s in near]
        extent = (min(powers), max(powers)), (min(capacities), max(capacities))
        return Region(most_cost, len(near) / len(self.systems), *extent)


def size_systems(
    scenario: Scenario,
    systems: Sequence[System],
    yearly_cost_per_kw: float,
    yearly_cost_per_kwh: float,
    jobs: int | None = None,
) -> Sizing:
    candidates = [
        Candidate(
            system,
            cost,
            scenario.years
            * (yearly_cost_per_kw * system.power_kw + yearly_cost_per_kwh * system.capacity_kwh),
        )
        for system, cost in zip(systems, electricity_costs(scenario, systems, jobs), strict=True)
        if cost is not None
    ]
    if not candidates:
        largest = max(systems, key=lambda system: system.capacity_kwh)
        raise UserError(
            f"no system meets the demand: a store of {largest.capacity_kwh:g} kWh needs "
            f"{needed_power_kw(scenario, largest):g} kW; raise --power-kw"
        )
    return Sizing(systems, candidates, min(candidates, key=lambda each: each.total_cost))
