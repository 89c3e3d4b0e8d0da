"""`fleet status` and `fleet forecast`, on synthetic retained messages."""

import csv
import json
import random
import time

import pytest

from mosquitto_rig import Listener
from spotheat_host.fleet import forecast, limits, roster
from spotheat_host.study.days import format_utc


@pytest.fixture
def retain(broker):
    with Listener(broker, ["nothing"]) as listener:

        def publish(unit_id, availability="online", **messages):
            for name, payload in {**messages, "availability": availability}.items():
                payload = {"format": 1, **payload} if isinstance(payload, dict) else payload
                listener.publish(f"spotheat/{unit_id}/{name}", payload, retain=True)

        yield publish


def status(**changes):
    now = int(time.time())
    feed = {"last_success": now - 7300}
    usual = {"now": now, "version": "0.1.0", "relay": True, "reason": "cheap", "alarms": []}
    return {**usual, "feed": feed, "saving": 12.5, "currency": "EUR", "group": "north", **changes}


def test_the_worst_come_first(broker, retain, fleet):
    retain("a-fine", status=status())
    retain("b-no-prices", status=status(alarms=["no_prices", "no_clock"]))
    retain("c-no-heat", status=status(alarms=["no_heat"], group="south"))
    retain("d-silent", status=status(now=int(time.time()) - 3600))
    retain("e-garbled", status=b"{")
    retain("f-gone", "offline", status=status())
    units = fleet(broker, "status", "--json").units
    assert [(unit["id"], unit["online"], unit["state"]) for unit in units] == [
        ("f-gone", False, "offline"),
        ("e-garbled", True, "unreadable"),
        ("d-silent", True, "silent"),
        ("c-no-heat", True, "alarm"),
        ("b-no-prices", True, "alarm"),
        ("a-fine", True, "ok"),
    ]
    assert 7300 <= units[-1]["prices_age_s"] < 7400 and units[-1]["saving"] == 12.5
    lines = fleet(broker, "status").out.splitlines()
    assert " ".join(lines[6].split()) == "a-fine north ok on (cheap) 0.1.0 2 h old 12.50 EUR"
    assert lines[-1] == "5 of 6 online; 5 to look at."
    for choice in (["--group", "south"], ["--unit", "c-no-heat"]):
        assert [u["id"] for u in fleet(broker, "status", "--json", *choice).units] == ["c-no-heat"]


def test_warnings_and_failed_updates_are_shown(broker, retain, fleet):
    crash = 'KeyError in "spotheat.app", line 7'
    undone = {"tag": "t", "kept": False}
    retain("a-fine", status=status(last_update={"tag": "t", "kept": True}, last_fault=crash))
    retain("b-new", status=status(last_update={**undone, "error": crash}))
    retain("c-released", status=status(last_update=undone, last_fault=crash))
    retain("d-doubtful", status=status(warnings=["The fee is very much."]))
    units = fleet(broker, "status", "--json").units
    assert [(unit["failed_update"], unit["warnings"]) for unit in units] == [
        (crash, []),
        (f"its last fault was {crash}", []),
        (None, ["The fee is very much."]),
        (None, []),
    ]
    printed = fleet(broker, "status").out
    assert f"b-new: The last update was undone: {crash}." in printed
    assert "d-doubtful: The fee is very much." in printed and "3 to look at" in printed


def test_show_gives_the_limits_of_a_unit_that_is_offline(broker, retain, fleet):
    start = int(time.time()) // 900 * 900
    held = [[start - 7200, start - 900, 0, 0], [start, start + 900, 0.5, 0], [1, 1e11, 0, 0]]
    retain("a", "offline", status=status(limits=[]), limits={"limits": held})
    run = fleet(broker, "show", "--json")
    assert run.status == 1 and run.units[0]["problem"] == "it is offline"
    assert run.units[0]["limits"] == [
        {"start": start, "end": start + 900, "max_share": 0.5, "extra_per_kwh": 0}
    ]


def test_the_forecast_takes_whole_runs_where_a_plan_has_them():
    total = forecast.Forecast(9000)
    runs = [{"start": 9300, "end": 10800}, {"start": 5, "end": 4}, 7]
    plan = {"format": 1, "power_w": 3000, "slots": [[9000, 3600, 0.2, False, 0.42]], "runs": runs}
    assert total.add(json.dumps(plan).encode())
    assert total.rows() == [(9000, 2, 1), (9900, 3, 1), (10800, 0, 1), (11700, 0, 1)]


