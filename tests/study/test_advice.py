"""`plan` on whole files: money, and that doing as a message says gives the right result."""

import json
import re
import shlex

import pytest

SYSTEM = ("--power-kw", 50, "--capacity-kwh", 0)
DAY = ("--timezone", "Europe/Vienna", "--from", "2025-01-13", "--days", 1)


@pytest.fixture
def cases(shared_data):
    folder = shared_data.parent / "cases"
    if not folder.is_dir():
        pytest.skip("../shared/cases is not here")
    return folder


@pytest.fixture
def advised(spotheat):
    """Runs `plan`, and adds the first option that each refusal offers until it succeeds."""

    def run(*words):
        for _ in range(4):
            status, output, messages = spotheat("plan", *SYSTEM, *words, "--json")
            if not status:
                return json.loads(output)
            remedy = messages.strip().rpartition("; ")[2]
            options = re.findall(r"--[a-z-]+ (?:'[^']+'|[^\s,]+)", remedy)
            words += tuple(shlex.split(" ".join(options)))
        pytest.fail(messages)

    return run


@pytest.mark.parametrize(
    ("name", "options", "kwh"),
    [
        ("running_total.csv", (), 9.6),
        ("end_stamped.csv", (), 12.43),
        ("side_by_side.csv", ("--demand-column", 6), 9.6),
        ("side_by_side.csv", ("--demand-column", 3), 9.6),
        ("two_registers.csv", (), 15.6),
        ("two_registers.csv", ("--demand-rows", "Offtake Day", "--fill-gaps"), 15.6),
        ("weekday_first.csv", (), 31.2),
        ("day_totals_between.csv", (), 9.6),
        (
            "flow_only.txt",
            ("--demand-start", "2025-01-13", "--demand-step-min", 1, "--demand-unit", "l/h"),
            48 * 30 * 0.001163,
        ),
    ],
)
def test_the_shapes_of_real_exports(advised, cases, name, options, kwh):
    found = advised("--prices", cases / "prices.csv", "--demand", cases / name, *DAY, *options)
    assert found["demand_kwh"] == pytest.approx(kwh)


def test_a_period_that_the_demand_lacks_is_corrected(advised, series_file):
    prices, demand = series_file("EUR/MWh", [50] * 120), series_file("kWh", [1] * 60)
    assert advised("--prices", prices, "--demand", demand)["demand_kwh"] == 48


@pytest.mark.parametrize(
    ("heading", "unit", "currency", "cost"),
    [
        ("spot_price_dkk", None, "DKK", 0.8),
        ("spot_price_dkk", "EUR/MWh", "DKK", 0.8),
        ("SpotPriceDKK", "øre/kWh", "DKK", 8),
        ("price", "DKK/MWh", "DKK", 0.8),
        ("price", "inr/kwh", "INR", 800),
        ("EUR/MWh", "pln/mwh", "PLN", 0.8),
        ("cena [zł/MWh]", None, "PLN", 0.8),
        ("Price (ISK/kWh)", None, "ISK", 800),
        ("Price (ZAR/kWh)", None, "ZAR", 800),
        ("pris (öre/kWh)", None, "kr", 8),
        ("p/kWh", None, "GBP", 8),
        ("price", "ct/kWh", "EUR", 8),
    ],
)
def test_prices_keep_their_currency(advised, series_file, heading, unit, currency, cost):
    prices = ("--prices", series_file(heading, [400, 400]))
    found = advised(*prices, "--demand-kwh-per-day", 24, *(("--price-unit", unit) if unit else ()))
    assert (found["currency"], found["cost"]) == (currency, pytest.approx(cost))


