"""The study of Siemer, Schöpfer and Kleinhans. The figures are HiGHS's for the recorded year."""

import pytest

from spotheat_host.study.losses import fit_loss_curve


@pytest.fixture
def year(shared_data):
    paper = shared_data / "paper"
    return "--prices", paper / "prices.csv", "--demand", paper / "demand.csv"


@pytest.mark.parametrize(
    ("power", "capacity", "retention", "cost"),
    [
        (9, 0, 1, 443.7667),
        (9, 14.71, 1, 312.4082),
        (25, 411.99, 1, 72.7428),
        (9, 14.71, 0.9962, 319.4394),
        (25, 411.99, 0.9989, 99.6924),
    ],
)
def test_costs(report, year, power, capacity, retention, cost):
    plan = report(
        "plan", *year, "--power-kw", power, "--capacity-kwh", capacity, "--retention", retention
    )
    assert plan["cost"] == pytest.approx(cost, abs=1e-3)
    assert plan["no_store_cost"] == pytest.approx(443.7667, abs=1e-3)


def test_charging_hours(report, year):
    small = report(
        "plan",
        *year,
        "--power-kw",
        9,
        "--capacity-kwh",
        14.71,
        "--versus-power-kw",
        25,
        "--versus-capacity-kwh",
        411.99,
    )
    hours = [
        each[key]
        for each in (small, small["versus"])
        for key in ("charging_hours", "full_power_hours")
    ]
    assert hours == pytest.approx([2794, 568, 512, 412], abs=2)  # ties may fall either way


@pytest.mark.parametrize(
    ("retention", "power", "cost"), [(1, 30, 278.5971), ("by-size", 31, 290.1246)]
)
def test_cheapest_system(report, year, retention, power, cost):
    """Around the optimum only; benchmarks/bench_study.py checks the whole grid."""
    best = report(
        "size",
        *year,
        "--power-kw",
        "26:35:1",
        "--capacity-kwh",
        "40:80:10",
        "--retention",
        retention,
    )
    assert (best["power_kw"], best["capacity_kwh"]) == (power, 60)
    assert best["total_cost"] == pytest.approx(cost, abs=1e-3)


def test_the_house_by_degree_days_is_the_recorded_demand(report, shared_data):
    paper = shared_data / "paper"
    plan = report(
        *("plan", "--prices", paper / "prices.csv", "--timezone", "Etc/GMT-2"),  # its days
        *("--area-m2", 100, "--kwh-per-m2", 92.4115, "--persons", 2),
        *("--temperatures", paper / "bremen_daily.csv", "--power-kw", 9, "--capacity-kwh", 14.71),
    )
    assert plan["demand_kwh"] == pytest.approx(10741.15)
    assert plan["cost"] == pytest.approx(312.4082, abs=1e-3)


def test_loss_curve():
    curve = fit_loss_curve()
    assert (curve.factor, curve.exponent) == pytest.approx((0.2431954, 0.61876), abs=5e-6)
    assert [round(curve.retention(kwh), 4) for kwh in (14.71, 411.99, 0, 0.001)] == [
        0.9962,
        0.999,
        1,
        0,
    ]
