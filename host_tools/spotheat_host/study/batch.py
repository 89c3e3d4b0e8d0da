"""The electricity cost of many systems, on all cores."""

import os
import signal
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from multiprocessing import Pool

from tqdm import tqdm

from spotheat_host.study.scenario import Scenario, System

_SLOTS_PER_TASK = 200_000  # a fraction of a second, so that progress and Ctrl-C are prompt
_worker_scenario: Scenario


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def electricity_costs(
    scenario: Scenario, systems: Sequence[System], jobs: int | None = None
) -> list[float | None]:
    """Each system's least cost, or None if it cannot meet the demand."""
    peak_kwh = max(scenario.demand_kwh)

    def without_idle_power(system: System) -> System:
        # Power beyond what fills the store in one slot changes nothing, so one solve serves all.
        heat_kwh = system.capacity_kwh + peak_kwh + scenario.loss_kwh(system)
        return replace(
            system, power_kw=min(system.power_kw, heat_kwh / system.efficiency / scenario.step_h)
        )

    equivalents = [without_idle_power(system) for system in systems]
    distinct = list(dict.fromkeys(equivalents))
    results = _solve_all(scenario, distinct, jobs or usable_cores())
    # In a log there is no cursor to move, so the bar is drawn seldom.
    pause_s = 0.2 if sys.stderr.isatty() else 2
    progress = tqdm(results, total=len(distinct), unit="plan", delay=1, mininterval=pause_s)
    costs = dict(zip(distinct, progress, strict=True))
    return [costs[system] for system in equivalents]


def _solve_all(scenario: Scenario, systems: list[System], jobs: int) -> Iterator[float | None]:
    per_task = max(1, _SLOTS_PER_TASK // len(scenario.demand_kwh))
    jobs = min(jobs, len(systems) // per_task)
    if jobs < 2:
        yield from (_cost(scenario, system) for system in systems)
        return
    # Unlike an executor's, these workers end with their parent even if Ctrl-C is pressed twice.
    with Pool(jobs, _start_worker, (scenario,)) as pool:
        yield from pool.imap(_cost_in_worker, systems, per_task)


def _cost(scenario: Scenario, system: System) -> float | None:
    plan = scenario.solve(system)
    return None if any(plan.shortfall) else plan.cost


def _start_worker(scenario: Scenario) -> None:
    global _worker_scenario
    _worker_scenario = scenario
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C


def _cost_in_worker(system: System) -> float | None:
    return _cost(_worker_scenario, system)
