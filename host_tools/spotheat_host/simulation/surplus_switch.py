"""The usual rival in a house with solar panels: heat while there is enough surplus.

It watches a two-minute mean of the surplus without its own heater, so it never chases itself, and
it keeps the same shortest run and rest as the controller. A comfort floor heats from the grid
whenever one sensor falls below it.
"""

import math
from dataclasses import dataclass, replace

from spotheat_host.series import Series
from spotheat_host.simulation.hindsight import (
    confirmed,
    estimate,
    hottest_allowed_c,
    is_clearly_dearer,
)
from spotheat_host.simulation.loop import Outcome, Trial, run
from spotheat_host.simulation.tank import LayeredTank

_THRESHOLDS = (0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95, 1.1)  # of the heater's power
_STAYS_ON_ABOVE = 0.8  # of the threshold
_FLOOR_STEP_K = 2.5
_FLOOR_HYSTERESIS_K = 3
_OWN_SENSOR_HEIGHTS = (0.5, 0.75)  # it needs a sensor, even where the controller has none
_ROUGH_STEP_S = 300


@dataclass(frozen=True)
class SwitchTuning:
    """Heat from `threshold_w` of surplus, and while the water at `height` is below `floor_c`."""

    threshold_w: int
    floor_c: float
    height: float

    def in_words(self) -> str:
        return (
            f"The surplus switch was tuned in hindsight: on from {self.threshold_w} W of surplus, "
            f"and below {self.floor_c:g} °C at a height of {self.height:g}."
        )


class SurplusSwitch:
    """`sunny` says for each minute whether the surplus has it on."""

    def __init__(self, sunny: Series, tuning: SwitchTuning, step_s: int = 60) -> None:
        self._sunny = sunny
        self._tuning = tuning
        self._to_middle_s = step_s // 2  # a long step is judged by its middle
        self._below_floor = False

    def __call__(self, now: int, tank: LayeredTank) -> bool:
        floor_c = self._tuning.floor_c + (_FLOOR_HYSTERESIS_K if self._below_floor else 0)
        self._below_floor = tank.temperature_at(self._tuning.height) < floor_c
        return self._below_floor or self._sunny.at(now + self._to_middle_s) > 0


def sunny_minutes(house_w: Series, threshold_w: float, min_run_s: int, min_rest_s: int) -> Series:
    """1 for each minute in which the surplus has the heater on, else 0."""
    on, held_s, before_w, minutes = False, min_rest_s, house_w.values[0], []
    for net_w in house_w.values:
        wanted = -(before_w + net_w) / 2 >= threshold_w * (_STAYS_ON_ABOVE if on else 1)
        if wanted != on and held_s >= (min_run_s if on else min_rest_s):
            on, held_s = wanted, 0
        minutes.append(1.0 if on else 0.0)
        before_w, held_s = net_w, held_s + 60
    return Series(house_w.start, 60, minutes)


def tuned_surplus_switch(trial: Trial) -> tuple[SwitchTuning, Outcome]:
    """The threshold, sensor and floor that cost least with at most 0.5 % of the demand cold."""
    assert trial.house_w, "a surplus switch needs a house"
    settings, hottest_c = trial.home.settings, hottest_allowed_c(trial)
    relay, inlet_c = settings.relay, trial.home.new_tank().inlet_c
    sunny = {
        threshold_w: sunny_minutes(trial.house_w, threshold_w, relay.min_run_s, relay.min_rest_s)
        for threshold_w in (round(share * settings.tank.power_w) for share in _THRESHOLDS)
    }
    costs: dict[SwitchTuning, float] = {}

    def is_warm_enough(tuning: SwitchTuning) -> bool:
        switch = SurplusSwitch(sunny[tuning.threshold_w], tuning, _ROUGH_STEP_S)
        cost = estimate(trial, switch, hottest_c, _ROUGH_STEP_S)
        if cost < math.inf:
            costs[tuning] = cost
        return cost < math.inf

    def with_lowest_floor(tuning: SwitchTuning) -> SwitchTuning:
        if is_warm_enough(tuning):
            while tuning.floor_c - _FLOOR_STEP_K > inlet_c:
                lower = replace(tuning, floor_c=tuning.floor_c - _FLOOR_STEP_K)
                if not is_warm_enough(lower):
                    break
                tuning = lower
            return tuning
        while tuning.floor_c < hottest_c:
            tuning = replace(tuning, floor_c=tuning.floor_c + _FLOOR_STEP_K)
            if is_warm_enough(tuning):
                break
        return tuning

    heights = [sensor.height for sensor in settings.sensors] or _OWN_SENSOR_HEIGHTS
    for height in heights:
        floor_c, least_cost = settings.tank.min_c, math.inf
        for threshold_w in sunny:
            tuning = with_lowest_floor(SwitchTuning(threshold_w, floor_c, height))
            floor_c, cost = tuning.floor_c, costs.get(tuning, math.inf)
            if is_clearly_dearer(cost, least_cost):
                break
            least_cost = min(least_cost, cost)
    always = SwitchTuning(min(sunny), hottest_c, min(heights))
    return confirmed(
        costs, always, lambda t: run(trial, SurplusSwitch(sunny[t.threshold_w], t), hottest_c)
    )
