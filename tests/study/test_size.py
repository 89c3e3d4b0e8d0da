"""`spotheat size`, on synthetic prices."""

import csv
import os
import signal
import subprocess
import sys
import time

import pytest
from matplotlib.image import imread

from spotheat_host.cli._study import number_range
from spotheat_host.study import batch
from spotheat_host.study.highs import solve_with_highs
from spotheat_host.study.problem import Problem
from spotheat_host.study.scenario import Scenario, System

PRICES = [n * 37 % 101 + 30 for n in range(73)]  # a hundred and twentieth of a year


@pytest.fixture
def size(series_file):
    return (
        *("size", "--prices", series_file("EUR/MWh", PRICES), "--demand-kwh-per-day", 24),
        *("--power-kw", "0:12:2", "--capacity-kwh", "0:30:5"),
    )


@pytest.mark.parametrize(
    ("text", "values"),
    [("3:5:1", [3, 4, 5]), ("0.1:0.3:0.1", [0.1, 0.2, 0.3]), ("0:5:2", [0, 2, 4, 5]), ("7", [7])],
)
def test_ranges_include_both_ends(text, values):
    assert number_range(text) == values


@pytest.mark.parametrize(
    ("options", "retention"),
    [
        ((), lambda kwh: 1),
        (("--retention", 0.97), lambda kwh: 0.97),
        (("--datasheet", "4:2", "16:4"), lambda kwh: (1 - kwh**-0.5) ** (1 / 24) if kwh else 1),
    ],
)
def test_the_grid_is_highs_own(report, size, tmp_path, options, retention):
    rates = "--yearly-cost-per-kw", 6, "--yearly-cost-per-kwh", 4
    best = report(*size, *options, *rates, "--csv", tmp_path / "grid.csv")
    totals = {}
    for kw in range(2, 13, 2):
        for kwh in range(0, 31, 5):
            charge = solve_with_highs(Problem(PRICES, [1] * 73, kw, kwh, retention(kwh)))
            totals[kw, kwh] = charge @ PRICES / 1000 + (6 * kw + 4 * kwh) / 120
    with (tmp_path / "grid.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["total_cost"]]
    written = {
        (float(r["power_kw"]), float(r["capacity_kwh"])): float(r["total_cost"]) for r in rows
    }
    assert written == pytest.approx(totals)
    assert (best["power_kw"], best["capacity_kwh"]) == min(totals, key=totals.get)
    least = min(totals.values())
    assert best["total_cost"] == pytest.approx(least)
    assert (best["systems"], best["too_small"]) == (49, 7)
    for percent in 5, 10:
        near = [key for key, cost in totals.items() if cost - least <= abs(least) * percent / 100]
        region = best[f"within_{percent}_percent"]
        assert region["share"] == pytest.approx(len(near) / 49)
        assert region["power_kw"] == [min(near)[0], max(near)[0]]


def test_several_cores_give_the_same_costs(monkeypatch):
    monkeypatch.setattr(batch, "_SLOTS_PER_TASK", 200)
    scenario = Scenario(0, 900, PRICES, [0.25] * 73)
    systems = [System(kw, kwh, 0.99, 2, 2.5) for kw in (0.1, 1, 5, 50) for kwh in (0, 1, 9)]
    plans = map(scenario.solve, systems)
    costs = [None if any(plan.shortfall) else plan.cost for plan in plans]
    assert batch.electricity_costs(scenario, systems, jobs=2) == pytest.approx(costs)


@pytest.mark.parametrize("options", ["", "--power-kw 4", "--power-kw 4 --capacity-kwh 5"])
def test_plot_and_summary(spotheat, size, tmp_path, options):
    status, output, _ = spotheat(*size, *options.split(), "--plot", tmp_path / "a.png")
    assert status == 0
    assert "Within 10 %" in output and "a whole year may need another size" in output
    assert imread(tmp_path / "a.png").std() > 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--power-kw 0.1:0.5:0.1", "30 kWh needs 1 kW"),
        ("--power-kw 9:3:1", "no rising range"),
        ("--power-kw 3:9:0", "no rising range"),
        ("--power-kw 3:9", "no rising range"),
        ("--power-kw 0:1e9:1e-9", "over 100,000 steps"),
        ("--power-kw 1:1000:1 --capacity-kwh 1:1000:1", "over the limit"),
    ],
)
def test_refusals(spotheat, size, options, message):
    status, _, messages = spotheat(*size, *options.split())
    assert status and message in messages


def test_euros_are_not_added_to_crowns(spotheat, size, series_file):
    status, _, messages = spotheat(*size, "--prices", series_file("SEK/MWh", PRICES))
    assert status == 1
    assert "prices are in SEK" in messages


def test_ctrl_c_pressed_twice_ends_all_workers(series_file):
    prices = series_file("EUR/MWh", PRICES * 120)
    command = ["size", "--prices", str(prices), "--demand-kwh-per-day", "24", "--jobs", "2"]
    with subprocess.Popen(
        [sys.executable, "-m", "spotheat_host", *command],
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as process:
        try:
            process.stderr.read(1)  # the progress bar
            for _ in range(2):
                os.killpg(process.pid, signal.SIGINT)
                time.sleep(0.005)
            process.communicate(timeout=30)  # the pipe stays open while any worker lives
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert process.returncode in (130, -signal.SIGINT)
