import json
import re

import pytest

from spotheat_host.cli import main
from spotheat_host.simulation import report


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_charts(monkeypatch):
    """Drawing takes longer than a short simulation, and other tests look at the report."""
    monkeypatch.setattr(report, "home_report", lambda *_: "")


def simulate(capsys, *arguments):
    assert main(["simulate", "--json", *arguments]) == 0
    return json.loads(capsys.readouterr().out)


def test_own_settings_prices_and_demand_give_a_self_contained_report(tmp_path, capsys):
    hours = [f"2026-01-{1 + hour // 24:02}T{hour % 24:02}:00:00Z" for hour in range(96)]
    (tmp_path / "a&b.csv").write_text(
        "utc_start,price_per_mwh\n" + "".join(f"{h},100\n" for h in hours)
    )
    (tmp_path / "d.csv").write_text("utc_start,demand_kwh\n" + "".join(f"{h},0.5\n" for h in hours))
    (tmp_path / "s.json").write_text(
        '{"sensors": [{"height": 0.4}], "tariff": {"vat_percent": 100}}'
    )
    result = simulate(capsys, "--prices", "a&b.csv", "--demand", "d.csv", "--settings", "s.json")
    for name in ("spotheat", "thermostat", "cheapest_hours", "foresight"):
        assert 20 < result[name]["energy_kwh"] < 32
        assert result[name]["cost"] == pytest.approx(result[name]["energy_kwh"] * 0.2, abs=0.02)
    page = (tmp_path / result["report"]).read_text(encoding="utf-8")
    assert page.count("<svg") == 2
    assert "a&amp;b.csv" in page
    assert not re.search(r'src=|href="[^#]|url\([^#]', page)


def write_hours(path, heading, values, first_day=1):
    rows = (
        f"2026-06-{first_day + hour // 24:02}T{hour % 24:02}:00:00Z,{value}\n"
        for hour, value in enumerate(values)
    )
    path.write_text(f"utc_start,{heading}\n{''.join(rows)}")


@pytest.mark.usefixtures("no_charts")
def test_it_names_the_currency_and_the_saving_a_year(tmp_path, capsys):
    write_hours(tmp_path / "p.csv", "price", ([200] * 6 + [2000] * 18) * 4)
    arguments = ("--prices", "p.csv", "--price-unit", "DKK/MWh")
    result = simulate(capsys, *arguments)
    saved = result["thermostat"]["cost"] - result["spotheat"]["cost"]
    assert result["currency"] == "DKK"
    assert result["saving_per_year"] == pytest.approx(saved / 2 * 365, abs=2)
    assert main(["simulate", *arguments]) == 0
    printed = capsys.readouterr().out
    assert f"saves {result['saving_per_year']:.0f} DKK a year" in printed
    assert "EUR" not in printed


@pytest.mark.usefixtures("no_charts")
def test_litres_count_at_their_own_temperature(tmp_path, capsys):
    write_hours(tmp_path / "d.csv", "litres", [5] * 30)
    arguments = ("--defaults", "--heater-meter", "--demand", "d.csv", "--loss-w-per-k", "0")
    result = simulate(capsys, *arguments, "--days", "2", "--tap-c", "55")
    assert result["thermostat"]["energy_kwh"] == pytest.approx(120 * 45 * 0.001163, abs=0.06)


def test_a_house_from_a_file_sets_the_period_and_brings_the_surplus_switch(tmp_path, capsys):
    day = ["400,"] * 8 + ["400,4400"] * 7 + ["2000,"] * 9
    write_hours(tmp_path / "house.csv", "load_w,pv_w", day * 4)
    result = simulate(capsys, "--load", "house.csv", "--solar", "house.csv")
    assert (result["days"], result["house_peak_kw"]) == (2, 2)
    assert result["surplus_switch"]["solar_share"] > 0.9 > result["thermostat"]["solar_share"]
    assert result["surplus_switch"]["cost"] < 0.7 * result["thermostat"]["cost"]
    assert "Tuned surplus switch" in (tmp_path / result["report"]).read_text(encoding="utf-8")

    write_hours(tmp_path / "p.csv", "price_per_mwh", [100] * 96, first_day=10)
    assert main(["simulate", "--solar", "house.csv", "--prices", "p.csv"]) == 1
    assert "must share two days" in capsys.readouterr().err


@pytest.mark.usefixtures("no_charts")
def test_a_buffer_is_set_beside_no_store_and_the_papers_optimum(capsys):
    result = simulate(capsys, "--buffer", "--days", "4", "--sensors", "0.2,0.5,0.8")
    without, ours, best = (result[name]["cost"] for name in ("no_store", "spotheat", "optimum"))
    assert best < min(ours, without)
    share = (without - ours) / (without - best)
    assert result["share_of_optimum"] == pytest.approx(share, abs=0.01)


def test_a_fleet_cap_empties_its_window_at_a_cost(capsys):
    fleet = ("--homes", "3", "--from", "2025-06-02", "--days", "6")
    result = simulate(capsys, *fleet, "--window", "10:00-16:00", "--max-share", "0")
    assert result["with"]["window_energy_kwh"] < 0.1 * result["without"]["window_energy_kwh"]
    assert result["with"]["cost"] > result["without"]["cost"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--days 1", "at least two days"),
        ("--max-share 0.5", "needs --homes"),
        ("--homes 2000 --days 400", "too long"),
        ("--report missing/r.html", "folder that exists"),
        ("--prices p.csv --report p.csv", "overwrite"),
        ("--solar p.csv --report p.csv", "overwrite"),
        ("--homes 2 --solar-kwp 5", "without its houses"),
        ("--solar-kwp 5 --days 2000", "too long"),
        ("--buffer --defaults", "leave it or --buffer out"),
        ("--tap-c 50", "add --demand"),
        ("--inlet-c 45", "below tank.min_c"),
    ],
)
def test_refusals_name_the_cause(arguments, message, capsys):
    assert main(["simulate", *arguments.split()]) == 1
    assert message in capsys.readouterr().err
