"""Joining, with each port's own order of statuses."""

import pytest

from spotheat_host.virtual.lan import SSID
from spotheat_host.virtual.rig import virtual_board

WIFI = "modules['spotheat.app'].unit.wifi"
CORE = {"web": {"enabled": False}}


def problem_after_a_restart(board):
    board.power_off()
    board.power_on()
    board.run(45)
    assert not board.lan.joined or board.evaluate(f"{WIFI}.online")
    return board.evaluate(f"{WIFI}.problem")


@pytest.mark.parametrize(
    ("kind", "without_address"), [("pico-w", "no-address"), ("esp32-c3", "no-answer")]
)
def test_each_failure_is_named(kind, without_address):
    with virtual_board(CORE, kind=kind) as board:
        lan = board.lan
        lan.gives_addresses = False
        assert problem_after_a_restart(board) == without_address
        lan.networks[SSID] = "changed"
        assert problem_after_a_restart(board) == "wrong-password"
        lan.wpa3_only = True
        assert problem_after_a_restart(board) == "wrong-password"
        lan.networks.clear()
        assert problem_after_a_restart(board) == "not-found"


@pytest.mark.parametrize(
    ("kind", "wpa3", "tries"), [("pico-w", False, 2), ("pico-w", True, 1), ("esp32-c3", True, 1)]
)
def test_it_joins_a_network_that_takes_wpa3_alone(kind, wpa3, tries):
    with virtual_board({**CORE, "wifi": {"wpa3": wpa3}}, kind=kind) as board:
        board.lan.wpa3_only = True
        board.run(20)
        assert board.lan.joined and board.lan.joins == tries


def test_a_pico_told_to_use_wpa3_never_falls_back():
    with virtual_board({**CORE, "wifi": {"wpa3": True}}) as board:
        assert problem_after_a_restart(board) == "refused"


@pytest.mark.parametrize(
    ("zone", "told", "country", "problem"),
    [("SE3", "", "SE", ""), ("RO", "", "DE", ""), ("AT", "US", "US", "not-found")],
)
def test_the_country_decides_on_channel_13(zone, told, country, problem):
    with virtual_board({**CORE, "prices": {"zone": zone}, "wifi": {"country": told}}) as board:
        board.lan.channel = 13
        assert problem_after_a_restart(board) == problem
        assert board.lan.country == country
