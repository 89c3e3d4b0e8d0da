"""One home under the controller and under its rivals, as plain figures."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from spotheat_host.simulation import bounds, rivals
from spotheat_host.simulation.loop import Controlled, Outcome, Trial, run
from spotheat_host.simulation.peaks import monthly_peaks_kw
from spotheat_host.simulation.surplus_switch import SwitchTuning, tuned_surplus_switch
from spotheat_host.simulation.tank import KWH_PER_LITRE_K
from spotheat_host.study.losses import fit_loss_curve

TITLES = {
    "spotheat": "spotheat",
    "thermostat": "Thermostat",
    "cheapest_hours": "Tuned cheapest hours",
    "surplus_switch": "Tuned surplus switch",
    "foresight": "Foresight",
    "no_store": "No store",
    "optimum": "The paper's optimum",
}
_COLUMNS = {
    "energy_kwh": ("kWh", "{:.0f}"),
    "cold_share": ("Cold water", "{:.2%}"),
    "starts_per_day": ("Starts a day", "{:.1f}"),
    "hottest_c": ("Hottest", "{:.0f} °C"),
    "solar_share": ("Solar", "{:.0%}"),
    "peak_kw": ("Peak kW", "{:.1f}"),
}
_NEARLY_A_YEAR_DAYS = 330
_NOTICEABLY_COLD = 0.01


@dataclass(frozen=True)
class Comparison:
    trial: Trial
    currency: str
    outcomes: dict[str, Outcome]  # these three are by the keys of TITLES
    tunings: dict[str, rivals.Tuning | SwitchTuning]
    yardsticks: dict[str, bounds.Bound]

    def figures(self) -> dict[str, dict[str, Any]]:
        figures = {name: self._figures_of(outcome) for name, outcome in self.outcomes.items()}
        for name, tuning in self.tunings.items():
            figures[name] |= asdict(tuning)
        for name, bound in self.yardsticks.items():
            figures[name] = {"cost": round(bound.cost, 2), "energy_kwh": round(bound.energy_kwh, 1)}
        return figures

    def _figures_of(self, outcome: Outcome) -> dict[str, Any]:
        figures = {
            "cost": round(outcome.cost, 2),
            "energy_kwh": round(outcome.energy_kwh, 1),
            "cold_share": round(outcome.cold_share, 5),
            "starts_per_day": round(outcome.starts_per_day, 2),
            "hottest_c": round(outcome.hottest_c, 1),
        }
        if self.trial.surplus:
            figures["solar_share"] = round(outcome.solar_share, 3)
        if self.trial.house_w:
            figures["peak_kw"] = self._mean_peak_kw(outcome.load_kw)
        return figures

    def _mean_peak_kw(self, heater_kw: list[float]) -> float:
        peaks_kw = monthly_peaks_kw(self.trial, heater_kw).values()
        return round(sum(peaks_kw) / max(1, len(peaks_kw)), 2)

    def totals(self) -> dict[str, float]:
        """The figures that belong to no row."""
        cost = self.outcomes["spotheat"].cost
        saving = (self.outcomes["thermostat"].cost - cost) * 365 / self.trial.counted_days
        totals = {"saving_per_year": round(saving, 2)}
        if self.trial.house_w:
            totals["house_peak_kw"] = self._mean_peak_kw([])
        without, best = self.yardsticks.get("no_store"), self.yardsticks.get("optimum")
        if without and best and without.cost - best.cost >= 0.01:
            totals["share_of_optimum"] = round(bounds.share_of_saving(cost, without, best), 3)
        return totals

    def table(self) -> list[tuple[str, ...]]:
        """The headings, then the rows."""
        figures, base = self.figures(), self.outcomes["thermostat"].cost
        del figures["thermostat"]["starts_per_day"]  # it has no relay
        columns = {key: column for key, column in _COLUMNS.items() if key in figures["spotheat"]}
        headings = (heading for heading, _ in columns.values())
        return [("", f"Cost, {self.currency}", "Of thermostat", *headings)] + [
            (
                TITLES[name],
                f"{row['cost']:.2f}",
                f"{row['cost'] / base:.0%}" if base > 0 else "",
                *(
                    form.format(row[key]) if key in row else ""
                    for key, (_, form) in columns.items()
                ),
            )
            for name, row in figures.items()
        ]

    def notes(self) -> list[str]:
        totals, days = self.totals(), self.trial.counted_days
        saving = totals["saving_per_year"]
        amount = f"{abs(saving):.0f} {self.currency}"
        notes = [
            "Against the thermostat, spotheat "
            + (f"saves {amount} a year" if saving >= 0 else f"costs {amount} a year more")
            + ("." if days >= _NEARLY_A_YEAR_DAYS else f", if all days are like these {days:.0f}.")
        ]
        cold_share = self.outcomes["spotheat"].cold_share
        if cold_share > self.outcomes["thermostat"].cold_share + _NOTICEABLY_COLD:
            notes.append(f"But {cold_share:.0%} of the demand is served cold, which saves too.")
        if "share_of_optimum" in totals:
            notes.append(
                f"It earns {totals['share_of_optimum']:.0%} of what the paper's optimum saves "
                "against having no store."
            )
        if "house_peak_kw" in totals:
            notes.append(
                f"The peak is each month's highest {self.trial.home.settings.peak.interval_min} "
                f"minutes, averaged. Without the heater it is {totals['house_peak_kw']:.1f} kW."
            )
        return [
            *notes,
            *(tuning.in_words() for tuning in self.tunings.values()),
            "Foresight is a fully mixed tank that knows every price and draw. No rival runs a "
            "hygiene cycle or keeps blocked hours or a peak limit.",
        ]


def compare(
    trial: Trial, currency: str, progress: Callable[[str], None], *, as_buffer: bool = False
) -> Comparison:
    progress("running the controller")
    outcomes = {"spotheat": run(trial, Controlled(trial)), "thermostat": rivals.thermostat(trial)}
    tunings: dict[str, rivals.Tuning | SwitchTuning] = {}
    progress("tuning cheapest hours")
    tunings["cheapest_hours"], outcomes["cheapest_hours"] = rivals.tuned_cheapest_hours(trial)
    if trial.surplus:
        progress("tuning the surplus switch")
        tunings["surplus_switch"], outcomes["surplus_switch"] = tuned_surplus_switch(trial)
    yardsticks = {"foresight": bounds.foresight(trial)}
    if as_buffer and not trial.surplus:  # the paper knows no solar power
        yardsticks |= {"no_store": bounds.no_store(trial), "optimum": _papers_optimum(trial)}
    return Comparison(trial, currency, outcomes, tunings, yardsticks)


def _papers_optimum(trial: Trial) -> bounds.Bound:
    """For the heat that this tank can hold, with the paper's losses at that size."""
    tank = trial.home.new_tank()
    rise_k = min(trial.home.settings.tank.max_c, tank.thermostat_c) - tank.inlet_c
    capacity_kwh = max(0.0, tank.heated_litres * rise_k * KWH_PER_LITRE_K)
    return bounds.ideal_store(trial, capacity_kwh, fit_loss_curve().retention(capacity_kwh))
