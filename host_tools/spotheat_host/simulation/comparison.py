"""One home under the controller and under its rivals, as plain figures."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from spotheat_host.simulation import bounds, rivals
from spotheat_host.simulation.loop import Controlled, Outcome, Trial, run

TITLES = {
    "spotheat": "spotheat",
    "thermostat": "Thermostat",
    "cheapest_hours": "Tuned cheapest hours",
    "foresight": "Foresight",
}
HEADINGS = ("Cost", "Of thermostat", "kWh", "Cold water", "Starts a day", "Hottest")


@dataclass(frozen=True)
class Comparison:
    outcomes: dict[str, Outcome]  # by the keys of TITLES, without foresight
    tuning: rivals.Tuning
    foresight: bounds.Bound

    def figures(self) -> dict[str, dict[str, Any]]:
        figures: dict[str, dict[str, Any]] = {
            name: {
                "cost": round(outcome.cost, 2),
                "energy_kwh": round(outcome.energy_kwh, 1),
                "cold_share": round(outcome.cold_share, 5),
                "starts_per_day": round(outcome.starts_per_day, 2),
                "hottest_c": round(outcome.hottest_c, 1),
            }
            for name, outcome in self.outcomes.items()
        }
        figures["cheapest_hours"] |= vars(self.tuning)
        figures["foresight"] = {
            "cost": round(self.foresight.cost, 2),
            "energy_kwh": round(self.foresight.energy_kwh, 1),
        }
        return figures

    def rows(self) -> list[tuple[str, ...]]:
        """A title and a cell for each of HEADINGS."""
        base = self.outcomes["thermostat"].cost
        return [
            (
                TITLES[name],
                f"{row['cost']:.2f}",
                f"{row['cost'] / base:.0%}" if base > 0 else "",
                f"{row['energy_kwh']:.0f}",
                f"{row['cold_share']:.2%}" if "cold_share" in row else "",
                f"{row['starts_per_day']:.1f}" if name in ("spotheat", "cheapest_hours") else "",
                f"{row['hottest_c']:.0f} °C" if "hottest_c" in row else "",
            )
            for name, row in self.figures().items()
        ]

    def note(self) -> str:
        tuning = self.tuning
        return (
            f"Cheapest hours were tuned in hindsight: the {tuning.hours} cheapest of every "
            f"{tuning.period_h}, up to {tuning.thermostat_c:g} °C. Foresight is a fully mixed tank "
            "that knows every price and draw. Neither runs a hygiene cycle or keeps blocked hours."
        )


def compare(trial: Trial, progress: Callable[[str], None]) -> Comparison:
    progress("running the controller")
    outcomes = {"spotheat": run(trial, Controlled(trial)), "thermostat": rivals.thermostat(trial)}
    progress("tuning cheapest hours")
    tuning, outcomes["cheapest_hours"] = rivals.tuned_cheapest_hours(trial)
    return Comparison(outcomes, tuning, bounds.foresight(trial))
