"""`spotheat prices` and the downloader, against the loopback server."""

import gzip
import json
import os
import socket
import ssl
from contextlib import closing
from statistics import fmean
from types import SimpleNamespace

import pytest

from feed_replies import SERVED, START, sample
from feed_rig import TOKEN, FetchRig, at, made_up_prices
from spotheat_host.cli import main
from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.study.download import client, download_prices
from spotheat_host.virtual import price_server, providers
from spotheat_host.virtual.price_server import PriceServer

DAY = 86400
FIRST = at("2025-10-23T22:00")
END = at("2025-10-27T23:00")  # four days, one of 25 hours
CHARTS = "api.energy-charts.info"


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Every name leads to the loopback server, and `server.pauses` stands in for sleep."""
    with PriceServer(made_up_prices(FIRST - DAY, 8), lambda: END + 9 * DAY) as server:
        loopback = socket.getaddrinfo("127.0.0.1", server.port, type=socket.SOCK_STREAM)
        monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: loopback)
        (tmp_path / "root.pem").write_text(ssl.DER_cert_to_PEM_cert(server.root_der))
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "root.pem"))
        monkeypatch.setenv("SPOTHEAT_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("ENTSOE_TOKEN", TOKEN)
        server.pauses = []
        clock = SimpleNamespace(sleep=server.pauses.append, time=lambda: END + 9 * DAY)
        monkeypatch.setattr(client, "time", clock)
        yield server


@pytest.mark.parametrize("feed", [feed for feed in SERVED if feed != "url"])
def test_each_feed_downloads_and_the_second_time_comes_from_the_cache(server, feed):
    step_s = {"awattar": 3600, "octopus": 1800}.get(feed, 900)
    series = download_prices(SERVED[feed][0], FIRST, END, feed)
    means = [fmean(server.prices.between(m, m + step_s).values) for m in range(FIRST, END, step_s)]
    assert series == Series(FIRST, step_s, pytest.approx(means, abs=0.006))
    server.requests.clear()
    assert download_prices(SERVED[feed][0], FIRST, END, feed) == series
    assert not server.requests


@pytest.fixture
def first_schema_retired(monkeypatch):
    answer = providers.answer

    def without_the_first(host, target, *rest):
        if host == CHARTS and target.startswith("/price"):
            return providers.Answer(b"Gone", 410, "text/plain")
        return answer(host, target, *rest)

    monkeypatch.setattr(providers, "answer", without_the_first)


def test_host_and_board_move_to_energy_charts_schema_2(server, tmp_path, first_schema_retired):
    series = download_prices("AT", FIRST, END, "energy-charts")
    assert series.values == pytest.approx(server.prices.between(FIRST, END).values, abs=0.006)
    with closing(FetchRig(tmp_path, server.prices)) as rig:
        rig.boot(feeds=["energy-charts"])
        assert rig.fetch(FIRST + 20 * 3600) and "CC BY" in rig.status["credit"]
        assert [rig.received[FIRST + 900 * n] for n in range(192)] == series.values[:192]
        assert [r.target.partition("?")[0] for r in rig.server.requests] == ["/price", "/v2/price"]


def test_a_damaged_cache_file_is_fetched_again_alone(server, tmp_path):
    series = download_prices("AT", FIRST, END)
    next((tmp_path / "cache").rglob("2025-10-25.json")).write_text('{"version": 1, "pri')
    assert download_prices("AT", FIRST, END) == series
    assert f"start={FIRST + DAY}&end={FIRST + 2 * DAY - 900}" in server.requests[-1].target


def test_a_long_download_keeps_to_the_provider_s_pace(server):
    start = at("2023-12-31T23:00")
    server.prices = made_up_prices(start, 400, 3600)
    series = download_prices("AT", start, start + 400 * DAY)
    assert (series.step_s, len(series.values)) == (3600, 9600)
    assert len(server.requests) == 2 and server.pauses[-1] >= 30


@pytest.mark.parametrize("fault", ["429", "429-date"])
def test_retry_after_is_waited_for_unless_it_is_long(server, monkeypatch, fault):
    server.fault = fault
    with pytest.raises(UserError, match="wait of 120 minutes"):
        download_prices("AT", FIRST, END, "awattar")
    monkeypatch.setattr(price_server, "RETRY_AFTER_S", 45)
    with pytest.raises(UserError, match="fewer requests"):
        download_prices("AT", FIRST, END, "awattar")
    assert server.pauses[-4:] == [45] * 4


def test_the_next_feed_stands_in(server, capsys):
    server.host_faults[CHARTS] = "503"
    assert download_prices("AT", FIRST, END).step_s == 3600
    assert "aWATTar" in capsys.readouterr().err


@pytest.mark.parametrize(
    "fault", ["401", "cut-off", "garbage", "absurd", "redirect-away", "redirect-http", "untrusted"]
)
def test_failures_are_clear_and_keep_the_token(server, tmp_path, fault):
    server.fault = fault
    with pytest.raises(UserError, match=r"^entsoe: ") as caught:
        download_prices("AT", FIRST, END, "entsoe")
    assert TOKEN not in str(caught.value)
    assert len(server.requests) == (fault != "untrusted")
    assert not (tmp_path / "cache").exists()


def test_a_gap_stops_a_study_and_is_noted_by_the_command(server, capsys):
    server.prices = server.prices.between(FIRST, FIRST + DAY)
    with pytest.raises(UserError, match="no price for 96 of 192 slots, from 2025-10-24T22:00"):
        download_prices("AT", FIRST, FIRST + 2 * DAY)
    assert main(["prices", "--zone", "AT", "--from", "2025-10-24", "--days", "2"]) == 0
    out, err = capsys.readouterr()
    assert len(out.splitlines()) == 97 and "no price for 96" in err


def test_a_plan_from_a_zone_equals_one_from_the_downloaded_file(tmp_path, capsys):
    def output(command):
        assert main(command.split()) == 0
        return capsys.readouterr().out

    period = "--zone AT --from 2025-10-24 --days 4"
    (tmp_path / "prices.csv").write_text(output(f"prices {period}"))
    plan = "plan --demand-kwh-per-day 8 --power-kw 3 --capacity-kwh 10 --json"
    from_file = output(f"{plan} --prices {tmp_path / 'prices.csv'} --timezone Europe/Vienna")
    assert json.loads(output(f"{plan} {period}"))["cost"] == json.loads(from_file)["cost"]


def test_dates_are_the_zone_s_own_days(server, capsys):
    assert main(["prices", "--zone", "FI", "--from", "2025-10-26", "--to", "2025-10-26"]) == 0
    _, *rows = capsys.readouterr().out.splitlines()
    assert len(rows) == 100
    assert rows[0] == f"2025-10-25T21:00:00Z,{server.prices.at(at('2025-10-25T21:00')):.2f}"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "gzip"])
@pytest.mark.parametrize("feed", ["awattar", "entsoe"])
def test_saved_replies_and_the_operator_s_format(server, tmp_path, capsys, feed, encoding):
    def run(feed, content, *options):
        (tmp_path / "reply").write_bytes(content)
        command = ["prices", "--feed", feed, "--zone", "DE-LU", "--reply", str(tmp_path / "reply")]
        assert main([*command, *options]) == 0
        return capsys.readouterr().out

    plain = sample(feed)
    saved = gzip.compress(plain) if encoding == "gzip" else plain.decode().encode(encoding)
    published = run(feed, saved, "--json")
    assert json.loads(published)["start"] == START
    assert run("url", published.encode()) == run(feed, plain)
    assert server.connections == 0


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--zone XX --days 1", "unknown zone"),
        ("--zone AT", "give two of"),
        ("--zone NL --feed awattar", "does not serve NL"),
        ("--zone AT --currency SEK", "give --currency EUR"),
        ("--zone AT --from 2190-01-01 --days 1", "until tomorrow"),
        ("--zone AT --feed entsoe --from 2025-01-01 --days 1", "ENTSOE_TOKEN"),
        ("--zone AT --feed url --from 2025-01-01 --days 1", "--reply"),
        ("--zone AT --reply absent", "needs --feed"),
        ("--zone AT --feed awattar --reply absent", "cannot read absent"),
        ("--zone AT --feed awattar --reply absent --days 1", "read whole"),
    ],
)
def test_wrong_options_are_refused_before_any_request(server, monkeypatch, capsys, options, reason):
    monkeypatch.delenv("ENTSOE_TOKEN")
    assert main(["prices", *options.split()]) == 1
    assert reason in capsys.readouterr().err
    assert server.connections == 0
