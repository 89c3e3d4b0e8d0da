"""`spotheat plan`, on synthetic files that can be checked by eye."""

import csv
from datetime import date, timedelta

import pytest
from matplotlib.image import imread

from spotheat_host.series import Series
from spotheat_host.study.demand import House
from spotheat_host.study.vdi import by_typical_days


@pytest.fixture
def plan(series_file):
    """Four hours at 100, 400, 200 and 300 EUR/MWh. Later options take the place of these."""
    prices = series_file("EUR/MWh", [100, 400, 200, 300])
    return "plan", "--prices", prices, "--power-kw", 3, "--capacity-kwh", 2


STEADY = "--demand-kwh-per-day", 24


def test_figures_and_table(report, plan, tmp_path):
    result = report(*plan, *STEADY, "--csv", tmp_path / "plan.csv")
    expected = {
        "cost": 0.5,
        "no_store_cost": 1,
        "saving": 0.5,
        "energy_kwh": 4,
        "charging_hours": 2,
        "full_power_hours": 1,
        "lost_kwh": 0,
        "final_level_kwh": 0,
        "shortfall_kwh": 0,
    }
    assert {key: result[key] for key in expected} == pytest.approx(expected)
    assert (tmp_path / "plan.csv").read_text().splitlines()[:3] == [
        "utc_start,price_per_mwh,demand_kwh,charge_kwh,level_kwh,shortfall_kwh",
        "2025-01-01T00:00:00Z,100.0,1.0,3.0,2.0,0.0",
        "2025-01-01T01:00:00Z,400.0,1.0,0.0,1.0,0.0",
    ]


def test_summary(spotheat, plan):
    status, output, _ = spotheat(*plan, *STEADY, "--versus-capacity-kwh", 0)
    assert status == 0
    assert "Cost, EUR 0.50 1.00 +0.50" in " ".join(output.split())
    assert "buys 2.00 kWh at other times" in output


@pytest.mark.parametrize(
    ("options", "cost", "lost_kwh"),
    [
        (("--retention", 0.5), 0.3 + 0.2 + 0.3, 1),
        (("--loss-kwh-per-day", 12), 0.3 + 0.6, 2),
        (("--cop", 2), 0.25, 0),
        (("--start-level-kwh", 2), 0.1 + 0.2, 0),
    ],
)
def test_losses_and_gains(report, plan, options, cost, lost_kwh):
    result = report(*plan, *STEADY, *options)
    assert (result["cost"], result["lost_kwh"]) == pytest.approx((cost, lost_kwh))


def test_retention_is_for_an_hour_whatever_the_slots(report, plan, series_file):
    prices = series_file("EUR/MWh", [10, 900, 900, 900, 900], 900)
    demand = series_file("kWh", [0, 0, 0, 0, 0.25], 900)
    result = report(*plan, "--prices", prices, "--demand", demand, "--retention", 0.5)
    assert result["energy_kwh"] == pytest.approx(0.5)


def test_prices_and_demand_may_differ_in_resolution(report, plan, series_file):
    fine_demand = series_file("kWh", [0.25] * 20, 900)
    assert report(*plan, "--demand", fine_demand)["cost"] == pytest.approx(0.5)
    fine_prices = series_file("ct/kWh", [10, 10, 40, 40, 20, 20, 30, 30], 1800)
    hourly = series_file("kW", [1] * 4)
    assert report(*plan, "--prices", fine_prices, "--demand", hourly)["cost"] == pytest.approx(0.5)


def test_a_small_heater_is_told_when_and_by_how_much(spotheat, report, plan, series_file):
    demand = "--demand", series_file("kWh", [0, 0, 7, 4])
    result = report(*plan, *demand)
    assert result["shortfalls"] == [
        {"start": "2025-01-01T02:00:00Z", "end": "2025-01-01T04:00:00Z", "kwh": 3}
    ]
    assert result["needed_power_kw"] == 5
    assert report(*plan, *demand, "--power-kw", 5)["shortfall_kwh"] == 0
    output = spotheat(*plan, *demand, "--timezone", "Europe/Berlin")[1]
    assert "it needs 5 kW" in output
    assert "2025-01-01 03:00 to 2025-01-01 05:00 (Europe/Berlin): 3 kWh" in output


def test_sweep_runs_from_0_95_to_1(report, plan):
    result = report(*plan, *STEADY, "--sweep-retention")
    retentions, costs = zip(*(point.values() for point in result["retention_sweep"]), strict=True)
    assert (retentions[0], retentions[1], retentions[-1]) == (0.95, 0.951, 1)
    assert list(costs) == sorted(set(costs), reverse=True)
    assert costs[-1] == pytest.approx(result["cost"])


@pytest.mark.parametrize(
    ("options", "start", "end"),
    [
        ("--days 2", "01T00", "03T00"),
        ("--from 2025-01-02 --days 1", "02T00", "03T00"),
        ("--from 2025-01-02 --to 2025-01-03 --timezone Europe/Berlin", "01T23", "03T23"),
        ("--to 2025-01-03 --days 1", "03T00", "04T00"),
        ("--from 2025-01-04", "04T00", "05T00"),
    ],
)
def test_period(report, plan, series_file, options, start, end):
    result = report(*plan, *STEADY, "--prices", series_file("EUR/MWh", range(96)), *options.split())
    assert (result["start"], result["end"]) == (f"2025-01-{start}:00:00Z", f"2025-01-{end}:00:00Z")


