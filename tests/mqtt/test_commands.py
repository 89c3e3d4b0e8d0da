"""Commands from the broker to a unit that keeps running."""

import random

import pytest

from mosquitto_rig import UNIT, Listener, Mosquitto, events, joined, unit_on, wait_for
from spotheat_host.virtual import lan

STATUS = "spotheat/cellar/status"


class Remote:
    def __init__(self, board, listener):
        self.board, self.listener = board, listener

    def send(self, topic, payload):
        return self.listener.exchange("cellar", topic, payload)

    def stored_settings(self):
        return self.board.evaluate("open('data/settings.json').read()")


@pytest.fixture(scope="module")
def remote(tmp_path_factory):
    """One unit for all the tests that leave its settings as they are."""
    with (
        Mosquitto(tmp_path_factory.mktemp("broker")) as broker,
        Listener(broker) as listener,
        unit_on(broker) as board,
        joined(board, speed=10),
    ):
        yield Remote(board, listener)
        assert not board.resets and not board.evaluate(f"{UNIT}.life.task_failures")
        assert listener.payloads("spotheat/cellar/availability") == [b"online"]


def test_boost_away_off_and_mode(remote):
    until = remote.board.now + 86400
    for name, arguments, mode in [
        ("boost", {"minutes": 30}, "boost"),
        ("boost", {"minutes": 0}, "auto"),
        ("away", {"until": until}, "away"),
        ("off", {"off": True}, "off"),
        ("mode", {"mode": "auto"}, "auto"),
        ("mode", {"mode": "boost"}, "boost"),
        ("mode", {"mode": "off"}, "off"),
        ("mode", {"mode": "auto"}, "auto"),
    ]:
        reply = remote.send("command/" + name, {**arguments, "tag": name})
        assert reply == {"format": 1, "tag": name, "result": "applied"}
        wait_for(lambda mode=mode: remote.listener.latest(STATUS)["mode"] == mode)


