"""The controller against its rivals in simulated homes.

For a quick look, name a group, and add --match or --days.
"""

import argparse
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

import control_homes
import recordings
from control_homes import AT_60_C, WITH_SENSORS, Case, cases, installed
from verdicts import figure, verdict, verdict_at_least

from spotheat_host.simulation import bounds, rivals
from spotheat_host.simulation.hindsight import COLD_SHARE_ALLOWED
from spotheat_host.simulation.loop import Controlled, Outcome, Trial, run
from spotheat_host.simulation.pypy import prefer_pypy

DAYS = 56
TITLES = {
    "sensors": "One to three sensors, mostly with a mixing valve",
    "blind": "60 °C, no sensor, told nothing",
    "people": "60 °C, no sensor, told the number of people",
    "meter": "60 °C, no sensor, a metering relay",
    "default": "60 °C, two sensors",
    "buffer": "The paper's buffer",
}
MOST_COLD_UNSENSED = 0.01


@dataclass(frozen=True)
class Rivals:
    thermostat: Outcome
    tuned: Outcome
    foresight: bounds.Bound

    @classmethod
    def of(cls, trial: Trial) -> "Rivals":
        tuned = rivals.tuned_cheapest_hours(trial)[1]
        return cls(rivals.thermostat(trial), tuned, bounds.foresight(trial))


@dataclass(frozen=True)
class Result:
    ours: Outcome
    rivals: Rivals
    over_limit_k: float

    @property
    def of_thermostat(self) -> float:
        return self.ours.cost / self.rivals.thermostat.cost

    @property
    def of_tuned(self) -> float:
        return self.ours.cost / self.rivals.tuned.cost

    @property
    def of_foresight(self) -> float:
        return self.ours.cost / self.rivals.foresight.cost


def compare(
    kind: str, chosen: Iterable[Case], known: dict[tuple[str, int], Rivals]
) -> list[Result]:
    """`known` holds the rivals of earlier calls: sensors and meters are nothing to them."""
    print(f"{'':34}  /therm.   /tuned  /fores.   cold %   starts  therm. cold %")
    results = []
    for case in chosen:
        trial = installed(case, kind)
        if (case.name, case.seed) not in known:
            known[case.name, case.seed] = Rivals.of(trial)
        ours, others = run(trial, Controlled(trial)), known[case.name, case.seed]
        result = Result(ours, others, ours.hottest_c - case.spec.max_c)
        results.append(result)
        print(
            f"{case.name:23}{case.first_day:>11}{result.of_thermostat:9.3f}{result.of_tuned:9.3f}"
            f"{result.of_foresight:9.3f}{ours.cold_share * 100:9.2f}{ours.starts_per_day:9.1f}"
            f"{others.thermostat.cold_share * 100:15.2f}",
            flush=True,
        )
    return results


def judge(kind: str, results: list[Result]) -> list[bool]:
    sensed = kind in ("sensors", "default")
    most_cold = COLD_SHARE_ALLOWED if sensed else MOST_COLD_UNSENSED
    servable = [r.ours.cold_share for r in results if r.rivals.thermostat.cold_share <= most_cold]
    targets = {
        "sensors": {"tuned": 0.95, "worst": 1.02, "foresight": 1.03},
        "blind": {"thermostat": 0.8},
        "meter": {"tuned": 1.0},
    }.get(kind, {})
    costs = {
        "thermostat": ("cost / thermostat, mean", fmean(r.of_thermostat for r in results)),
        "tuned": ("cost / tuned cheapest hours, mean", fmean(r.of_tuned for r in results)),
        "worst": ("cost / tuned cheapest hours, worst run", max(r.of_tuned for r in results)),
        "foresight": ("cost / foresight, mean", fmean(r.of_foresight for r in results)),
    }
    met = []
    for key, (name, value) in costs.items():
        if key in targets:
            met.append(verdict(name, value, targets[key]))
        else:
            figure(name, value)
    figure("runs that a thermostat can serve", len(servable), 0)
    figure("of those, runs with too much cold water", sum(s > most_cold for s in servable), 0)
    figure("cold water in those, mean, %", 100 * fmean(servable or [0]), 2)
    return [
        *met,
        verdict("cold water in those, worst, %", 100 * max(servable or [0]), 100 * most_cold, 2),
        verdict("starts a day, worst run", max(r.ours.starts_per_day for r in results), 6, 1),
        verdict("starts in any 24 hours", max(r.ours.most_starts for r in results), 12, 0),
        verdict("hottest water above max_c, K", max(r.over_limit_k for r in results), 3, 1),
    ]


def judge_buffer(case: Case) -> list[bool]:
    trial = case.trial(tariff={})
    capacity_kwh = control_homes.PAPER_CAPACITY_KWH
    ours, without = run(trial, Controlled(trial)), bounds.no_store(trial)
    best = bounds.ideal_store(trial, capacity_kwh, control_homes.PAPER_RETENTION_PER_H)
    lossless = bounds.ideal_store(trial, capacity_kwh, 1)
    print(
        f"{case.name}, {case.days} days: no store {without.cost:.2f}, ours {ours.cost:.2f}, "
        f"optimum {best.cost:.2f}, without losses {lossless.cost:.2f}"
    )
    share = bounds.share_of_saving(ours.cost, without, best)
    return [
        verdict_at_least("share of the optimum's saving", share, 0.75),
        verdict("cold water, %", 100 * ours.cold_share, 0.5, 2),
        verdict("starts a day", ours.starts_per_day, 8, 1),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(TITLES))
    parser.add_argument("--match", default="", help="only the homes with this in their name")
    parser.add_argument("--days", type=int, help="to count, after 14 of learning")
    args = parser.parse_args()
    if unknown := set(args.groups) - set(TITLES):
        parser.error(f"no group {unknown.pop()}; there are {', '.join(TITLES)}")
    prefer_pypy()
    if not recordings.present():
        print("The recorded data is not here, so all prices and draws are synthetic.")
    met: list[bool] = []
    rivals_at_60: dict[tuple[str, int], Rivals] = {}
    for group in args.groups or TITLES:
        print(f"\n{TITLES[group]}")
        if group == "buffer":
            for case in control_homes.buffer_cases(args.days):
                met += judge_buffer(case) if args.match in case.name else []
            continue
        homes, known = (WITH_SENSORS, {}) if group == "sensors" else (AT_60_C, rivals_at_60)
        if chosen := [case for case in cases(homes, args.days or DAYS) if args.match in case.name]:
            met += judge(group, compare(group, chosen, known))
    print(f"\n{time.process_time():.0f} s of CPU on {sys.implementation.name}")
    return 0 if all(met) else 3


if __name__ == "__main__":
    sys.exit(main())