def test_an_empty_broker_is_an_empty_list_and_no_target(broker, fleet):
    assert fleet(broker, "status", "--json").units == []
    assert "no unit on this broker" in fleet(broker, "forecast").err
    assert "knows no unit attic" in fleet(broker, "set", "--unit", "attic", "tank.min_c=41").err


def test_more_units_than_the_brokers_queue_holds(broker, fleet):
    ids = {f"unit-{number}" for number in range(2500)}
    with Listener(broker, ["nothing"]) as listener:
        payload = json.dumps({"format": 1, **status()})
        for unit_id in ids:
            listener.client.publish(f"spotheat/{unit_id}/status", payload, retain=True)
            listener.client.publish(f"spotheat/{unit_id}/availability", "online", retain=True)
        listener.publish("done", "")
    units = fleet(broker, "status", "--json").units
    assert {unit["id"] for unit in units if unit["state"] == "ok"} == ids


def test_what_units_say_stays_text(broker, retain, fleet):
    evil = "\x1b]0;owned\x07\x9b2J\u202e\n"
    retain("a", status=status(version=evil, reason=evil, alarms=[evil, 7], group="=1+1"))
    retain("b", status=b'{"format":1,"saving":NaN,"now":1e999,"feed":[],"alarms":"x"}')
    retain("c", status=b"[" * 5000)
    retain("d", status=status(reason="x" * 1_000_000))
    retain("e", b"\xff", status=b"\xff\xfe")
    retain("f", status=status(format=2))
    retain("=No Id", status=status())
    run = fleet(broker, "status")
    assert all(line.isprintable() and len(line) < 200 for line in run.out.split("\n"))
    run = fleet(broker, "status", "--json")
    assert "NaN" not in run.out and "Infinity" not in run.out and "=1" not in run.out
    states = {unit["id"]: unit["state"] for unit in run.units}
    assert states == {"a": "alarm", "b": "ok", "e": "offline"} | dict.fromkeys("cdf", "unreadable")


def test_no_payload_makes_a_reader_fail():
    draw = random.Random(1)
    keys = [*status(), "power_w", "slots", "last_success", "digest", "runs", "start", "end"]
    keys += ["warnings", "last_update", "kept", "error", "limits"]

    def value(depth):
        if depth and draw.random() < 0.5:
            inner = [value(depth - 1) for _ in range(draw.choice((0, 1, 5, 6)))]
            return draw.choice([inner, {draw.choice(keys): item for item in inner}])
        return draw.choice([None, True, -1, 0.5, 900, 10**400, float("nan"), "\ud800", "\x1b"])

    total = forecast.Forecast(900)
    for _ in range(1000):
        payload = json.dumps({"format": 1} | {key: value(2) for key in keys}).encode()
        assert (
            roster.table([roster.read_unit("a", True, payload, 0)]).replace("\n", "").isprintable()
        )
        total.add(payload)
        assert all(limits.describe(limit, None) for limit in limits.standing(payload, 0))
    assert all(0 <= kw <= 100 * units for _, kw, units in total.rows())


def test_the_forecast_is_the_sum_of_the_plans(broker, retain, fleet, tmp_path):
    start = int(time.time()) // 3600 * 3600 + 7200
    hourly = [[start - 86400, 3600, 0.2, False, 1], [start, 3600, 0.2, False, 0.5]]
    quarters = [[start, 900, 0.2, False, 1], [start + 900, 900, 0.2, False, 0.25]]
    retain("a", plan={"power_w": 2000, "slots": hourly})
    retain("b", "offline", plan={"power_w": 3000, "slots": quarters * 2})
    retain("c", plan={"power_w": 1e9, "slots": hourly})
    retain("d")
    run = fleet(broker, "forecast", "--plot", tmp_path / "load.png", "--timezone", "Europe/Oslo")
    rows = list(csv.reader(run.out.splitlines()))
    assert rows[0] == ["utc_start", "load_kw", "units"]
    assert rows[-4:] == [
        [format_utc(start), "4.000", "2"],
        [format_utc(start + 900), "1.750", "2"],
        [format_utc(start + 1800), "1.000", "1"],
        [format_utc(start + 2700), "1.000", "1"],
    ]
    assert {tuple(row[1:]) for row in rows[1:-4]} == {("0.000", "0")}
    assert "2 of 4 units have no plan" in run.err
    assert (tmp_path / "load.png").read_bytes().startswith(b"\x89PNG")
    assert "end its name in" in fleet(broker, "forecast", "--plot", tmp_path / "load.doc").err
