"""The clock and the Wi-Fi of the whole firmware, on the virtual board."""

import random

import pytest

from spotheat.net.sntp import PUBLIC_SERVERS, read_reply
from spotheat_host.virtual.lan import TIME_FAULTS
from spotheat_host.virtual.rig import START, virtual_board

UNIT = "modules['spotheat.app'].unit"
CORE = {"web": {"enabled": False}}
HOUR = 3600


def clock_error_s(board):
    now = board.evaluate(f"{UNIT}.clock.now()")
    return None if now is None else now - board.now


@pytest.mark.parametrize("kind", ["pico-w", "esp32-c3"])
@pytest.mark.parametrize("start", [START, 2085978496 - 60, 2**31 - 60])  # NTP's wrap, and 2038
def test_the_time_is_right_in_both_epochs_and_across_the_wraps(kind, start):
    with virtual_board(CORE, kind=kind, start=start) as board:
        board.run(2 * HOUR)  # the ticks wrap after 100 s
        assert abs(clock_error_s(board)) <= 2 and abs(board.rtc_offset_s) <= 2
        assert abs(board.status()["uptime_s"] - 2 * HOUR) <= 3
        assert board.status()["prices_until"] > board.now


def test_a_plausible_clock_on_the_chip_is_not_trusted():
    with virtual_board(CORE, kind="esp32-c3") as board:
        board.rtc_offset_s = -20 * HOUR
        board.lan.time_fault = "silent"
        board.run(90)
        assert clock_error_s(board) is None and not board.lan.price_server.requests
        board.lan.time_fault = None
        board.run(120)
        assert abs(clock_error_s(board)) <= 2 and board.lan.price_server.requests


@pytest.mark.parametrize("fault", TIME_FAULTS)
def test_without_a_believable_time_it_is_a_thermostat(fault):
    with virtual_board(CORE) as board:
        board.lan.time_fault = fault
        board.home.tank.advance(60, False, 400)
        board.run(600)
        assert clock_error_s(board) is None
        assert board.home.relay_on and "no_clock" in board.status()["alarms"]


def test_one_wrong_server_is_outvoted_at_the_start_and_later():
    with virtual_board(CORE) as board:
        board.lan.time_errors_s = {PUBLIC_SERVERS[0]: 5 * HOUR}
        for _ in range(6):
            board.run(HOUR / 2)
            assert abs(clock_error_s(board)) <= 2


@pytest.mark.parametrize("jump_s", [-30 * HOUR, 30 * HOUR])
def test_a_jump_of_the_clock_is_followed_and_leaves_the_minimum_run_alone(jump_s):
    with virtual_board(CORE) as board:
        board.run(HOUR - 200)
        board.run_until(lambda: not board.home.relay_on, 3 * HOUR)
        board.run(700)
        board.evaluate(f"{UNIT}.heater.controller.boost(1)")
        board.run_until(lambda: board.home.relay_on, 700)
        board.lan.time_errors_s = dict.fromkeys(PUBLIC_SERVERS, jump_s)
        board.evaluate(f"setattr({UNIT}.uplink, 'next_sync_s', 0)")
        board.run(HOUR)
        assert abs(clock_error_s(board) - jump_s) <= 2
    moments = [moment for moment, _ in board.home.switchings]
    assert min(later - earlier for earlier, later in zip(moments, moments[1:])) >= 598  # noqa: B905, RUF007
    assert not board.resets


def test_no_damaged_time_reply_crashes_or_passes_its_checks():
    nonce = bytes(range(8))
    good = b"\x24\x02" + bytes(22) + nonce + bytes(8) + (START + 2208988800).to_bytes(4) + bytes(4)
    assert read_reply(good, nonce) == START
    rng = random.Random(1)
    for _ in range(500):
        assert read_reply(good[: rng.randrange(48)], nonce) is None
        assert read_reply(rng.randbytes(48), nonce) is None
    for head in (b"\x23\x02", b"\xe4\x02", b"\x24\x00", b"\x24\x10"):
        assert read_reply(head + good[2:], nonce) is None
    assert read_reply(good[:40] + (2208988800 + 5).to_bytes(4) + bytes(4), nonce) is None  # 1970


@pytest.mark.parametrize(
    ("fault", "within_h", "resets"),
    [("dead-link", 2, 0), ("stuck-radio", 2, 0), ("stuck-chip", 9, 1)],
)
@pytest.mark.parametrize("kind", ["pico-w", "esp32-c3"])
def test_a_link_that_only_looks_connected_is_mended_gently(kind, fault, within_h, resets):
    with virtual_board(CORE, kind=kind) as board:
        board.run(600)
        board.lan.fault = fault
        board.run_until(lambda: board.lan.fault is None, within_h * HOUR, step_s=600)
        board.run(600)
        assert len(board.resets) == resets
        assert board.evaluate(f"{UNIT}.wifi.joins") == 0  # traffic has followed


def test_a_missing_router_causes_no_reboot_loop_and_no_cold_water():
    with virtual_board(CORE) as board:
        board.run(HOUR)
        board.lan.fault = "router-down"
        board.run(3 * 86400)
        assert len(board.resets) == 1 and board.lan.access_point is None
        assert abs(clock_error_s(board)) <= 5  # the restart kept the time
        assert "no_wifi" in board.status()["alarms"]
        assert board.home.tank.cold_kwh < 0.02 * board.home.tank.demand_kwh
        board.lan.fault = None
        board.run(HOUR)
        assert not {"no_wifi", "no_prices"} & set(board.status()["alarms"])
