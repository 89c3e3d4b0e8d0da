"""The paper's sizing grid beside HiGHS, and how `plan` grows from one year to ten."""

import json
import random
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from study_support import PAPER_DATA, cpu_seconds, load_year, report

from spotheat_host.study.batch import usable_cores
from spotheat_host.study.days import format_utc
from spotheat_host.study.highs import solve_with_highs
from spotheat_host.study.problem import Problem

START = 1341093600
GRID = [(kw, kwh) for kw in range(3, 101) for kwh in range(0, 411, 10)]
SAMPLE = 60  # of the grid's systems, for HiGHS

# A child's peak memory starts at its parent's, so a small process stands between us and it.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "spotheat_host", *sys.argv[1:]], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


class Run(NamedTuple):
    result: dict[str, Any]
    wall_s: float
    cpu_s: float
    peak_mb: float  # of its largest process


def spotheat(*words: object) -> Run:
    start = time.perf_counter()
    command = [sys.executable, "-c", LAUNCHER, *map(str, words), "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    result, usage = done.stdout.splitlines()
    cpu_s, peak_bytes = map(float, usage.split())
    return Run(json.loads(result), time.perf_counter() - start, cpu_s, peak_bytes / 1e6)


def write_inputs(
    folder: str, prices: list[float], demand: list[float], step_s: int
) -> list[object]:
    path = Path(folder, f"{len(prices)}.csv")
    with path.open("w") as file:
        file.write("utc_start,price_per_mwh,demand_kwh\n")
        for slot, (price, kwh) in enumerate(zip(prices, demand, strict=True)):
            file.write(f"{format_utc(START + slot * step_s)},{price * 1000:.2f},{kwh:.6f}\n")
    return ["--prices", path, "--demand", path]


def sizing(folder: str, prices: list[float], demand: list[float]) -> list[bool]:
    def highs_seconds(systems: list[tuple[int, int]]) -> float:
        problems = (Problem(prices, demand, *system) for system in systems)
        return sum(cpu_seconds(partial(solve_with_highs, problem)) for problem in problems)

    sample = random.Random(1).sample(GRID, SAMPLE)
    highs_s = highs_seconds(sample[::2])  # half before and half after, in case the load changes
    run = spotheat("size", *write_inputs(folder, prices, demand, 3600))
    highs_s = (highs_s + highs_seconds(sample[1::2])) * len(GRID) / SAMPLE
    cores = usable_cores()
    best = run.result
    found = f"{best['total_cost']:.2f} EUR at {best['power_kw']:g} kW, {best['capacity_kwh']:g} kWh"
    found += f", {best['within_5_percent']['share']:.2%} within 5 %"
    print(f"\nThe grid of {len(GRID):,} years: {found}")
    print(f"HiGHS on one core, from {SAMPLE} systems: {highs_s:.0f} s of CPU")
    print(
        f"spotheat size: {run.cpu_s:.1f} s of CPU, {run.wall_s:.1f} s on the clock on {cores} cores"
    )
    # The workers and their parent, as if they shared no memory.
    memory_mb = run.peak_mb * (cores + 1)
    cpu_ratio, clock_ratio = highs_s / run.cpu_s, highs_s / run.wall_s
    ratios = f"{clock_ratio:.1f} on the clock, {cpu_ratio:.1f} core for core"
    verdicts = [
        report("25 times as fast as HiGHS on one core", ratios, max(clock_ratio, cpu_ratio) >= 25),
        report(
            "under 300 MB", f"{cores + 1} processes, {memory_mb:.0f} MB at most", memory_mb < 300
        ),
    ]
    if PAPER_DATA.is_dir():
        exact = "278.60 EUR at 30 kW, 60 kWh, 14.70% within 5 %"
        verdicts.append(report("the result of HiGHS on the whole grid", exact, found == exact))
    return verdicts


def growth(folder: str, prices: list[float], demand: list[float]) -> list[bool]:
    prices = [price for price in prices for _ in range(4)]
    demand = [kwh / 4 for kwh in demand for _ in range(4)]
    system = "--power-kw", 9, "--capacity-kwh", 14.71, "--retention", 0.9962
    print("\nspotheat plan on quarter-hours, reading included")
    runs = []
    for name, slots in ("a day", 96), ("a year", len(prices)), ("ten years", 10 * len(prices)):
        inputs = write_inputs(folder, (prices * 10)[:slots], (demand * 10)[:slots], 900)
        runs.append(
            min((spotheat("plan", *inputs, *system) for _ in range(3)), key=lambda r: r.cpu_s)
        )
        print(f"{name:10}{runs[-1].cpu_s:7.2f} s of CPU{runs[-1].peak_mb:6.0f} MB")
    day, year, decade = runs
    times = (decade.cpu_s - day.cpu_s) / (year.cpu_s - day.cpu_s)
    memory = (decade.peak_mb - day.peak_mb) / (year.peak_mb - day.peak_mb)
    target = "ten years in about ten times (15 at most) the {} of one, above a day's"
    return [
        report(target.format("time"), f"{times:.1f}", times <= 15),
        report(target.format("memory"), f"{memory:.1f}", memory <= 15),
    ]


if __name__ == "__main__":
    year = load_year()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if all(sizing(scratch, *year) + growth(scratch, *year)) else 3)
