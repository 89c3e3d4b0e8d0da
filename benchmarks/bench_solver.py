"""The solver's speed beside HiGHS and the paper's algorithm, on CPython and on MicroPython."""

import json
import math
import statistics
import sys
from functools import partial
from pathlib import Path

from study_support import cpu_seconds, load_year, report

from spotheat_host.micropython import run_script
from spotheat_host.study.highs import solve_with_highs
from spotheat_host.study.problem import Problem
from spotheat_host.study.reference import paper_storage

YEAR = 8760
STORES = {"small": (9.0, 14.71), "large": (25.0, 411.99)}  # kW and kWh
WINTER = 4000  # the hour at which the short cases start


def tenfold_growth(prices: list[float], demand: list[float], store: tuple[float, float]) -> float:
    """Ten years at once beside ten single years in a row, which other programs disturb alike."""
    year, decade = (Problem(prices * years, demand * years, *store) for years in (1, 10))
    turns = [
        cpu_seconds(decade.solve) / statistics.fmean(cpu_seconds(year.solve) for _ in range(10))
        for _ in range(9)
    ]
    return statistics.median(turns)


def on_cpython(prices: list[float], demand: list[float]) -> list[bool]:
    print("\nCPython   slots  ours, ms    HiGHS  ratio    paper  ratio")
    ours, highs = {}, {}
    for name, store in STORES.items():
        for count in 192, 1000, YEAR, 10 * YEAR:
            part = slice(WINTER, WINTER + count) if count < YEAR else slice(count)
            problem = Problem((prices * 10)[part], (demand * 10)[part], *store)
            # In turns, so that a busy spell of the machine hits both alike.
            turns = [
                (cpu_seconds(problem.solve, 4), cpu_seconds(partial(solve_with_highs, problem)))
                for _ in range(5 if count <= YEAR else 2)
            ]
            own, peer = ours[name, count], highs[name, count] = tuple(
                map(min, zip(*turns, strict=True))
            )
            paper = cpu_seconds(partial(paper_storage, problem), 2) if count <= YEAR else math.nan
            row = f"{name:8}{count:7}{own * 1e3:10.2f}{peer * 1e3:9.1f}{peer / own:7.1f}"
            print(row + (f"{paper * 1e3:9.1f}{paper / own:7.1f}" if count <= YEAR else ""))

    print()
    verdicts = []
    for name in STORES:
        ratio = highs[name, YEAR] / ours[name, YEAR]
        target = f"{name} store, a year, 30 times as fast as HiGHS"
        verdicts.append(report(target, f"{ratio:.1f}", ratio >= 30))
    for name, store in (STORES | {"endless": (9.0, math.inf)}).items():
        growth = tenfold_growth(prices, demand, store)
        target = f"{name} store, ten times the slots in 15 times the time"
        verdicts.append(report(target, f"{growth:.1f}", growth <= 15))
    return verdicts


def on_micropython(prices: list[float], demand: list[float]) -> list[bool]:
    source = (Path(__file__).parent / "on_micropython" / "solver_timing.py").read_text()
    part = slice(WINTER, WINTER + 192)
    print("\nMicroPython (unix port, no board), 192 slots")
    print(f"{'':24}{'ms':>6}{'ratio':>7}{'bytes allocated':>17}")
    ratios = {}
    for name, store in STORES.items():
        case = json.dumps([prices[part], demand[part], *store])
        results, peak = json.loads(run_script(source, stdin=case))
        own_us = results[0][0]
        for solver, (us, size) in zip(("ours", "paper", "paper, tuned"), results, strict=True):
            note = f"  ({peak} live at most)" if solver == "ours" else ""
            print(f"{name:8}{solver:16}{us / 1e3:6.2f}{us / own_us:7.1f}{size:17}{note}")
        ratios[name] = results[1][0] / own_us
    print()
    return [
        report(f"{name} store, 6 times as fast as the paper's on lists", f"{ratio:.1f}", ratio >= 6)
        for name, ratio in ratios.items()
    ]


if __name__ == "__main__":
    year = load_year()
    sys.exit(0 if all(on_cpython(*year) + on_micropython(*year)) else 3)
