"""The controller with a grid meter: against a tuned surplus switch, and under a peak limit.

For a quick look, name a group, and add --match, --days or --from.
"""

import argparse
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import recordings
from control_homes import TWO_SENSORS, ZONE, Case, Spec
from recordings import AUSTRIA, GERMANY
from verdicts import figure, verdict

from spotheat_host.simulation import rivals
from spotheat_host.simulation.house import synthetic_house
from spotheat_host.simulation.loop import Controlled, Trial, run
from spotheat_host.simulation.peaks import monthly_peaks_kw
from spotheat_host.simulation.pypy import prefer_pypy
from spotheat_host.simulation.surplus_switch import tuned_surplus_switch
from spotheat_host.simulation.tank import LayeredTank

_AUSTRIAN_PRICES_BEGIN = "2025-10-01"  # by the quarter-hour; the German ones are hourly

SPOT = {"fee_per_kwh": 0.15, "export_spot": True}
SPOT_FIXED_EXPORT = {"fee_per_kwh": 0.15, "export_per_kwh": 0.08, "export_when_negative": False}
FIXED = {"spot": False, "fee_per_kwh": 0.3, "export_per_kwh": 0.08}

FAMILY = Spec(200, 3, 75, TWO_SENSORS, "random", 170)
DEFAULT = Spec(200, 2, 60, TWO_SENSORS, "dhwcalc", 130)
LARGE = Spec(300, 3, 70, (0.25, 0.6), "neea", 209, {"layers": 14}, loss=1.2)
ONE_SENSOR = Spec(250, 2, 75, (0.5,), "california", 165, {"inlet_mixing": 0.2})


@dataclass(frozen=True)
class Site:
    spec: Spec
    measured: bool  # the French house, or else a synthetic one
    solar_kwp: float
    sections: Mapping[str, Any]

    def trial(self, seed: int, first_day: str, days: int) -> Trial:
        if self.measured:
            house = recordings.french_house(self.solar_kwp, seed)
        else:
            house = synthetic_house(self.solar_kwp, 11, seed, ZONE)
        market = AUSTRIA if first_day >= _AUSTRIAN_PRICES_BEGIN else GERMANY
        trial = Case("", self.spec, seed, market, first_day, days).trial(**self.sections)
        return replace(trial, home=replace(trial.home, house=house))


def _solar(spec: Spec, kwp: float, tariff: Mapping[str, Any], netting_min: int = 0) -> Site:
    return Site(spec, True, kwp, {"tariff": {**tariff, "netting_min": netting_min}})


def _peak(spec: Spec, measured: bool, **peak: Any) -> Site:
    return Site(spec, measured, 0, {"peak": peak})


SOLAR_SITES = {
    "3 kWp, spot": _solar(DEFAULT, 3, SPOT),
    "3 kWp, fixed, hourly netting": _solar(FAMILY, 3, FIXED, 60),
    "5 kWp, spot": _solar(FAMILY, 5, SPOT),
    "5 kWp, fixed": _solar(LARGE, 5, FIXED),
    "5 kWp, spot, fixed export": _solar(ONE_SENSOR, 5, SPOT_FIXED_EXPORT),
    "5 kWp, spot, 15 min netting": _solar(LARGE, 5, SPOT, 15),
    "10 kWp, spot": _solar(ONE_SENSOR, 10, SPOT),
    "10 kWp, fixed": _solar(FAMILY, 10, FIXED),
    "synthetic 7 kWp, fixed": replace(_solar(DEFAULT, 7, FIXED), measured=False),
}
_WORKDAYS = {"start": "07:00", "end": "19:00", "days": ["mon", "tue", "wed", "thu", "fri"]}
PEAK_SITES = {
    "5 kW an hour": _peak(FAMILY, True, limit_kw=5, interval_min=60),
    "4 kW a quarter-hour": _peak(DEFAULT, True, limit_kw=4, interval_min=15),
    "4 kW an hour, workdays": _peak(LARGE, True, limit_kw=4, windows=[_WORKDAYS]),
    "synthetic, 3.5 kW an hour": _peak(LARGE, False, limit_kw=3.5, interval_min=60),
    "synthetic, 4 kW a quarter-hour": _peak(FAMILY, False, limit_kw=4, interval_min=15),
    "fuse of 5.75 kW": _peak(FAMILY, True, fuse_kw=5.75),
}


