"""Replies that others recorded, against the values that come with them."""

import re

import pytest

from feed_replies import read_on_both
from feed_rig import at
from spotheat_host.cli import main
from spotheat_host.study.download import currency_of


@pytest.fixture
def recorded(shared_data):
    row = r"^\| ([a-z-]+)(/\S+) \| (\S+) \| (\d+) \| (\S+)Z \| (\d+) \| (\S+) \| (\S+) \|$"
    rows = re.findall(row, (shared_data / "README.md").read_text(), re.MULTILINE)
    assert len(rows) >= 20
    return [
        (feed, zone, shared_data / "replies" / (feed + name), int(n), at(first), int(step), *rest)
        for feed, name, zone, n, first, step, *rest in rows
    ]


@pytest.mark.parametrize("chunk_size", [7, 512])
def test_every_reply_on_both_interpreters(recorded, chunk_size):
    cases = [
        (feed, zone, currency_of(zone, feed), first - 86400, 5, path.read_bytes(), chunk_size)
        for feed, zone, path, _, first, *_ in recorded
    ]
    for row, (start, step_s, prices) in zip(recorded, read_on_both(cases), strict=True):
        found = (len(prices), start, step_s, f"{prices[0]:.2f}", f"{sum(prices):.2f}")
        assert found == row[3:], row[2]


def test_every_reply_through_the_command(recorded, capsys):
    for feed, zone, path, count, first, _, first_price, total in recorded:
        assert main(["prices", "--feed", feed, "--zone", zone, "--reply", str(path)]) == 0
        heading, *rows = (line.split(",") for line in capsys.readouterr().out.splitlines())
        assert heading == ["utc_start", "price_per_mwh"]
        assert (len(rows), at(rows[0][0][:-1]), rows[0][1]) == (count, first, first_price)
        assert f"{sum(float(price) for _, price in rows):.2f}" == total


def test_energy_charts_schema_2(shared_data):
    content = (shared_data.parent / "cases" / "energy_charts_v2.json").read_bytes()
    start = at("2025-01-12T23:00")
    (found,) = read_on_both([("energy-charts", "NL", "EUR", start, 1, content, 512)])
    assert found == [start, 900, list(range(100, 108))]


def test_the_three_odd_replies(shared_data):
    def case(name, zone, currency):
        content = (shared_data / "replies" / name).read_bytes()
        return (name.split("/")[0], zone, currency, at("2022-10-29T00:00"), 3, content, 512)

    unpublished, fixed, repaired = read_on_both(
        [
            case("entsoe/ack-no-matching-data.xml", "NL", "EUR"),
            case("octopus/non-agile-null-valid-to.json", "GB-C", "GBP"),
            case("hvakosterstrommen/no1-2022-10-30-clocks-back.json", "NO1", "NOK"),
        ]
    )
    assert unpublished is None
    assert "fixed tariff" in fixed
    start, step_s, prices = repaired
    assert (start, step_s, len(prices)) == (at("2022-10-29T22:00"), 3600, 25)
    assert None not in prices
