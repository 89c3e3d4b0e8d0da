"""The homes on which the controller is measured. The tanks are simulated; some draws are real."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import recordings
from recordings import AUSTRIA, GERMANY, NETHERLANDS, PAPER

from spotheat.settings import Settings
from spotheat_host.simulation.household import Draws, HeatingLoad, Household
from spotheat_host.simulation.loop import Home, Trial
from spotheat_host.simulation.tank import KWH_PER_LITRE_K, class_c_loss_w_per_k

ZONE = "Europe/Vienna"
LEARNING_DAYS = 14
TWO_SENSORS = (0.3, 0.75)
_LITRES_PER_PERSON = 50  # a day, at 40 °C

PAPER_CAPACITY_KWH = 14.71
PAPER_RETENTION_PER_H = 0.9962
_HEATING_SEASON_DAYS = 212  # October to April


@dataclass(frozen=True)
class Spec:
    litres: float
    kw: float
    max_c: float
    heights: Sequence[float]
    draws: str  # see _draws
    litres_per_day: float  # at 40 °C; for a recording, roughly what it holds
    tank: Mapping[str, float] = field(default_factory=dict)  # options of LayeredTank
    loss: float = 1  # times that of energy class C
    probes: Mapping[str, Any] = field(default_factory=dict)  # options of Home

    def home(self, seed: int, **sections: Any) -> Home:
        """`sections` are laid over the settings."""
        told = {"litres": self.litres, "power_w": self.kw * 1000, "max_c": self.max_c}
        settings = {
            "timezone": ZONE,
            "sensors": [{"height": height} for height in self.heights],
            "tariff": {"fee_per_kwh": 0.12},
            **sections,
            "tank": {**told, "mixing_valve": self.max_c > 60, **sections.get("tank", {})},
        }
        tank = {**self.tank, "loss_w_per_k": class_c_loss_w_per_k(self.litres) * self.loss}
        return Home(Settings.from_dict(settings), self._draws(seed), tank, **self.probes)

    def _draws(self, seed: int) -> Draws:
        kwh_per_litre = (40 - self.tank.get("inlet_c", 10)) * KWH_PER_LITRE_K
        kind = self.draws
        if kind == "heating" or (kind == "paper" and not recordings.present()):
            return HeatingLoad(self.litres_per_day, seed)
        if kind == "random" or not recordings.present():
            return Household(self.litres_per_day, seed, ZONE)
        if kind == "paper":
            return recordings.paper_demand(kwh_per_litre)
        if kind == "dhwcalc":
            return recordings.dhwcalc(self.litres_per_day, seed)
        if kind == "neea":
            return recordings.neea(seed)
        if kind == "california":
            return recordings.california(seed)
        return recordings.tapping_cycle(kind, kwh_per_litre)


# fmt: off
WITH_SENSORS = {
    "family": Spec(200, 3, 75, TWO_SENSORS, "random", 170),
    "small": Spec(120, 2, 70, (0.25, 0.7), "random", 130, {"layers": 12, "inlet_c": 8}),
    "large, light use": Spec(300, 3, 75, (0.2, 0.5, 0.85), "random", 110, loss=0.7),
    "one middle sensor": Spec(200, 2, 75, (0.5,), "dhwcalc", 160, {"inlet_c": 12},
                              probes={"sensor_lag_s": 240}),
    "one high sensor": Spec(250, 3, 70, (0.75,), "random", 220, {"layers": 30, "room_c": 14}),
    "one low sensor": Spec(150, 2.5, 75, (0.3,), "M", 170, {"element_height": 0, "layers": 10}),
    "heavy use": Spec(500, 6, 80, (0.15, 0.5, 0.8), "dhwcalc", 520, {"element_height": 0.2}),
    "no mixing valve": Spec(300, 3, 60, (0.33, 0.66), "L", 335, loss=1.4,
                            probes={"sensor_noise_k": 0.15}),
    "low own thermostat": Spec(200, 3, 75, (0.3, 0.8), "dhwcalc", 160, {"thermostat_c": 63}),
    "buffer": Spec(360, 9, 75, TWO_SENSORS, "heating", 3440, {"inlet_c": 30, "layers": 12}),
    "flat": Spec(120, 3, 75, (0.6,), "dhwcalc", 90, {"room_c": 22, "layers": 16},
                 probes={"step_s": 30}),
    "farm": Spec(400, 4.5, 70, (0.35, 0.7), "XL", 500, {"inlet_c": 7, "layers": 10}, loss=1.3),
    "high element": Spec(300, 2, 80, (0.1, 0.45, 0.9), "random", 200, {"element_height": 0.3}),
    "sharp layers": Spec(180, 2, 65, (0.4, 0.8), "random", 150, {"layers": 40, "inlet_mixing": 0}),
    "stirred": Spec(250, 6, 75, (0.2, 0.65), "dhwcalc", 260, {"inlet_mixing": 0.3},
                    probes={"sensor_lag_s": 180}),
    "buffer, cold return": Spec(420, 9, 70, (0.5,), "heating", 1030, {"inlet_c": 15},
                                probes={"sensor_noise_k": 0.1}),
    "measured, NEEA": Spec(250, 3, 75, TWO_SENSORS, "neea", 209),
    "measured, California": Spec(200, 3, 70, TWO_SENSORS, "california", 165),
}

# At the default limit, with no mixing valve. Each is run with no sensor, a meter, and sensors.
AT_60_C = {
    "3 kWh a day": Spec(200, 2, 60, TWO_SENSORS, "random", 86),
    "6 kWh a day": Spec(200, 3, 60, TWO_SENSORS, "random", 172),
    "9.5 kWh a day": Spec(200, 3, 60, TWO_SENSORS, "random", 272),
    "small, weak element": Spec(150, 2, 60, TWO_SENSORS, "dhwcalc", 100,
                                {"power_w": 1850, "layers": 12}),
    "large, stirred": Spec(300, 3, 60, TWO_SENSORS, "dhwcalc", 200, {"inlet_mixing": 0.25},
                           loss=1.3),
    "thermostat at 55": Spec(250, 2, 60, TWO_SENSORS, "M", 170,
                             {"thermostat_c": 55, "element_height": 0.15}),
    "measured, NEEA": Spec(300, 3, 60, TWO_SENSORS, "neea", 209, {"layers": 30}, loss=0.7),
    "measured, California": Spec(200, 2, 60, TWO_SENSORS, "california", 165),
}
# fmt: on

# The water above the element holds the paper's 14.71 kWh between 30 and 90 °C.
_BUFFER_TANK = {"inlet_c": 30, "element_height": 0.05}
_PAPER_LOSS = (1 - PAPER_RETENTION_PER_H) * 221 * KWH_PER_LITRE_K * 1000 / class_c_loss_w_per_k(221)
PAPER_BUFFERS = {
    "the paper's losses": Spec(221, 9, 90, TWO_SENSORS, "paper", 3440, _BUFFER_TANK, _PAPER_LOSS),
    "class C, 3 sensors": Spec(221, 9, 90, (0.15, 0.5, 0.85), "paper", 3440, _BUFFER_TANK),
}

_HOURLY_PERIODS = ((GERMANY, "2025-01-06"), (NETHERLANDS, "2024-04-15"), (GERMANY, "2025-08-25"))
_QUARTERLY_PERIODS = ((AUSTRIA, "2026-03-16"), (AUSTRIA, "2025-10-06"), (AUSTRIA, "2026-06-01"))


@dataclass(frozen=True)
class Case:
    """A home in a period."""

    name: str
    spec: Spec
    seed: int
    market: recordings.Market
    first_day: str
    days: int  # counted

    def trial(self, **sections: Any) -> Trial:
        spot = recordings.prices(self.market, self.first_day, LEARNING_DAYS + self.days)
        return Trial(self.spec.home(self.seed, **sections), spot, LEARNING_DAYS)


def installed(case: Case, kind: str, **sections: Any) -> Trial:
    """The home with its sensors, or "blind", or blind but told its "people" or with a "meter"."""
    if kind not in ("blind", "people", "meter"):
        return case.trial(**sections)
    people = round(case.spec.litres_per_day / _LITRES_PER_PERSON) if kind == "people" else 0
    trial = case.trial(sensors=[], tank={"people": people} if people else {}, **sections)
    return replace(trial, home=replace(trial.home, metered=kind == "meter"))


def cases(homes: Mapping[str, Spec], days: int) -> Iterator[Case]:
    """Each home once on hourly and once on quarter-hourly prices."""
    for number, (name, spec) in enumerate(homes.items()):
        for seed, periods in ((number, _HOURLY_PERIODS), (number + 50, _QUARTERLY_PERIODS)):
            market, first_day = periods[number % len(periods)]
            yield Case(name, spec, seed, market, first_day, days)


def buffer_cases(days: int | None = None) -> Iterator[Case]:
    """The paper's buffer on the paper's prices, counted from 1 October 2012."""
    for name, spec in PAPER_BUFFERS.items():
        yield Case(name, spec, 1, PAPER, "2012-09-17", days or _HEATING_SEASON_DAYS)
