"""The closed loop: a strategy switches a layered tank from which a household draws."""

import math
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from spotheat.control import Controller
from spotheat.control.intake import merge_prices
from spotheat.control.prices import Prices
from spotheat.settings import Settings
from spotheat_host.series import Series
from spotheat_host.simulation.household import Draws
from spotheat_host.simulation.prices import published_until
from spotheat_host.simulation.tank import LayeredTank

DAY_S = 86400
QUARTER_S = 900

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

    @cached_property
    def price_per_kwh(self) -> list[float]:
        """What the owner pays in each quarter-hour."""
        paid = []
        for day in range(self.spot.start, self.spot.end, DAY_S):
            part = self.spot.between(day, day + DAY_S)
            prices = Prices(self.home.settings)
            merge_prices(prices, part.start, part.step_s, part.values, None)
            paid += [prices.per_kwh(at // QUARTER_S) or 0.0 for at in _quarters(part)]
        return paid

    @cached_property
    def litres(self) -> list[float]:
        """Wanted at the tap in each quarter-hour."""
        between = self.home.draws.litres_between
        return [between(at, at + QUARTER_S) for at in _quarters(self.spot)]


@dataclass(frozen=True)
class Outcome:
    """Totals for the counted days, and curves with a value for each of their quarter-hours."""

    cost: float
    energy_kwh: float
    cold_share: float
    starts_per_day: float
    most_starts: int  # in any 24 hours
    hottest_c: float
    load_kw: list[float]
    top_c: list[float]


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

    def __init__(self, trial: Trial) -> None:
        self.controller = Controller(trial.home.settings)
        self.probes = Probes(trial.home)
        self._spot = trial.spot
        self._known_until = trial.spot.start

    def __call__(self, now: int, tank: LayeredTank) -> bool:
        self.publish(now)
        return self.controller.step(now, self.probes.read(tank))

    def publish(self, now: int) -> None:
        if now % QUARTER_S == 0 and (until := published_until(now)) > self._known_until:
            new = self._spot.between(self._known_until, until)
            self.controller.accept_prices(new.start, new.step_s, new.values)
            self._known_until = until


def run(trial: Trial, strategy: Strategy, thermostat_c: float | None = None) -> Outcome:
    """Play the trial. `thermostat_c` overrides the setting of the tank's own thermostat."""
    home = trial.home
    tank, step_s = home.new_tank(thermostat_c), home.step_s
    load_kw, top_c, starts = [], [], []
    hottest_c = uncounted_demand_kwh = uncounted_cold_kwh = 0.0
    was_on = False
    for index, quarter in enumerate(_quarters(trial.spot)):
        if index == trial.first_counted:
            uncounted_demand_kwh, uncounted_cold_kwh = tank.demand_kwh, tank.cold_kwh
        energy_kwh, drawing = tank.energy_kwh, trial.litres[index]
        for now in range(quarter, quarter + QUARTER_S, step_s):
            on = strategy(now, tank)
            tank.advance(step_s, on, drawing and home.draws.litres_between(now, now + step_s))
            if on:
                hottest_c = max(hottest_c, tank.hottest_c)
                if not was_on and index >= trial.first_counted:
                    starts.append(now)
            was_on = on
        if index >= trial.first_counted:
            load_kw.append((tank.energy_kwh - energy_kwh) * 4)
            top_c.append(tank.temperature_at(1))
    prices = trial.price_per_kwh[trial.first_counted :]
    demand_kwh = tank.demand_kwh - uncounted_demand_kwh
    return Outcome(
        cost=sum(kw * price for kw, price in zip(load_kw, prices, strict=True)) / 4,
        energy_kwh=sum(load_kw) / 4,
        cold_share=(tank.cold_kwh - uncounted_cold_kwh) / demand_kwh if demand_kwh else 0.0,
        starts_per_day=len(starts) * 96 / len(load_kw),
        most_starts=_most_in_a_day(starts),
        hottest_c=hottest_c,
        load_kw=load_kw,
        top_c=top_c,
    )


def _quarters(series: Series) -> range:
    return range(series.start, series.end, QUARTER_S)


def _most_in_a_day(moments: Sequence[int]) -> int:
    most = first = 0
    for at, moment in enumerate(moments):
        while moments[first] <= moment - DAY_S:
            first += 1
        most = max(most, at - first + 1)
    return most
