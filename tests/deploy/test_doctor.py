import json
import re

import pytest

from spotheat_host.cli import main
from spotheat_host.virtual import lan
from spotheat_host.virtual.devices import make_relay, serving
from spotheat_host.virtual.rig import virtual_board


@pytest.fixture
def doctor(capsys):
    def run(board, *options):
        with board.running(speed=20):
            status = main(["doctor", "--port", board.serial_port, *options])
        printed = capsys.readouterr()
        assert lan.PASSWORD not in printed.out + printed.err
        return status, printed.out + (printed.err if status and not printed.out else "")

    return run


def problems(doctor, board):
    status, printed = doctor(board, "--json")
    assert status == 1
    findings = json.loads(printed)["findings"]
    return "\n".join(f"{one['topic']}: {one['text']}" for one in findings if not one["ok"])


@pytest.mark.parametrize("kind", ["pico-w", "esp32-s3"])
def test_a_healthy_board_is_called_healthy_and_goes_back_to_work(doctor, kind):
    with virtual_board(kind=kind) as board:
        board.run(1800)
        status, printed = doctor(board)
        assert status == 0, printed
        for words in (
            "Joined as",
            "time server says 2026-04-28",
            "energy-charts delivers",
            "largest",
        ):
            assert words in printed
        assert "handshake took" in printed and "after power-on" in printed
        board.run(300)
        assert board.status()["alarms"] == []
        assert "watchdog" not in [cause for _, cause in board.resets]


def test_a_wrong_password_and_a_missing_sensor_are_named(doctor):
    with virtual_board() as board:
        board.lan.networks[lan.SSID] = "changed"
        board.home.sensor_faults = {0: "unplugged", 1: "power-on"}
        board.run(300)
        found = problems(doctor, board)
    assert "refuses the password" in found
    assert "1 of 2 answer on pin 16" in found and "reads 85 °C" in found


@pytest.mark.parametrize(
    ("changes", "network", "advice"),
    [
        ({"wifi": {"wpa3": True}}, {}, "If it offers only WPA2, switch off the setting wifi.wpa3"),
        ({"wifi": {"country": "US"}}, {"channel": 13}, "the right wifi.country, which is US"),
        ({}, {"gives_addresses": False}, "gives it no address"),
    ],
)
def test_a_network_that_cannot_be_joined_is_explained(doctor, changes, network, advice):
    with virtual_board(changes) as board:
        vars(board.lan).update(network)
        board.run(10)
        assert advice in problems(doctor, board)


def test_devices_and_doubtful_settings_are_examined(doctor):
    shelly = make_relay("shelly", power_w=lambda: 2950, probes_c=lambda: [55.0])
    with serving(shelly) as port:
        changes = {
            "switch": shelly.settings("127.0.0.1", port),
            "meter": {"kind": "homewizard", "host": "127.0.0.1", "port": lan.free_port()},
            "sensors": [{"height": 0.3}, {"height": 0.75}, {"height": 0.9, "probe": 1}],
            "tariff": {"fee_per_kwh": 12},
        }
        with virtual_board(changes) as board:
            board.home.sensor_faults = {2: "unplugged"}  # which is on the relay, not on the board
            board.run(10)
            status, printed = doctor(board)
    assert status == 1 and re.search(r"^ok +Relay .*Probe 1: 55.0 °C", printed, re.MULTILINE)
    assert "PROBLEM Meter" in printed and "PROBLEM Settings  The tariff has 12 EUR" in printed
    assert "PROBLEM Sensors" not in printed


@pytest.mark.parametrize("kind", ["pico-w", "esp32-c3"])
def test_a_dead_uplink_is_named_and_does_not_trip_the_watchdog(doctor, kind):
    with virtual_board(kind=kind) as board:
        board.lan.fault = "dead-uplink"
        board.run(60)
        assert "No time server answers" in problems(doctor, board)


def test_an_untrusted_feed_and_a_crash_are_named(doctor):
    with virtual_board(files={"roots/price-server.der": None}) as board:
        board.run(60)
        board.inject("raise ZeroDivisionError", during="convert")
        board.run(200)
        found = problems(doctor, board)
    assert "energy-charts fails" in found and "certificate" in found
    assert "ZeroDivisionError" in found


def test_a_board_without_spotheat_is_told_to_deploy(doctor):
    with virtual_board(blank=True) as board:
        status, printed = doctor(board)
    assert status == 1 and "run `spotheat deploy` first" in printed
