"""One score for cost, cold water and starts, and a search that lowers it.

A home's result is noisy: one bath more or less decides its cold water. A search that keeps every
change that scores better would fit that noise. So each round moves all numbers at once, to either
side of where they are, on a few fresh homes, and then takes a small step towards the better side
(simultaneous perturbation, after Spall). The noise averages out over the rounds.
"""

import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from spotheat_host.simulation import rivals
from spotheat_host.simulation.loop import Controlled, Outcome, Trial, run
from spotheat_host.tuning.numbers import Number, apply

COLD_WEIGHT = 10  # 1 % more cold water than a thermostat's is as bad as 10 % of its cost
START_WEIGHT = 0.002  # and a start a day as 0.2 %

_HOMES_A_ROUND = 3
_PROBE = 0.12  # of each range, to either side
_GAIN = 1.5  # the step, in ranges, for each unit of difference in score
_LONGEST_STEP = 0.03


@dataclass(frozen=True)
class Result:
    cost: float  # as a share of a thermostat's
    cold_share: float  # beyond a thermostat's
    starts_per_day: float

    @property
    def score(self) -> float:
        return self.cost + COLD_WEIGHT * self.cold_share + START_WEIGHT * self.starts_per_day


@dataclass(frozen=True)
class Case:
    trial: Trial

    @cached_property
    def thermostat(self) -> Outcome:
        return rivals.thermostat(self.trial)

    def result(self) -> Result:
        ours = run(self.trial, Controlled(self.trial))
        cold_share = max(0, ours.cold_share - self.thermostat.cold_share)
        return Result(ours.cost / self.thermostat.cost, cold_share, ours.starts_per_day)


def mean_result(cases: Iterable[Case], values: Mapping[str, float]) -> Result:
    apply(values)
    results = [case.result() for case in cases]
    return Result(
        fmean(result.cost for result in results),
        fmean(result.cold_share for result in results),
        fmean(result.starts_per_day for result in results),
    )


def fit(
    numbers: Sequence[Number],
    score: Callable[[Sequence[int], Mapping[str, float]], float],
    rounds: int,
    seed: int,
) -> dict[str, float]:
    """`score` takes the seeds of some homes, counted up from 0, and the values to try."""
    chance = random.Random(seed)
    places = [(it.value - it.low) / (it.high - it.low) for it in numbers]

    def values(shift: float, signs: Sequence[int]) -> dict[str, float]:
        moved = [min(1, max(0, places[at] + shift * sign)) for at, sign in enumerate(signs)]
        return {it.name: it.low + moved[at] * (it.high - it.low) for at, it in enumerate(numbers)}

    for turn in range(rounds):
        seeds = range(turn * _HOMES_A_ROUND, (turn + 1) * _HOMES_A_ROUND)
        signs = [chance.choice((-1, 1)) for _ in numbers]
        gain = score(seeds, values(-_PROBE, signs)) - score(seeds, values(_PROBE, signs))
        step = max(-_LONGEST_STEP, min(_GAIN * gain, _LONGEST_STEP)) * (1 - turn / rounds / 2)
        places = [min(1, max(0, places[at] + step * sign)) for at, sign in enumerate(signs)]
    return {name: float(f"{value:.3g}") for name, value in values(0, [0] * len(numbers)).items()}
