"""`fleet set` and `fleet limit`, with virtual boards."""

import json
import threading

import pytest

from mosquitto_rig import UNIT, Listener, events, is_joined, joined, unit_on, wait_for
from spotheat_host.study.days import format_utc

NORTH = {"mqtt": {"group": "north"}}


def test_set_reports_who_applied_refused_and_missed(broker, fleet):
    with (
        unit_on(broker, "attic", NORTH) as attic,
        unit_on(broker, "barn", {**NORTH, "tank": {"max_c": 60}}) as barn,
        joined(attic),
        joined(barn),
        Listener(broker) as listener,
    ):
        for unit_id, availability, group in [
            ("gone", "offline", "north"),
            ("deaf", "online", "north"),
            ("other", "online", "south"),
        ]:
            listener.publish(f"spotheat/{unit_id}/status", {"format": 1, "group": group}, True)
            listener.publish(f"spotheat/{unit_id}/availability", availability, True)
        run = fleet(broker, "set", "--group", "north", "tank.min_c=58", "--wait", 4, "--json")
        assert run.status == 1
        assert list(run.results.items()) == [
            ("barn", "refused"),
            ("deaf", "missed"),
            ("gone", "missed"),
            ("attic", "applied"),
        ]
        assert "at least 5 °C above" in run.units[0]["detail"]
        assert [b.evaluate(f"{UNIT}.heater.settings.tank.min_c") for b in (attic, barn)] == [58, 40]
        assert not listener.payloads("spotheat/other/command/settings")


def test_a_change_of_settings_keeps_the_relays_shortest_run(broker, fleet):
    with unit_on(broker) as board, joined(board), Listener(broker) as listener:
        listener.exchange("cellar", "command/boost", {})
        wait_for(lambda: board.status()["relay"])
        listener.exchange("cellar", "command/off", {"off": True})
        assert fleet(broker, "set", "--all", "tank.min_c=41").out.endswith("1 applied.\n")
        steps = board.evaluate(f"{UNIT}.heater.steps")
        wait_for(lambda: board.evaluate(f"{UNIT}.heater.steps") > steps)
        assert (board.status()["relay"], board.status()["reason"]) == (True, "min_run")


def test_a_save_shows_its_warning_and_never_empties_the_plan(broker, fleet):
    plan = "spotheat/cellar/plan"
    with unit_on(broker) as board, joined(board), Listener(broker) as listener:
        wait_for(lambda: listener.latest(plan).get("runs"))
        known = len(listener.payloads(plan))
        assert "12 EUR per kWh" in fleet(broker, "set", "--all", "tariff.fee_per_kwh=12").out
        wait_for(lambda: listener.latest(plan)["slots"][0][2] > 11)
        shown = fleet(broker, "show").out
        assert "\n  tariff.fee_per_kwh=12\n" in shown and "Warning: The tariff has 12" in shown
        assert "No limits." in shown and "password" not in shown

        assert fleet(broker, "set", "--all", "prices.zone=DE-LU").status == 0
        wait_for(lambda: board.resets and is_joined(board))
        assert all(json.loads(each)["slots"] for each in listener.payloads(plan)[known:])
        loads_kw = [float(row.split(",")[1]) for row in fleet(broker, "forecast").out.split()[1:]]
        assert max(loads_kw) == 3


def test_a_working_change_of_network_is_kept(broker, fleet, tmp_path):
    (tmp_path / "wifi.json").write_text('{"wifi": {"ssid": "new", "password": "größer 🔥"}}')
    with unit_on(broker) as board, joined(board):
        board.lan.networks["new"] = "größer 🔥"
        run = fleet(broker, "set", "--all", "--file", tmp_path / "wifi.json", "--json")
        assert (run.status, run.results) == (0, {"cellar": "applied"})
        assert len(board.resets) == 1
        stored = json.loads(board.evaluate("open('data/settings.json').read()"))
        assert stored["data"]["wifi"]["ssid"] == "new"


