"""The Fetcher on real MicroPython, over real TLS, against the loopback server."""

import itertools
import json
import os
import ssl
from statistics import fmean

import pytest

from feed_replies import SERVED
from feed_rig import TOKEN, FetchRig, at, made_up_prices
from spotheat_host.deploy.roots import BUDGET_BYTES, bundled_roots, pack
from spotheat_host.virtual.price_server import FAULTS, RETRY_AFTER_S

HOUR, DAY = 3600, 86400
TODAY = at("2026-01-13T23:00")  # market midnight
TOMORROW = TODAY + DAY
MORNING, EVENING = TODAY + 8 * HOUR, TODAY + 19 * HOUR
CHARTS = "api.energy-charts.info"
SECRETS = {"entsoe_token": TOKEN, "url": f"https://prices.example/?key={TOKEN}"}


@pytest.fixture
def rig(tmp_path):
    rig = FetchRig(tmp_path, made_up_prices(TODAY, 12))
    yield rig
    rig.close()


def served(rig, start, end, step_s=900):
    """What the controller should have, by quarter-hour."""
    slots = {moment: moment // step_s * step_s for moment in range(start, end, 900)}
    means = {m: fmean(rig.server.prices.between(s, s + step_s).values) for m, s in slots.items()}
    return pytest.approx(means, abs=0.006)


def install_bundled_roots(rig):
    for name, content in bundled_roots().items():
        (rig.roots / name).write_bytes(content)


@pytest.mark.parametrize("feed", SERVED)
def test_each_feed_on_ordinary_days_and_when_the_clocks_change(rig, feed):
    step_s = {"awattar": 3600, "octopus": 1800}.get(feed, 900)
    for stamp, hours in (("2026-01-13T23", 48), ("2026-03-27T23", 47), ("2026-10-23T22", 49)):
        start = at(stamp + ":00")
        rig.server.prices = made_up_prices(start - DAY, 5)
        rig.received.clear()
        rig.ask("controller.__init__()")
        rig.boot(SERVED[feed][0], feeds=[feed], **SECRETS)
        assert rig.fetch(start + 8 * HOUR)
        assert rig.received == served(rig, start, start + DAY, step_s)
        assert len(rig.run(start + 8 * HOUR, start + DAY)) == 1
        assert rig.received == served(rig, start, start + hours * HOUR, step_s)
        assert rig.status["error"] is None and rig.status["credit"]
    assert not [name for name in rig.ask("list(sys.modules)") if name.startswith("spotheat.feeds.")]


def test_one_request_a_day_at_a_moment_that_differs_by_unit(rig):
    for seed in (0, 600, 1500):
        rig.ask("controller.__init__()")
        rig.boot(seed=seed)
        times = [now for now, _ in rig.run(MORNING, TODAY + 3 * DAY)]
        afternoon = TODAY + 13 * HOUR + 600 + seed
        assert times == [MORNING, afternoon, afternoon + DAY, afternoon + 2 * DAY]
    assert rig.events == []


def test_a_fixed_tariff_asks_nobody(rig):
    rig.boot(spot=False)
    assert rig.run(TODAY, TOMORROW) == []
    assert not rig.fetch(EVENING)
    assert rig.status["next_try"] is None and rig.server.connections == 0


REASONS = {
    "503": "server failed (HTTP 503)",
    "404-html": "HTTP 404",
    "401": "check the token",
    "429": "fewer requests",
    "429-date": "fewer requests",
    "cut-off": "cut off",
    "hang-up": "failed",
    "silent": "in time",
    "silent-handshake": "in time",
    "garbage": "not valid",
    "html": "the reply is not",
    "not-http": "not valid HTTP",
    "gzip": "compressed",
    "oversized": "too large",
    "absurd": "absurd price",
    "redirect-away": "another host",
    "redirect-loop": "too often",
    "redirect-http": "no plain https://",
    "other-root": "not correctly signed",
    "untrusted": "not correctly signed",
    "expired": "expired",
    "wrong-name": "does not match",
}


@pytest.mark.parametrize("feed", ["entsoe", "url"])
def test_a_fault_changes_nothing_and_gives_a_reason_with_no_secret(rig, feed):
    assert set(FAULTS) - set(REASONS) == {"zeros", "few-prices", "late", "redirect"}
    rig.boot(feeds=[feed], **SECRETS)
    for fault, reason in REASONS.items():
        rig.server.fault = fault
        rig.ask(f"set_deadline({0.5 if 'silent' in fault else 60})")
        assert not rig.fetch(EVENING)
        assert reason in rig.status["error"], fault
        assert rig.ask("fetcher.reached") == (fault not in ("hang-up", "silent-handshake")), fault
        assert TOKEN not in json.dumps([rig.status, rig.events, rig.ask("fetcher.to_state()")])
    assert rig.received == {}
    asked = {(request.host, request.fault) for request in rig.server.requests}
    assert len({host for host, _ in asked}) == 1
    assert not {"other-root", "untrusted", "expired", "wrong-name"} & {fault for _, fault in asked}


@pytest.mark.parametrize(
    ("feed", "fault"), [("entsoe", "redirect"), ("energy-charts", "redirect-away")]
)
def test_harmless_redirects_are_followed(rig, feed, fault):
    rig.server.fault = fault
    rig.boot(feeds=[feed], **SECRETS)
    assert rig.fetch(EVENING)
    assert len(rig.server.requests) == 2


def test_a_dead_network_is_tried_again_soon(rig):
    rig.boot(feeds=["awattar"])
    rig.ask("setattr(network, 'port', 0)")
    assert not rig.fetch(EVENING) and not rig.ask("fetcher.reached")
    assert "name look-up" in rig.status["error"]
    assert rig.status["next_try"] == EVENING + 240


def test_running_out_of_memory_at_any_point_is_only_a_failed_attempt(rig):
    rig.boot(feeds=["energy-charts"])
    assert rig.fetch(EVENING)
    files = open_files(rig)
    errors = set()
    for free_kb in range(3, 70, 2):
        rig.ask(f"fetch_with_free_heap({EVENING}, {free_kb * 1024})")
        errors.add(rig.status["error"] and rig.status["error"].split(": ")[-1])
    assert errors == {"out of memory", None}
    assert open_files(rig) == files
    assert rig.ask("[name for name in sys.modules if 'feeds' in name or 'tls' in name]") == []


def test_zeros_are_suspected_and_asked_for_again(rig):
    rig.boot(feeds=["energy-charts"])
    rig.server.fault = "zeros"
    rig.run(MORNING, EVENING)
    assert "nearly all zero" in rig.status["error"]
    assert rig.received == served(rig, TODAY, TOMORROW)
    rig.server.fault = None
    rig.run(EVENING, EVENING + 2 * HOUR)
    assert rig.received == served(rig, TODAY, TOMORROW + DAY)
    assert rig.status["error"] is None


def test_a_day_that_really_is_free_is_believed_in_its_morning(rig):
    rig.server.prices.values[96:192] = [0.0] * 96
    rig.boot(feeds=["energy-charts"])
    rig.run(EVENING, TOMORROW + 6 * HOUR)
    assert TOMORROW not in rig.received
    rig.run(TOMORROW + 6 * HOUR, TOMORROW + 8 * HOUR)
    assert rig.received[TOMORROW + 12 * HOUR] == 0


def test_four_prices_are_used_then_the_second_feed_is_asked_then_the_first_again(rig):
    rig.boot()
    rig.server.host_faults[CHARTS] = "few-prices"
    first = rig.run(MORNING, TODAY + 13 * HOUR + 1200)
    assert rig.received == served(rig, TODAY, TOMORROW + HOUR)
    assert "not out yet" in rig.status["error"]
    later = [feed for _, feed in rig.run(first[-1][0] + 60, TOMORROW)]
    assert later[0] == "energy-charts" and later[-1] == "awattar"
    assert len(rig.received) == 192
    assert {m: p for m, p in rig.received.items() if m < TOMORROW} == served(rig, TODAY, TOMORROW)
    rig.server.host_faults.clear()
    assert [feed for _, feed in rig.run(TOMORROW, TOMORROW + DAY)] == ["energy-charts"]
    assert [code for code, _ in rig.events] == ["feed-failed", "feed-recovered"]


def test_a_failing_feed_is_asked_ever_less_often(rig):
    rig.boot(feeds=["awattar"])
    rig.server.fault = "503"
    times = [now for now, _ in rig.run(MORNING, MORNING + 6 * HOUR)]
    gaps = [later - earlier for earlier, later in itertools.pairwise(times)]
    assert gaps == [900, 900, 960, 1920, 3600, 3600, 3600, 3600]
    assert rig.events == [("feed-failed", "awattar: the server failed (HTTP 503)")]


@pytest.mark.parametrize("fault", ["429", "429-date"])
def test_retry_after_is_honoured_across_a_reboot(rig, fault):
    rig.boot(feeds=["energy-charts"])
    rig.server.fault = fault
    rig.fetch(EVENING)
    state = rig.ask("fetcher.to_state()")
    rig.boot(feeds=["energy-charts"])
    rig.ask(f"fetcher.restore({state!r})")
    assert rig.ask(f"first_due({EVENING}, {TOMORROW})") == EVENING + RETRY_AFTER_S
    # A clock that was a month fast must not silence the feed for a month.
    assert rig.ask(f"fetcher.due({EVENING - 30 * DAY})")


def test_state_that_does_not_fit_is_ignored(rig):
    rig.boot(feeds=["entsoe"], entsoe_token="wrong")
    rig.server.fault = "401"
    rig.fetch(EVENING)
    good = rig.ask("fetcher.to_state()")
    damaged = [None, [], {}, good | {"version": 2}, good | {"feeds": [[1]]}, good | {"last": 5}]
    for token, state in [("corrected", good), *(("wrong", state) for state in damaged)]:
        rig.boot(feeds=["entsoe"], entsoe_token=token)
        rig.ask(f"fetcher.restore({state!r})")
        assert rig.ask(f"fetcher.due({EVENING})")


def test_a_new_root_is_found_in_two_handshakes_and_remembered(rig):
    install_bundled_roots(rig)
    (rig.roots / "more.roots").write_bytes(pack([rig.server.other_root_der]))

    def handshakes():
        before = rig.server.connections
        assert rig.fetch(EVENING)
        return rig.server.connections - before

    rig.boot(feeds=["energy-charts"])
    assert [handshakes(), handshakes()] == [2, 1]
    rig.server.fault = "other-root"
    assert [handshakes(), handshakes()] == [2, 1]
    state = rig.ask("fetcher.to_state()")
    rig.boot(feeds=["energy-charts"])
    rig.ask(f"fetcher.restore({state!r})")
    assert handshakes() == 1


def test_damaged_roots_are_passed_over_and_none_means_no_connection(rig):
    der = rig.server.root_der
    damaged = {
        "a.der": b"",
        "b.der": ssl.DER_cert_to_PEM_cert(der).encode(),
        "c.der": der[:100],
        "d.roots": pack([der]).replace(b"roots 1", b"roots 2"),
        "e.roots": pack([der[:50]]),
    }
    for name, content in damaged.items():
        (rig.roots / name).write_bytes(content)
    (rig.roots / "folder.der").mkdir()
    rig.boot(feeds=["energy-charts"])
    assert rig.fetch(EVENING)
    (rig.roots / "test.der").unlink()
    assert not rig.fetch(EVENING)
    assert "no root certificate" in rig.status["error"]
    assert rig.server.connections == 1


def test_every_bundled_root_loads_on_micropython(rig):
    assert sum(map(len, bundled_roots().values())) <= BUDGET_BYTES
    install_bundled_roots(rig)
    subjects = rig.ask(f"loadable_subjects({str(rig.roots)!r})")
    assert len(subjects) >= 30
    for name in ("ISRG Root X1", "USERTrust RSA", "Amazon Root CA 1", "GTS Root R4", "HARICA"):
        assert any(name.encode().hex() in subject for subject in subjects), name


def open_files(rig):
    folder = f"/proc/{rig.process.pid}/fd"
    return len(os.listdir(folder if os.path.isdir(folder) else pytest.skip("needs /proc")))
