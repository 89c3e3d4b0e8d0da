"""What the solver's and the study's benchmarks share: a year of data, timing and verdicts."""

import math
import random
import time
from collections.abc import Callable
from pathlib import Path

from spotheat_host.study.files import read_demand, read_prices

PAPER_DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "paper"


def load_year() -> tuple[list[float], list[float]]:
    """Hourly prices per kWh, and demand in kWh."""
    if PAPER_DATA.is_dir():
        print("Data: the paper's year.")
        per_mwh = read_prices(PAPER_DATA / "prices.csv").values
        return [price / 1000 for price in per_mwh], read_demand(PAPER_DATA / "demand.csv").values
    print("Data: a synthetic year, as ../shared/data/paper is not here.")
    draw = random.Random(1)
    prices = [0.04 + 0.012 * math.sin(h * math.pi / 12) + draw.gauss(0, 0.012) for h in range(8760)]
    return prices, [1.2 - math.cos(hour // 24 * 2 * math.pi / 365) for hour in range(8760)]


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The least of several runs, which is the one that other programs disturbed least."""
    best = math.inf
    for _ in range(repeats):
        start = time.process_time()
        work()
        best = min(best, time.process_time() - start)
    return best


def report(target: str, measured: str, met: bool) -> bool:
    print(f"{'met   ' if met else 'MISSED'} {target}: {measured}")
    return met
