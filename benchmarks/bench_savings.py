"""What an owner saves in a year at default settings, for each kind of installation.

The tank is the default one: 200 litres, 2 kW, 60 °C, no mixing valve, a weekly hygiene cycle.
"""

import time
from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import fmean

import recordings
from control_homes import TWO_SENSORS, Case, Spec, installed

from spotheat.settings import Settings
from spotheat_host.simulation import rivals
from spotheat_host.simulation.loop import Controlled, Outcome, Trial, run
from spotheat_host.simulation.pypy import prefer_pypy
from spotheat_host.simulation.surplus_switch import tuned_surplus_switch

FIRST_DAY, DAYS = "2024-03-01", 349  # as long as the French house was measured
TARIFF = {"fee_per_kwh": 0.18, "vat_percent": 19, "export_per_kwh": 0.08}
SOLAR_KWP = 5
HOUSEHOLDS = {"random": 110, "dhwcalc": 160, "california": 165}  # litres a day
TITLES = {
    "blind": "No sensor",
    "people": "No sensor, people told",
    "meter": "A metering relay",
    "default": "Two sensors",
    "solar": "Two sensors, solar",
}


@dataclass(frozen=True)
class Year:
    ours: Outcome
    thermostat: Outcome
    tuned: Outcome


def _with_solar(trial: Trial, seed: int) -> Trial:
    return replace(trial, home=replace(trial.home, house=recordings.french_house(SOLAR_KWP, seed)))


def main() -> None:
    prefer_pypy()
    if not recordings.present():
        print("The recorded data is not here, so all prices, draws and houses are synthetic.")
    tank = Settings.from_dict({}).tank
    years: dict[str, list[Year]] = defaultdict(list)
    of_switch = []
    for seed, (draws, litres) in enumerate(HOUSEHOLDS.items()):
        spec = Spec(tank.litres, tank.power_w / 1000, tank.max_c, TWO_SENSORS, draws, litres)
        case = Case(draws, spec, seed, recordings.GERMANY, FIRST_DAY, DAYS)
        plain = case.trial(tariff=TARIFF)
        thermostat, tuned = rivals.thermostat(plain), rivals.tuned_cheapest_hours(plain)[1]
        for kind in ("blind", "people", "meter", "default"):
            trial = installed(case, kind, tariff=TARIFF)
            years[kind].append(Year(run(trial, Controlled(trial)), thermostat, tuned))
        trial = _with_solar(plain, seed)
        ours, tuned = run(trial, Controlled(trial)), rivals.tuned_cheapest_hours(trial)[1]
        years["solar"].append(Year(ours, rivals.thermostat(trial), tuned))
        of_switch.append(ours.cost / tuned_surplus_switch(trial)[1].cost)

    print(f"{'EUR a year':24}  therm.   saved       range  /therm.   /tuned  worst cold %")
    for kind, title in TITLES.items():
        saved = [(year.thermostat.cost - year.ours.cost) * 365 / DAYS for year in years[kind]]
        print(
            f"{title:24}{fmean(year.thermostat.cost for year in years[kind]) * 365 / DAYS:8.0f}"
            f"{fmean(saved):8.0f}{f'{min(saved):.0f} to {max(saved):.0f}':>12}"
            f"{fmean(year.ours.cost / year.thermostat.cost for year in years[kind]):9.3f}"
            f"{fmean(year.ours.cost / year.tuned.cost for year in years[kind]):9.3f}"
            f"{100 * max(year.ours.cold_share for year in years[kind]):14.2f}"
        )
    print(f"With solar power, cost / tuned surplus switch: {fmean(of_switch):.3f}")
    cold_share = max(year.thermostat.cold_share for year in years["default"])
    print(f"The thermostat's worst cold water: {100 * cold_share:.2f} %")
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