@pytest.mark.parametrize(
    ("topic", "payload", "cause"),
    [
        ("command/boost", {"minutes": 9999}, "minutes must be"),
        ("command/boost", {"minutes": "60"}, "minutes must be"),
        ("command/boost", {"format": 2}, "only format 1"),
        ("command/boost", {"tag": "x" * 33}, "tag must be"),
        ("command/boost", {"tag": "\ud800"}, "tag must be"),
        ("command/boost", b"PRESS", "JSON object"),
        ("command/boost", b"\xff\xfe{}", "JSON object"),
        ("command/boost", b"[" * 900 + b"]" * 900, "JSON object"),
        ("command/boost", b" " * 100_000 + b"{}", "over 2048 bytes"),
        ("command/mode", {"mode": ["off"]}, "mode must be"),
        ("command/limits", {"limits": []}, "no such command"),
        ("command/status", b"online", "JSON object"),
        ("command/settings", {}, "settings must be"),
        ("command/settings", {"settings": {"tank": {"min_c": 99}}}, "tank.min_c must be"),
        ("limits", {}, "limits must be"),
        ("limits", {"limits": [[2**31, 2**31 + 86401, 0, 0]]}, "24 hours"),
        ("limits", {"limits": [[2**31, 2**31 + 900, "0", 0]]}, "limits must be"),
        ("limits", {"limits": [[2**31, 2**31 + 900, 2, 0]]}, "share 0 to 1"),
        ("limits", {"limits": [[2**31, 2**31 + 900, 0, 0]] * 5}, "at most 4"),
        ("limits", b'{"limits": [[2147483648, 2147484548, 0, 1e999]]}', "limits must be"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_bad_command_is_refused_with_its_cause(remote, topic, payload, cause):
    reply = remote.send(topic, payload)
    assert reply["result"] == "refused" and cause in reply["error"]
    status = remote.board.status()
    assert (status["mode"], status["limit"]) == ("auto", None)


@pytest.mark.parametrize(
    "changes",
    [
        {"tank": {"max_c": 76}},
        {"tank": {"max_c": 55}},  # the hygiene cycle needs 60
        {"tank": {"max_c": None}},
        {"tank": {"litres": 5000}},
        {"tank": {"power_w": 100}},
        {"tank": {"min_c": 41, "max_c": 90}},
        {"tank": None},
        {"sensors": []},
        {"sensors": None},
        {"sensors": [{"height": 0.9}]},
        {"relay": {"min_run_s": 599}},
        {"relay": {"min_rest_s": 0}},
        {"hygiene": {"enabled": False}},
        {"hygiene": {"temperature_c": 50}},
        {"hygiene": {"hold_min": 1}},
        {"hygiene": {"interval_days": 30}},
        {"blocked": []},
        {"web": {"password_hash": "mine"}},
        {"web": {"enabled": True}},
        {"switch": {"kind": "shelly", "host": "192.168.1.66"}},
        {"switch": {"port": 81}},
        {"switch": {"on_when_lost": True}},
        {"switch": None},
        {"meter": {"host": "192.168.1.66"}},
        {"meter": {"topic": "mine"}},
        {"meter": {"scale": 0.001}},
        {"peak": None},
        {"peak": {"fuse_kw": None}},
        {"mqtt": None},
        {"mqtt": {"tls": None}},
    ],
    ids=str,
)
def test_no_command_lifts_a_guard(remote, changes):
    before = remote.stored_settings()
    reply = remote.send("command/settings", {"settings": changes})
    assert reply["result"] == "refused" and "from afar" in reply["error"]
    assert remote.stored_settings() == before


def test_random_messages_are_answered_and_change_no_setting(remote):
    draw = random.Random(1)
    words = ["tank", "max_c", "tank.max_c", "relay", "mqtt", "tls", "hygiene", "", " ", "x", "t"]

    def value(depth):
        if depth and draw.random() < 0.7:
            return {draw.choice(words): value(depth - 1) for _ in range(draw.randint(1, 2))}
        return draw.choice([None, 1e300, -(2**70), "é", [], [[1, 2, 3]], [None] * 4, [[{}] * 4]])

    before = remote.stored_settings()
    for _ in range(60):
        topic, key = draw.choice(
            [("command/settings", "settings")] * 4
            + [("command/away", "until"), ("command/off", "off"), ("limits", "limits")]
        )
        reply = remote.send(topic, {key: value(2)})
        assert reply["result"] == "refused" or topic == "limits", reply
    assert remote.stored_settings() == before


def test_guards_can_be_tightened_and_then_not_loosened(broker, listener):
    stricter = {
        "tank": {"max_c": 60, "mixing_valve": False, "min_c": 42},
        "relay": {"min_rest_s": 900},
        "hygiene": {"interval_days": 5},
        "ready_by": [{"time": "06:30"}],
        "peak": {"fuse_kw": 11, "limit_kw": 5},
    }
    with unit_on(broker) as board, joined(board):
        send = Remote(board, listener).send
        assert send("command/settings", {"settings": stricter})["result"] == "applied"
        values = "s.tank.max_c, s.relay.min_rest_s, s.ready_by[0].time"
        found = f"[({values}) for s in [{UNIT}.heater.settings]]"
        assert board.evaluate(found) == [[60, 900, 390]]
        for looser in (
            {"tank": {"mixing_valve": True}},
            *({"peak": {"fuse_kw": x}} for x in (0, 12)),
        ):
            assert send("command/settings", {"settings": looser})["result"] == "refused"
        assert not board.resets


def test_the_time_zone_changes_unless_that_moves_blocked_hours(broker, listener):
    blocked = {"blocked": [{"start": "17:00", "end": "19:00"}]}
    with (
        unit_on(broker, changes=blocked) as board,
        unit_on(broker, "attic") as free,
        joined(board),
        joined(free),
    ):

        def change(unit_id, **settings):
            reply = listener.exchange(unit_id, "command/settings", {"settings": settings})
            return reply.get("error", reply["result"])

        for moving in (
            {"timezone": "Europe/Helsinki"},
            {"prices": {"zone": "PT"}},
            {"prices": None},
        ):
            assert "would move the blocked hours" in change("cellar", **moving)
        assert change("attic", timezone="Europe/Helsinki") == "applied"
        assert change("cellar", timezone="Europe/Berlin") == "applied"
        assert change("cellar", prices={"zone": "FI"}) == "restart"  # the time zone is now its own


def test_show_gives_the_settings_without_a_secret(remote):
    reply = remote.send("command/show", {})
    assert reply["settings"]["tank"]["max_c"] == 75 and reply["settings"]["wifi"]["ssid"]
    assert lan.PASSWORD not in str(reply)


def test_the_new_plan_follows_a_command_at_the_next_step(broker, listener):
    with unit_on(broker) as board:
        with joined(board):
            wait_for(lambda: listener.latest("spotheat/cellar/plan").get("slots"))
        board.speed = 25
        plans = len(listener.payloads("spotheat/cellar/plan"))
        listener.publish(
            "spotheat/cellar/limits", {"limits": [[board.now, board.now + 86400, 1, 9]]}
        )
        board.run_until(lambda: ("command", "limits 1") in events(board), 600, step_s=1)
        board.run(10)
        wait_for(lambda: len(listener.payloads("spotheat/cellar/plan")) > plans)


def test_retained_commands_are_ignored_however_large(broker, listener):
    listener.publish("spotheat/cellar/command/off", {"off": True}, retain=True)
    listener.publish("spotheat/cellar/command/boost", b"{}" + b" " * 200_000, retain=True)
    listener.publish("spotheat/cellar/limits", b" " * 200_000, retain=True)
    with unit_on(broker) as board, joined(board):
        [reply] = wait_for(lambda: listener.payloads("spotheat/cellar/reply"))
        assert b"over 2048 bytes" in reply  # of the limits, which are meant to be retained
        listener.publish("spotheat/cellar/command/boost", b"", retain=True)
        reply = listener.exchange("cellar", "command/away", {"until": 0, "tag": "next"})
        assert reply["tag"] == "next" and board.status()["mode"] == "auto"
        assert listener.payloads("spotheat/cellar/availability") == [b"online"]


def test_a_flood_of_commands_does_not_wear_the_flash(broker, listener):
    with unit_on(broker) as board, joined(board, speed=5):
        for _ in range(100):
            listener.publish("spotheat/cellar/command/boost", {})
        wait_for(lambda: len(listener.payloads("spotheat/cellar/reply")) == 100)
        assert "too many" in listener.latest("spotheat/cellar/reply")["error"]
        assert 30 <= events(board).count(("command", "boost 60")) <= 36
