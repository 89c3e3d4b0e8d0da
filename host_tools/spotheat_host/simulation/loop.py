"""The closed loop: a strategy switches a layered tank from which a household draws."""

import math
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import Any

from spotheat.control import Controller
from spotheat.settings import Settings
from spotheat_host.series import Series
from spotheat_host.simulation.billing import (
    QUARTER_S,
    Bill,
    HeatAccount,
    Surplus,
    import_prices,
    quarters,
)
from spotheat_host.simulation.house import House
from spotheat_host.simulation.household import Draws
from spotheat_host.simulation.prices import published_until
from spotheat_host.simulation.tank import KWH_PER_LITRE_K, LayeredTank

DAY_S = 86400

_POWER_WAVERS = (0.98, 1.02)  # as a meter reads it, with the mains voltage

Strategy = Callable[[int, LayeredTank], bool]


@dataclass(frozen=True)
class Home:
    """The controller is told `settings`. It has to find out the rest."""

    settings: Settings
    draws: Draws
    tank: Mapping[str, Any] = field(default_factory=dict)  # options of LayeredTank
    sensor_lag_s: float = 90.0
    sensor_noise_k: float = 0.03
    step_s: int = 60  # must divide a quarter-hour
    metered: bool = False  # the controller is given the heater's power
    house: House | None = None  # it is given the power at the grid meter

    def new_tank(self, thermostat_c: float | None = None) -> LayeredTank:
        told = self.settings.tank
        options: dict[str, Any] = {
            "litres": told.litres,
            "power_w": told.power_w,
            "tap_c": told.min_c,
            "start_c": (told.min_c + told.max_c) / 2,
            # With no sensor, the tank's own thermostat has to keep the limit.
            "thermostat_c": told.max_c + (5 if self.settings.sensors else 0),
            **self.tank,
        }
        if thermostat_c is not None:
            options["thermostat_c"] = thermostat_c
            options["start_c"] = min(options["start_c"], thermostat_c)
        return LayeredTank(**options)