def judge_solar(match: str, first_day: str | None, days: int | None) -> list[bool]:
    """From April to October."""
    print(f"\n{'Solar surplus':31}  /switch  /therm.  solar %   cold %   starts  switch: solar %")
    ratios, of_thermostat, outcomes = [], [], []
    for seed, (name, site) in enumerate(SOLAR_SITES.items()):
        if match not in name:
            continue
        trial = site.trial(seed, first_day or "2024-03-18", days or 214)
        ours, (tuning, switch) = run(trial, Controlled(trial)), tuned_surplus_switch(trial)
        outcomes.append(ours)
        ratios.append(ours.cost / switch.cost)
        of_thermostat.append(ours.cost / rivals.thermostat(trial).cost)
        print(
            f"{name:31}{ratios[-1]:9.3f}{of_thermostat[-1]:9.3f}{ours.solar_share * 100:9.0f}"
            f"{ours.cold_share * 100:9.2f}{ours.starts_per_day:9.1f}"
            f"{switch.solar_share * 100:17.0f}  from {tuning.threshold_w} W, "
            f"{tuning.floor_c:g} °C at {tuning.height:g}, {switch.starts_per_day:.1f} starts",
            flush=True,
        )
    if not outcomes:
        return []
    figure("cost / thermostat, mean", fmean(of_thermostat))
    figure("solar share, mean, %", 100 * fmean(ours.solar_share for ours in outcomes), 0)
    return [
        verdict("cost / tuned surplus switch, mean", fmean(ratios), 0.95),
        verdict("cost / tuned surplus switch, worst home", max(ratios), 1.02),
        verdict("cold water, worst home, %", 100 * max(o.cold_share for o in outcomes), 0.5, 2),
        verdict("starts a day, worst home", max(o.starts_per_day for o in outcomes), 8, 1),
    ]


class FuseWatch(Controlled):
    """Counts the steps in which the heater stays on though the meter reads above the fuse."""

    def __init__(self, trial: Trial) -> None:
        super().__init__(trial)
        self._trial = trial
        self.late_steps = 0

    def __call__(self, now: int, tank: LayeredTank) -> bool:
        house_w, fuse_w = self._trial.house_w, self._trial.home.settings.peak.fuse_kw * 1000
        assert house_w
        # The meter's reading wavers by up to 2 % of the heater's power.
        over = fuse_w and tank.heater_w and house_w.at(now) + tank.heater_w * 0.98 > fuse_w
        on = super().__call__(now, tank)
        self.late_steps += bool(over and on)
        return on


def _lift_kw(trial: Trial, heater_kw: list[float]) -> float:
    """How far the heater lifts a month's peak above both the limit and the house's own."""
    limit_kw, alone = trial.home.settings.peak.limit_kw, monthly_peaks_kw(trial)
    peaks = monthly_peaks_kw(trial, heater_kw)
    return max(peaks[month] - max(limit_kw, alone[month]) for month in peaks) if limit_kw else 0.0


def judge_peaks(match: str, first_day: str | None, days: int | None) -> list[bool]:
    """November and December, against the same controller with no meter and no limit."""
    print(f"\n{'Peaks':31}    /free  lift kW  free kW   cold %   starts     free: cold %")
    ratios, lifts, free_lifts, outcomes, late_steps = [], [], [], [], 0
    for seed, (name, site) in enumerate(PEAK_SITES.items()):
        if match not in name:
            continue
        period = (first_day or ("2024-10-18" if site.measured else "2025-10-18"), days or 60)
        trial, free_trial = (
            site.trial(seed, *period),
            replace(site, sections={}).trial(seed, *period),
        )
        free_trial = replace(free_trial, home=replace(free_trial.home, house=None))
        watch = FuseWatch(trial)
        ours, free = run(trial, watch), run(free_trial, Controlled(free_trial))
        outcomes.append(ours)
        ratios.append(ours.cost / free.cost)
        lifts.append(_lift_kw(trial, ours.load_kw))
        free_lifts.append(_lift_kw(trial, free.load_kw))
        late_steps += watch.late_steps
        print(
            f"{name:31}{ratios[-1]:9.3f}{lifts[-1]:9.2f}{free_lifts[-1]:9.2f}"
            f"{ours.cold_share * 100:9.2f}{ours.starts_per_day:9.1f}{free.cold_share * 100:17.2f}",
            flush=True,
        )
    if not outcomes:
        return []
    figure("lift of a month's peak without a limit, worst, kW", max(free_lifts), 2)
    figure("cost / without a limit, mean", fmean(ratios))
    figure("starts a day, worst home", max(o.starts_per_day for o in outcomes), 1)
    return [
        verdict("lift of a month's peak, worst, kW", max(lifts), 0.1, 2),
        verdict("cost / without a limit, worst home", max(ratios), 1.04),
        verdict("cold water, worst home, %", 100 * max(o.cold_share for o in outcomes), 0.5, 2),
        verdict("readings above the fuse that left the heater on", late_steps, 0, 0),
    ]


def main() -> int:
    judges = {"solar": judge_solar, "peaks": judge_peaks}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("group", nargs="?", choices=judges)
    parser.add_argument("--match", default="", help="only the homes with this in their name")
    parser.add_argument("--from", dest="first_day", metavar="DATE", help="when learning begins")
    parser.add_argument("--days", type=int, help="to count, after 14 of learning")
    args = parser.parse_args()
    prefer_pypy()
    if not recordings.present():
        print("The recorded data is not here, so all prices, draws and houses are synthetic.")
    met: list[bool] = []
    for group in [args.group] if args.group else judges:
        met += judges[group](args.match, args.first_day, args.days)
    print(f"\n{time.process_time():.0f} s of CPU on {sys.implementation.name}")
    return 0 if all(met) else 3


if __name__ == "__main__":
    sys.exit(main())