def test_the_unit_s_currency_chooses_among_columns(report, series_file):
    prices = series_file("SpotPriceEUR,SpotPriceDKK", ["100,746"] * 2)
    options = ("--prices", prices, "--price-unit", "DKK/MWh", "--demand-kwh-per-day", 12)
    assert report("plan", *SYSTEM, *options)["cost"] == pytest.approx(0.746)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("MARGINALPDBC;\n" + "2025;01;13;1;90.5;90.5;\n" * 24 + "*", "table of OMIE.*--zone ES"),
        (
            "OMIE - Mercado;Fecha Emisión :12/01/2025;;13/01/2025\n\n;"
            + ";".join(map(str, range(1, 25)))
            + "\nPrecio (EUR/MWh)"
            + ";90,5" * 24,
            "a column for each hour.*--zone ES",
        ),
        ("year,month,day,hour,EUR/MWh\n" + "2025,1,13,1,90\n" * 9, "columns of their own"),
        ("Day," + ",".join(f"{h}:00" for h in range(24)) + "\n2025-01-13" + ",9" * 24, "each hour"),
        ("t,EUR/MWh\n2025-01-01,1\n2025-02-01,2\n2025-03-01,1", "a week"),
        ('{"unix_seconds": [1736722800], "price": [1]}', "JSON or XML.*--reply"),
        ("<!DOCTYPE html>\n<p>Log in</p>", "a web page"),
    ],
)
def test_what_stays_unread_is_named(spotheat, write, text, cause):
    options = ("--prices", write(text), "--timezone", "UTC", "--demand-kwh-per-day", 1)
    status, _, messages = spotheat("plan", *SYSTEM, *options)
    assert status and re.search(cause, messages)


def test_hours_from_one_to_midnight_stay_starts_for_prices(report, write):
    """That is the market's day in Finland."""
    rows = [f"2025-01-{13 + hour // 24} {hour % 24:02}:00,50" for hour in range(1, 25)]
    options = ("--prices", write(["t,EUR/MWh", *rows]), "--timezone", "Europe/Helsinki")
    options += ("--demand-kwh-per-day", 1, *SYSTEM)
    assert report("plan", *options)["start"] == "2025-01-12T23:00:00Z"
    assert report("plan", *options, "--price-stamps", "end")["start"] == "2025-01-12T22:00:00Z"


def test_fee_vat_and_litres(report, spotheat, series_file):
    prices = ("--prices", series_file("SEK/MWh", [100] + [900] * 23))
    home = (*prices, "--demand-litres-per-day", 100, "--fee-per-kwh", 0.5, "--vat-percent", 25)
    heat_kwh = 100 * 30 * 0.001163
    found = report("plan", *home, "--power-kw", 9, "--tank-litres", 80, "--versus-tank-litres", 0)
    assert found["capacity_kwh"] == pytest.approx(80 * 50 * 0.001163)
    assert (found["currency"], found["cost"]) == ("SEK", pytest.approx(heat_kwh * 0.6 * 1.25))
    assert found["versus"]["cost"] == pytest.approx(found["no_store_cost"])

    costs = ("--yearly-cost-per-kw", 0, "--yearly-cost-per-litre", 3.65, "--jobs", 1)
    sizes = ("size", *home, *costs, "--power-kw", 9, "--tank-litres", "20:100:20")
    best = report(*sizes)
    assert (best["tank_litres"], best["equipment_cost"]) == (60, pytest.approx(0.6))
    assert best["electricity_cost"] == pytest.approx(found["cost"])
    assert "60 litres (3.5 kWh)" in spotheat(*sizes)[1]


@pytest.mark.parametrize(
    ("options", "remedy"),
    [(("--fee-per-kwh", 12), "--fee-per-kwh 0.12"), (("--max-c", 9), "not above --inlet-c")],
)
def test_slips_are_questioned(spotheat, series_file, options, remedy):
    home = ("--prices", series_file("EUR/MWh", [1, 2]), "--demand-kwh-per-day", 1, "--power-kw", 2)
    status, _, messages = spotheat("plan", *home, "--tank-litres", 80, *options)
    assert status and remedy in messages