@dataclass(frozen=True)
class Trial:
    """A home over the span of `spot`. The first `learning_days` run but are not counted."""

    home: Home
    spot: Series
    learning_days: int = 14

    @property
    def first_counted(self) -> int:
        """As an index of quarter-hours."""
        return self.learning_days * DAY_S // QUARTER_S

    @property
    def counted_days(self) -> float:
        return (self.spot.end - self.spot.start) / DAY_S - self.learning_days

    @cached_property
    def price_per_kwh(self) -> list[float]:
        """What the owner pays in each quarter-hour."""
        return import_prices(self.home.settings, self.spot)

    @cached_property
    def litres(self) -> list[float]:
        """Wanted at the tap in each quarter-hour."""
        between = self.home.draws.litres_between
        return [between(at, at + QUARTER_S) for at in quarters(self.spot)]

    @cached_property
    def demand_kwh(self) -> list[float]:
        """The heat in those litres."""
        tank = self.home.new_tank()
        kwh_per_litre = (tank.tap_c - tank.inlet_c) * KWH_PER_LITRE_K
        return [litres * kwh_per_litre for litres in self.litres]

    @cached_property
    def house_w(self) -> Series | None:
        """The grid power without the heater, by the minute, over whole hours."""
        house, start, end = self.home.house, self.spot.start // 3600 * 3600, self.spot.end
        if house is None:
            return None
        return Series(start, 60, [house.net_w(at) for at in range(start, end + -end % 3600, 60)])

    @cached_property
    def surplus(self) -> Surplus | None:
        if not (self.house_w and self.home.house and self.home.house.solar):
            return None
        return Surplus.of(self.house_w, self.home.settings, self.spot)

    @cached_property
    def _litres_by_step(self) -> dict[int, list[float]]:
        return {QUARTER_S: self.litres}

    def litres_in_steps(self, step_s: int) -> list[float]:
        if step_s not in self._litres_by_step:
            between, start = self.home.draws.litres_between, self.spot.start
            self._litres_by_step[step_s] = [
                self.litres[(at - start) // QUARTER_S] and between(at, at + step_s)
                for at in range(start, self.spot.end, step_s)
            ]
        return self._litres_by_step[step_s]

    def new_bill(self) -> Bill:
        return Bill(self.spot.start, self.price_per_kwh, self.surplus, self.home.new_tank().power_w)

    def new_account(self, stored_kwh: float) -> HeatAccount:
        """The heat that is there at the start is valued at the first day's mean price."""
        return HeatAccount(stored_kwh, fmean(self.price_per_kwh[:96]))


@dataclass(frozen=True)
class Outcome:
    """Totals for the counted days, and curves with a value for each of their quarter-hours."""

    cost: float  # of the heat that was used or lost: see HeatAccount
    energy_kwh: float  # that heat
    cold_share: float
    solar_share: float  # of the electricity
    starts_per_day: float
    most_starts: int  # in any 24 hours
    hottest_c: float
    load_kw: list[float]
    top_c: list[float]
    paid: list[float]


class Probes:
    """DS18B20s on a tank's wall: slow, a little noisy, in steps of 1/16 K."""

    def __init__(self, home: Home) -> None:
        self._heights = [sensor.height for sensor in home.settings.sensors]
        self._follow = -math.expm1(-home.step_s / max(1e-9, home.sensor_lag_s))
        self._noise_k = home.sensor_noise_k * math.sqrt(12)
        self._chance = random.Random(1).random
        self._wall_c: list[float] = []

    def read(self, tank: LayeredTank) -> list[float | None]:
        wall_c = self._wall_c = self._wall_c or [tank.temperature_at(at) for at in self._heights]
        readings: list[float | None] = []
        for at, height in enumerate(self._heights):
            wall_c[at] += (tank.temperature_at(height) - wall_c[at]) * self._follow
            readings.append(round((wall_c[at] + (self._chance() - 0.5) * self._noise_k) * 16) / 16)
        return readings


class Controlled:
    """The shipped controller as a strategy. It gets prices when the market publishes them."""

    def __init__(self, trial: Trial, controller: Controller | None = None) -> None:
        self.controller = controller or Controller(trial.home.settings)
        self.probes = Probes(trial.home)
        self._metered = trial.home.metered
        self._house_w = trial.house_w
        self._chance = random.Random(2).uniform
        self._spot = trial.spot
        self._known_until = trial.spot.start

    def __call__(self, now: int, tank: LayeredTank) -> bool:
        self.publish(now)
        readings = self.probes.read(tank)
        if not (self._metered or self._house_w):
            return self.controller.step(now, readings)
        drawn_w = tank.heater_w * self._chance(*_POWER_WAVERS)
        return self.controller.step(
            now,
            readings,
            heater_w=drawn_w if self._metered else None,
            grid_w=self._house_w.at(now) + drawn_w if self._house_w else None,
        )

    def publish(self, now: int) -> None:
        # Tomorrow's prices come less than 12 hours before today's run out.
        if now % QUARTER_S or now < self._known_until - DAY_S // 2:
            return
        if (until := published_until(now)) > self._known_until:
            new = self._spot.between(self._known_until, until)
            self.controller.accept_prices(new.start, new.step_s, new.values)
            self._known_until = until


def run(trial: Trial, strategy: Strategy, thermostat_c: float | None = None) -> Outcome:
    """Play the trial. `thermostat_c` overrides the setting of the tank's own thermostat."""
    tank, step_s, start = trial.home.new_tank(thermostat_c), trial.home.step_s, trial.spot.start
    bill, account = trial.new_bill(), trial.new_account(tank.stored_kwh)
    first_counted, litres = trial.first_counted, trial.litres_in_steps(step_s)
    load_kw, top_c, paid = [], [], []
    starts: list[int] = []
    hottest_c = uncounted_cold_kwh = 0.0
    was_on = False
    for index, quarter in enumerate(quarters(trial.spot)):
        if index == first_counted:
            account.start_counting()
            uncounted_cold_kwh, bill.solar_kwh, starts = tank.cold_kwh, 0.0, []
        bought_kwh = cost = 0.0
        for now in range(quarter, quarter + QUARTER_S, step_s):
            on = strategy(now, tank)
            if kwh := tank.advance(step_s, on, litres[(now - start) // step_s]):
                bought_kwh += kwh
                cost += bill.charge(now, kwh)
                hottest_c = max(hottest_c, tank.layers_c[-1])
            if on and not was_on:
                starts.append(now)
            was_on = on
        account.enter(bought_kwh, cost, tank.stored_kwh)
        if index >= first_counted:
            load_kw.append(bought_kwh * 4)
            top_c.append(tank.layers_c[-1])
            paid.append(cost)
    demand_kwh = sum(trial.demand_kwh[first_counted:])
    return Outcome(
        cost=account.cost,
        energy_kwh=account.used_kwh,
        cold_share=(tank.cold_kwh - uncounted_cold_kwh) / demand_kwh if demand_kwh else 0.0,
        solar_share=bill.solar_kwh * 4 / sum(load_kw) if bill.solar_kwh else 0.0,
        starts_per_day=len(starts) / trial.counted_days,
        most_starts=_most_in_a_day(starts),
        hottest_c=hottest_c,
        load_kw=load_kw,
        top_c=top_c,
        paid=paid,
    )


def _most_in_a_day(moments: Sequence[int]) -> int:
    most = first = 0
    for at, moment in enumerate(moments):
        while moments[first] <= moment - DAY_S:
            first += 1
        most = max(most, at - first + 1)
    return most
