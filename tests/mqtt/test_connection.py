"""Joining a broker, losing it, and what the unit tells it."""

import socket

import pytest

from mosquitto_rig import (
    BROKER_NAME,
    SPEED,
    UNIT,
    Listener,
    Mosquitto,
    events,
    is_joined,
    joined,
    unit_on,
    wait_for,
)
from spotheat_host.virtual import lan, rig

STATUS = "spotheat/cellar/status"
AVAILABILITY = "spotheat/cellar/availability"


def broker_events(board):
    return [event for event in events(board) if event[0].startswith(("broker", "task"))]


def test_status_plan_and_availability_are_retained(broker, listener):
    with unit_on(broker, changes={"mqtt": {"group": "north", "password": "hunter2"}}) as board:
        with joined(board):
            wait_for(lambda: listener.latest("spotheat/cellar/plan").get("slots"))
        with Listener(broker) as late:
            wait_for(lambda: len([t for t, _ in late.heard if t.startswith("spotheat/")]) >= 3)
            status, plan = late.latest(STATUS), late.latest("spotheat/cellar/plan")
            assert late.payloads(AVAILABILITY) == [b"online"]
        assert status.keys() >= board.status().keys()
        assert (status["format"], status["id"], status["group"]) == (1, "cellar", "north")
        assert plan["power_w"] == 3000
        starts = [slot[0] for slot in plan["slots"]]
        assert starts[1:] == [slot[0] + slot[1] for slot in plan["slots"][:-1]]
        assert starts[0] <= board.now < starts[-1] - 86400
        assert any(slot[4] for slot in plan["slots"])
        board.power_off()
        wait_for(lambda: listener.payloads(AVAILABILITY)[-1] == b"offline")
    for _, payload in listener.heard:
        assert b"hunter2" not in payload and lan.PASSWORD.encode() not in payload


def test_the_unit_returns_after_the_broker_restarts(broker):
    with unit_on(broker) as board, joined(board):
        broker.stop()
        wait_for(lambda: not is_joined(board))
        broker.start()
        with Listener(broker) as listener:
            wait_for(lambda: listener.payloads(AVAILABILITY) == [b"online"])
            wait_for(lambda: listener.payloads("homeassistant/water_heater/cellar/tank/config"))
            assert listener.exchange("cellar", "command/boost", {})["result"] == "applied"
        assert not board.resets and board.lan.joins == 1


def test_a_dead_broker_changes_nothing_and_is_logged_once(broker):
    broker.stop()
    with unit_on(broker, start=rig.START) as board:
        board.run(3 * 3600)
        status = board.status()
        assert not board.resets and board.lan.joins == 1 and not status["alarms"]
        assert [code for code, _ in broker_events(board)] == ["broker-failed"]
        with unit_on(broker, changes={"mqtt": {"host": ""}}, start=rig.START) as alone:
            alone.run(3 * 3600)
            assert status["energy_kwh"] == pytest.approx(alone.status()["energy_kwh"], abs=0.1)
        broker.start()
        board.speed = SPEED
        board.run_until(lambda: is_joined(board), 120, step_s=1)
        assert broker_events(board)[-1][0] == "broker-joined"


def test_look_ups_that_block_the_chip_are_rare(broker):
    with unit_on(broker) as board:
        board.lan.routes.clear()
        asked, resolve = [], board.lan.resolve

        def slowly(host, *rest):
            if host != BROKER_NAME:
                return resolve(host, *rest)
            asked.append(board.now)
            return None, 14_000

        board.lan.resolve = slowly
        board.run(3600)
        assert 5 <= len(asked) <= 12 and not board.resets
        assert broker_events(board) == [
            ("broker-failed", "the name was not found; check mqtt.host")
        ]


def test_a_connection_that_falls_silent_is_given_up(broker):
    with socket.create_server(("127.0.0.1", 0)) as server, unit_on(broker) as board:
        board.lan.routes[BROKER_NAME, 1883] = server.getsockname()
        server.settimeout(60)
        with board.running(100):
            first, _ = server.accept()
            first.sendall(b"\x20\2\0\0")
            second, _ = server.accept()
            assert not is_joined(board)  # it was let in, but nothing ever came back
        with first, second:
            assert b"\xc0\0" in b"".join(iter(lambda: first.recv(65536), b""))
        assert not board.evaluate(f"{UNIT}.life.task_failures")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"changes": {"mqtt": {"password": "wrong"}}}, "check mqtt.username and mqtt.password"),
        ({"files": {"roots/broker.der": None}}, "the certificate was refused"),
        ({"changes": {"mqtt": {"host": "other.example"}}}, "the certificate was refused"),
    ],
    ids=["password", "authority", "name"],
)
def test_a_refusal_is_logged_with_its_cause(tmp_path, options, cause):
    with Mosquitto(tmp_path, ["cellar"]) as broker, unit_on(broker, **options) as board:
        board.lan.routes["other.example", 8883] = board.lan.routes[BROKER_NAME, 8883]
        with board.running(10):
            [(code, detail)] = wait_for(lambda: broker_events(board))
        assert code == "broker-failed" and cause in detail
        assert not is_joined(board) and "u'cellar'" not in broker.log


def test_a_fetch_that_lacks_memory_gets_that_of_the_tls_connection(tmp_path):
    with Mosquitto(tmp_path, ["cellar"]) as broker, unit_on(broker) as board:
        with joined(board):
            starved = {"error": "out of memory", "next_try": board.now}
            board.evaluate(f"setattr({UNIT}.fetcher, 'status', lambda: {starved})")
            wait_for(lambda: not is_joined(board))
        board.evaluate(f"delattr({UNIT}.fetcher, 'status')")
        board.run(180)
        assert not is_joined(board) and broker.log.count("New client") == 1
        board.speed = 100
        board.run_until(lambda: is_joined(board), 400, step_s=1)


def test_a_full_heap_costs_one_report_and_not_the_connection(broker, listener):
    with unit_on(broker) as board, joined(board):
        wait_for(lambda: listener.latest(STATUS).get("price_per_kwh"))
        board.evaluate(f"setattr({UNIT}.fetcher, 'status', lambda: bytes(1 << 20))")
        failing_since = board.now
        wait_for(lambda: board.now > failing_since + 80)
        assert listener.latest(STATUS)["now"] <= failing_since
        board.evaluate(f"delattr({UNIT}.fetcher, 'status')")
        wait_for(lambda: listener.latest(STATUS)["now"] > failing_since)
        assert listener.payloads(AVAILABILITY) == [b"online"]
        assert broker_events(board) == [("broker-joined", "")]


def test_only_the_client_itself_stays_loaded(broker, listener):
    with unit_on(broker) as board:
        with joined(board):
            listener.exchange("cellar", "command/boost", {})
            listener.exchange("cellar", "command/update", bytes(32) + b"{}\n")

        def ours():
            words = (".link", "connect", "inbox", "discovery", "update", "report", "keys", "tls")
            return [name for name in board.loaded_modules() if name.endswith(words)]

        board.run(5)
        assert ours() == ["spotheat.services.mqtt.link"]
