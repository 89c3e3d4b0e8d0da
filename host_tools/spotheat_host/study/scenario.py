"""Prices and demand on common slots, and a heating system in the units of its datasheet."""

import math
from dataclasses import dataclass

from spotheat.solver import Plan, solve_storage
from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.study.days import format_span
from spotheat_host.study.files.options import MAX_SLOTS


@dataclass(frozen=True)
class System:
    power_kw: float  # electric
    capacity_kwh: float  # of heat
    retention: float = 1.0  # for each hour
    loss_kwh_per_day: float = 0.0
    efficiency: float = 1.0
    start_level_kwh: float = 0.0
    tank_litres: float | None = None  # if the capacity was given so

    def __str__(self) -> str:
        losses = f", retention {self.retention:.6g}" if self.retention < 1 else ""
        store = f"{self.capacity_kwh:g} kWh"
        if self.tank_litres is not None:
            store = f"{self.tank_litres:g} litres ({self.capacity_kwh:.1f} kWh)"
        return f"{self.power_kw:g} kW, {store}{losses}"


@dataclass(frozen=True)
class Scenario:
    start: int
    step_s: int
    price_per_kwh: list[float]
    demand_kwh: list[float]
    timezone: str = "UTC"
    currency: str = "EUR"

    @property
    def step_h(self) -> float:
        return self.step_s / 3600

    @property
    def end(self) -> int:
        return self.moment(len(self.demand_kwh))

    @property
    def period(self) -> str:
        return format_span(self.start, self.end, self.timezone)

    @property
    def years(self) -> float:
        """Whole years count as such, with or without their leap days."""
        days = (self.end - self.start) / 86400
        whole = round(days / 365.25)
        return whole if whole and abs(days - whole * 365.25) < 1 else days / 365

    def moment(self, slot: int) -> int:
        return self.start + slot * self.step_s

    def loss_kwh(self, system: System) -> float:
        """The constant loss in one slot. Without a store there is none."""
        return system.loss_kwh_per_day * self.step_h / 24 if system.capacity_kwh else 0.0

    def solve(self, system: System) -> Plan:
        return solve_storage(
            self.price_per_kwh,
            self.demand_kwh,
            system.power_kw * self.step_h,
            system.capacity_kwh,
            system.retention**self.step_h,
            system.start_level_kwh,
            loss=self.loss_kwh(system),
            efficiency=system.efficiency,
        )


def align(
    per_mwh: Series, demand: Series, timezone: str = "UTC", currency: str = "EUR"
) -> Scenario:
    """Both at the finer resolution, over the period of the prices, which the demand must cover."""
    step_s = math.gcd(per_mwh.step_s, demand.step_s, per_mwh.start - demand.start)
    if (per_mwh.end - per_mwh.start) // step_s > MAX_SLOTS:
        raise UserError(
            f"slots of {step_s} s make more than the limit of {MAX_SLOTS:,}; "
            "choose a shorter period with --from and --to"
        )
    moments = range(per_mwh.start, per_mwh.end, step_s)
    parts = demand.step_s // step_s
    return Scenario(
        per_mwh.start,
        step_s,
        [per_mwh.at(moment) / 1000 for moment in moments],
        [demand.at(moment) / parts for moment in moments],
        timezone,
        currency,
    )
