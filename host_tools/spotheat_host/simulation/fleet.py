"""Many homes, each run with and without a daily limit from the fleet's operator."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from spotheat.control import Controller
from spotheat_host.simulation.billing import QUARTER_S
from spotheat_host.simulation.loop import Controlled, Outcome, Trial, run
from spotheat_host.simulation.tank import LayeredTank

TITLES = {"without": "Without the limit", "with": "With the limit"}
_HEADINGS = ("kWh", "Peak kW", "Window: peak kW", "Window: kWh", "Cold water")


@dataclass(frozen=True)
class DailyLimit:
    start: time  # local
    end: time
    max_share: float
    extra_per_kwh: float

    def around(self, now: int, timezone: str) -> list[tuple[int, int, float, float]]:
        """From yesterday's window to that of the day after tomorrow, as a controller takes them."""
        zone = ZoneInfo(timezone)
        limits = []
        for ahead in range(-1, 3):
            day = datetime.fromtimestamp(now, zone).date() + timedelta(ahead)
            start = int(datetime.combine(day, self.start, zone).timestamp())
            day += timedelta(self.end <= self.start)
            end = int(datetime.combine(day, self.end, zone).timestamp())
            if end > start:  # the clocks may skip it
                limits.append((start, end, self.max_share, self.extra_per_kwh))
        return limits


@dataclass
class FleetLoad:
    """Sums over the homes. The signal steers the plan only: the cost is at the owners' prices."""

    load_kw: list[float]
    cost: float = 0.0
    energy_kwh: float = 0.0
    cold_share: float = 0.0  # the mean of the homes
    homes: int = 0

    def add(self, outcome: Outcome) -> None:
        self.load_kw = [a + b for a, b in zip(self.load_kw, outcome.load_kw, strict=True)]
        self.cost += outcome.cost
        self.energy_kwh += outcome.energy_kwh
        self.homes += 1
        self.cold_share += (outcome.cold_share - self.cold_share) / self.homes


@dataclass(frozen=True)
class Fleet:
    loads: dict[str, FleetLoad]  # by the keys of TITLES; "with" only if there is a limit
    in_window: list[bool]  # for each counted quarter-hour
    currency: str

    def figures(self) -> dict[str, dict[str, Any]]:
        figures = {}
        for name, load in self.loads.items():
            inside = [kw for kw, held in zip(load.load_kw, self.in_window, strict=True) if held]
            figures[name] = {
                "cost": round(load.cost, 2),
                "energy_kwh": round(load.energy_kwh, 1),
                "peak_kw": round(max(load.load_kw), 1),
                "window_peak_kw": round(max(inside, default=0), 1),
                "window_energy_kwh": round(sum(inside) / 4, 1),
                "cold_share": round(load.cold_share, 5),
            }
        return figures

    def table(self) -> list[tuple[str, ...]]:
        """The headings, then the rows."""
        forms = (".2f", ".0f", ".1f", ".1f", ".0f", ".2%")
        return [("", f"Cost, {self.currency}", *_HEADINGS)] + [
            (TITLES[name], *map(format, row.values(), forms))
            for name, row in self.figures().items()
        ]

    def notes(self) -> list[str]:
        if "with" not in self.loads:
            return [
                "No limit was set. To try one, add --window and --max-share or --extra-per-kwh."
            ]
        extra = self.loads["with"].cost - self.loads["without"].cost
        each = extra / self.loads["with"].homes / (len(self.in_window) / 96) * 365
        return [
            f"The limit changes the owners' bills by {extra:+.2f} {self.currency} in all, or "
            f"{each:+.2f} a home and year at this rate.",
            "A price signal steers the plans and is not billed.",
        ]


class _Unit(Controlled):
    def __init__(self, trial: Trial, number: int, limit: DailyLimit | None) -> None:
        super().__init__(trial, Controller(trial.home.settings, offset_s=number * 53 % 120))
        self._limit = limit

    def __call__(self, now: int, tank: LayeredTank) -> bool:
        if self._limit and now % 21600 == 0:
            timezone = self.controller.settings.active_timezone
            self.controller.set_limits(self._limit.around(now, timezone))
        return super().__call__(now, tank)


def run_fleet(trials: Iterable[Trial], limit: DailyLimit | None, currency: str) -> Fleet:
    """The trials must share their prices and time zone."""
    loads: dict[str, FleetLoad] = {}
    for number, trial in enumerate(trials):
        for name, applied in (("without", None), ("with", limit))[: 2 if limit else 1]:
            outcome = run(trial, _Unit(trial, number, applied))
            loads.setdefault(name, FleetLoad([0.0] * len(outcome.load_kw))).add(outcome)
    timezone = trial.home.settings.active_timezone
    in_window = [
        limit is not None and any(a <= at < b for a, b, _, _ in limit.around(at, timezone))
        for at in range(trial.spot.start, trial.spot.end, QUARTER_S)[trial.first_counted :]
    ]
    return Fleet(loads, in_window, currency)
