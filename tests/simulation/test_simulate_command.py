import json
import re

import pytest

from spotheat_host.cli import main


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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
        ("--inlet-c 45", "below tank.min_c"),
    ],
)
def test_refusals_name_the_cause(arguments, message, capsys):
    assert main(["simulate", *arguments.split()]) == 1
    assert message in capsys.readouterr().err