def test_a_zone_is_downloaded_for_its_own_days(spotheat, report, monkeypatch):
    def flat_prices(zone, start, end, feed):
        return Series(start, 3600, [100.0] * ((end - start) // 3600))

    monkeypatch.setattr("spotheat_host.study.download.download_prices", flat_prices)
    command = "plan", "--zone", "SE3", *STEADY, "--power-kw", 3, "--capacity-kwh", 2
    result = report(*command, "--from", "2025-03-30", "--days", 1)
    assert (result["start"], result["cost"]) == ("2025-03-29T23:00:00Z", pytest.approx(2.3))
    assert "needs a period" in spotheat(*command)[2]


def test_house_by_degree_days(report, plan, series_file, tmp_path):
    prices = series_file("EUR/MWh", [50] * 72)
    temperatures = series_file("°F", [32, 50] + [59] * 363, 86400)  # 0, 10 and 15 °C
    house = "--area-m2", 10, "--kwh-per-m2", 7.2, "--persons", 1, "--hot-water-kwh", 876
    report(
        *plan, "--prices", prices, *house, "--temperatures", temperatures, "--csv", tmp_path / "a"
    )
    with (tmp_path / "a").open() as file:
        demand = [float(row["demand_kwh"]) for row in csv.DictReader(file)]
    assert demand == pytest.approx([2.1] * 24 + [1.1] * 24 + [0.1] * 24)


def test_vdi_4655_keeps_the_yearly_sum_and_follows_the_weather():
    pytest.importorskip("demandlib")
    days = [date(2023, 7, 1) + timedelta(n) for n in range(366)]
    daily = by_typical_days(House(9000, 1500, 2), 3, days, {date(2023, 7, 12): -5.0})
    assert sum(daily.values()) == pytest.approx(10500)
    assert daily[date(2024, 2, 29)] > 4 * daily[date(2023, 7, 26)] > 0
    assert daily[date(2023, 7, 12)] > 4 * daily[date(2023, 7, 26)]
    week = by_typical_days(House(9000, 1500, 2), 3, days[:7], {date(2023, 7, 12): -5.0})
    assert week == pytest.approx({day: daily[day] for day in days[:7]}, rel=0.01)


@pytest.mark.parametrize(
    ("slots", "options"),
    [(4, "--power-kw 0"), (3000, "--versus-retention by-size --sweep-retention 0.9:1:0.05")],
)
def test_plot(report, plan, series_file, tmp_path, slots, options):
    prices = series_file("EUR/MWh", [n * 37 % 101 for n in range(slots)])
    report(*plan, *STEADY, "--prices", prices, *options.split(), "--plot", tmp_path / "a.png")
    assert imread(tmp_path / "a.png").std() > 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "one of the arguments --demand"),
        ("--demand-kwh-per-day nan", "'nan' is no number"),
        ("--demand-kwh-per-day 1 --retention 1.2", "no number from 0 to 1"),
        ("--demand-kwh-per-day 1 --sweep-retention 0.9:1.1:0.1", "at 1 or below"),
        ("--demand-kwh-per-day 1 --start-level-kwh 3", "above its capacity"),
        ("--demand-kwh-per-day 1 --timezone Mars/Base", "unknown time zone"),
        ("--demand-kwh-per-day 1 --from 2025-01-02", "covers 2025-01-01 00:00 to"),
        ("--demand-kwh-per-day 1 --from 2025-01-02 --to 2025-01-01", "swap them"),
        ("--demand-kwh-per-day 1 --from 1.1.2025", "write it like 2025-01-31"),
        ("--demand-kwh-per-day 1 --persons 2", "use it with --area-m2"),
        ("--demand-kwh-per-day 1 --plot a.gif", "end its name with .png"),
        ("--demand-kwh-per-day 1 --csv no/such/folder.csv", "a folder that exists"),
        ("--demand-kwh-per-day 1 --datasheet 7:0.8", "two sizes or more"),
        ("--area-m2 90", "add --kwh-per-m2 and --persons"),
        ("--area-m2 90 --kwh-per-m2 80 --persons 2", "add --temperatures FILE or --vdi-region"),
    ],
)
def test_refusals(spotheat, plan, options, message):
    status, output, messages = spotheat(*plan, *options.split())
    assert status and not output
    assert message in messages


def test_demand_must_cover_the_prices(spotheat, plan, series_file):
    status, _, messages = spotheat(*plan, "--demand", series_file("kWh", [1, 1, 1]))
    assert status == 1
    assert "covers 2025-01-01 00:00 to 2025-01-01 03:00" in messages


def test_an_input_is_never_overwritten(spotheat, plan):
    before = plan[2].read_text()
    assert "would overwrite" in spotheat(*plan, *STEADY, "--csv", plan[2])[2]
    assert plan[2].read_text() == before