@pytest.mark.parametrize("change", ["wifi.ssid=nowhere", "mqtt.host=", "mqtt.username=barn"])
def test_a_change_that_cuts_the_unit_off_is_undone(secure_broker, fleet, change):
    # The broker lets barn in, and then drops all that it says in cellar's name.
    with unit_on(secure_broker) as board, joined(board):
        threading.Thread(target=hurry_through_trial, args=[board], daemon=True).start()
        options = [change]
        if change.startswith("mqtt.username"):
            file = secure_broker.folder / "barn.json"
            file.write_text('{"mqtt": {"password": "secret of barn"}}')
            options += ["--file", file]
        run = fleet(secure_broker, "set", "--unit", "cellar", "--json", *options)
        assert (run.status, run.results) == (1, {"cellar": "undone"})
        assert len(board.resets) == 2
        wait_for(lambda: is_joined(board))


def test_the_broker_password_is_not_taken_to_another_host(secure_broker, fleet):
    with unit_on(secure_broker) as board, joined(board):
        run = fleet(secure_broker, "set", "--unit", "cellar", "--json", "mqtt.host=other.example")
        assert (run.status, run.results) == (1, {"cellar": "refused"})
        assert not board.resets


def hurry_through_trial(board):
    wait_for(lambda: board.resets)
    usual, board.speed = board.speed, 150
    wait_for(lambda: len(board.resets) > 1)
    board.speed = usual


def planned_between(plan, start, end):
    return sum(slot[1] * slot[4] for slot in plan.get("slots", ()) if start <= slot[0] < end)


def test_a_limit_reaches_a_unit_that_was_offline_and_expires(broker, fleet):
    with unit_on(broker) as board, Listener(broker) as listener:
        with joined(board):
            wait_for(lambda: listener.latest("spotheat/cellar/plan").get("slots"))
        plan = listener.latest("spotheat/cellar/plan")
        hours = range(board.now // 3600 * 3600 + 4 * 3600, board.now + 20 * 3600, 3600)
        start = max(hours, key=lambda at: planned_between(plan, at, at + 7200))
        end = start + 7200
        assert planned_between(plan, start, end) > 1800

        board.power_off()
        wait_for(lambda: listener.payloads("spotheat/cellar/availability")[-1] == b"offline")
        window = ["--from", format_utc(start), "--to", format_utc(end)]
        run = fleet(broker, "limit", "--all", *window, "--block", "--json")
        assert (run.status, run.results) == (0, {"cellar": "waiting"})
        board.power_on()
        with joined(board):
            wait_for(lambda: listener.latest("spotheat/cellar/status")["limit"])
            wait_for(
                lambda: (
                    (plan := listener.latest("spotheat/cellar/plan"))["slots"]
                    and not planned_between(plan, start, end)
                )
            )
        broker.stop()  # from here on the unit is alone
        board.run(start + 300 - board.now)
        while board.now < end:
            assert board.status()["reason"] not in ("cheap", "reserve")
            board.run(300)
        board.run(600)
        assert board.status()["limit"] is None


def test_limits_add_up_to_four_and_are_stored_once(broker, fleet):
    with unit_on(broker) as board, joined(board):

        def limit(hour, *what):
            start = board.now // 86400 * 86400 + 86400 + hour * 3600
            window = ["--from", format_utc(start), "--to", format_utc(start + 3600)]
            return fleet(broker, "limit", "--all", *window, *what, "--json").results["cellar"]

        def held():
            [unit] = fleet(broker, "show", "--json").units
            assert unit["limits"] == board.status()["limits"]
            return [[one["max_share"], one["extra_per_kwh"]] for one in unit["limits"]]

        assert limit(2, "--block") == limit(2, "--cap-percent", 50) == "applied"
        assert limit(3, "--extra-per-kwh", -0.25) == limit(4, "--block") == "applied"
        assert limit(5, "--block") == limit(5, "--block") == "applied"
        assert limit(6, "--block") == "refused"
        assert held() == [[0.5, 0], [1, -0.25], [0, 0], [0, 0]]
        assert [code for code, _ in events(board)].count("command") == 5
        assert (limit(3, "--remove"), limit(3, "--remove")) == ("applied", "refused")
        assert held() == [[0.5, 0], [0, 0], [0, 0]]
        assert fleet(broker, "limit", "--all", "--clear").status == 0 and held() == []
