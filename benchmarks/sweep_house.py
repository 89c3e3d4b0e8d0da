"""How the numbers in control/house/tuning.py matter, on synthetic homes that judge nothing else.

Each line gives one trial against the shipped numbers. With no argument, every number of the group
is halved and doubled in turn; otherwise give trials such as SMOOTHING_S=120,STOP_MARGIN=0.3.
"""

import argparse
from dataclasses import replace
from statistics import fmean
from typing import Any

from control_homes import ZONE, Spec

from spotheat.control.house import tuning
from spotheat_host.simulation.house import House, SyntheticLoad, SyntheticSolar
from spotheat_host.simulation.loop import Controlled, Outcome, Trial, run
from spotheat_host.simulation.peaks import monthly_peaks_kw
from spotheat_host.simulation.prices import synthetic_prices
from spotheat_host.simulation.pypy import prefer_pypy

_FIRST_OF_APRIL = 1743465600
_LEARNING_DAYS = 10
_PEAK_NUMBERS = ("LOAD_DAYS", "HIGH_DAYS", "BUSY_PREMIUM", "SURPRISE", "HELD_BACK_RESERVE")

_SMALL = Spec(150, 2, 65, (0.3, 0.7), "random", 110, {"layers": 12})
_USUAL = Spec(220, 3, 72, (0.25, 0.8), "random", 160, {"layers": 14, "inlet_mixing": 0.15})
_LARGE = Spec(320, 2.5, 60, (0.45,), "random", 190, {"layers": 10}, loss=0.8)
_SPOT = {"fee_per_kwh": 0.14, "export_spot": True}
_FIXED = {"spot": False, "fee_per_kwh": 0.28, "export_per_kwh": 0.07}


def _trial(seed: int, days: int, spec: Spec, kwp: float, **sections: Any) -> Trial:
    solar = SyntheticSolar(kwp, seed, ZONE, sunshine=0.45 + seed % 3 / 8) if kwp else None
    house = House(SyntheticLoad(8 + seed % 4 * 2, seed, ZONE), solar)
    spot = synthetic_prices(_FIRST_OF_APRIL + seed % 5 * 35 * 86400, _LEARNING_DAYS + days, 900)
    return Trial(replace(spec.home(seed, **sections), house=house), spot, _LEARNING_DAYS)


def solar_trials(days: int) -> list[Trial]:
    return [
        _trial(900, days, _SMALL, 4, tariff=_FIXED),
        _trial(901, days, _USUAL, 4, tariff=_SPOT),
        _trial(902, days, _LARGE, 6, tariff=_FIXED),
        _trial(903, days, _USUAL, 9, tariff=_FIXED),
        _trial(904, days, _SMALL, 8, tariff=_SPOT),
        _trial(905, days, _USUAL, 3.5, tariff={**_FIXED, "netting_min": 60}),
        _trial(906, days, _LARGE, 3, tariff={**_SPOT, "netting_min": 60}),
        _trial(907, days, _USUAL, 4, tariff={**_FIXED, "netting_min": 15}),
    ]


def peak_trials(days: int) -> list[Trial]:
    return [
        _trial(910, days, _USUAL, 0, peak={"limit_kw": 5, "interval_min": 60}),
        _trial(911, days, _USUAL, 0, peak={"limit_kw": 3, "interval_min": 60}),
        _trial(912, days, _SMALL, 0, peak={"limit_kw": 2.5, "interval_min": 15}),
        _trial(913, days, _USUAL, 0, peak={"limit_kw": 4.5, "interval_min": 15}),
        _trial(914, days, _LARGE, 5, peak={"limit_kw": 4, "interval_min": 15}),
    ]


def _lift_kw(trial: Trial, outcome: Outcome) -> float:
    limit_kw, alone = trial.home.settings.peak.limit_kw, monthly_peaks_kw(trial)
    peaks = monthly_peaks_kw(trial, outcome.load_kw)
    return max(peaks[month] - max(limit_kw, alone[month]) for month in peaks) if limit_kw else 0.0


def _played(trials: list[Trial], numbers: dict[str, float]) -> list[Outcome]:
    shipped = {name: getattr(tuning, name) for name in numbers}
    vars(tuning).update(numbers)
    try:
        return [run(trial, Controlled(trial)) for trial in trials]
    finally:
        vars(tuning).update(shipped)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("group", choices=("solar", "peaks"))
    parser.add_argument("changes", nargs="*", metavar="NAME=VALUE,...")
    parser.add_argument("--days", type=int, default=30)
    args = parser.parse_args()
    prefer_pypy()
    trials = (solar_trials if args.group == "solar" else peak_trials)(args.days)
    changes = args.changes or [
        f"{name}={value * factor:g}"
        for name, value in vars(tuning).items()
        if name.isupper() and (name in _PEAK_NUMBERS) == (args.group == "peaks")
        for factor in (0.5, 2)
    ]
    shipped = _played(trials, {})
    print(f"{'':40}   cost  cold %  starts  lift kW   cost of each home")
    for change in ["", *changes]:
        pairs = [pair.split("=") for pair in change.split(",") if pair]
        outcomes = _played(trials, {n: float(value) for n, value in pairs}) if pairs else shipped
        ratios = [outcome.cost / shipped[at].cost for at, outcome in enumerate(outcomes)]
        print(
            f"{change or 'as shipped':40}{fmean(ratios):7.3f}"
            f"{100 * max(outcome.cold_share for outcome in outcomes):8.2f}"
            f"{max(outcome.starts_per_day for outcome in outcomes):8.1f}"
            f"{max(map(_lift_kw, trials, outcomes)):9.2f}  ",
            *(f"{ratio:.3f}" for ratio in ratios),
            flush=True,
        )


if __name__ == "__main__":
    main()
