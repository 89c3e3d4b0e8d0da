"""A plain ESP32, whose grown heap leaves TLS no room, gets its prices all the same."""

import pytest

from spotheat_host.virtual.idf_heap import SOCKET_BYTES, TLS_BYTES
from spotheat_host.virtual.rig import RELAY_HOST, START, virtual_board

HOUR, DAY = 3600, 86400
CORE = {"web": {"enabled": False}}


@pytest.mark.parametrize(
    "prices",
    [
        {"zone": "AT", "feeds": ["energy-charts"]},
        {"zone": "AT", "feeds": ["entsoe"], "entsoe_token": "a-token"},
        {"zone": "SE3"},  # one request for each day
        {"zone": "GB-C"},
    ],
    ids=lambda prices: prices.get("feeds", [prices["zone"]])[0],
)
def test_the_first_start_has_both_days_within_minutes(prices):
    with virtual_board(CORE | {"prices": prices}, kind="esp32", start=START + 19 * HOUR) as board:
        board.run(300)
        assert board.idf_heap.free_bytes < TLS_BYTES + SOCKET_BYTES + 1024
        assert board.status()["prices_until"] >= START + 2 * DAY - HOUR
        assert board.printed.count("after fetch") == len(board.resets) == 1
        assert not [path for path in board.flash.read_files() if "fetch-" in path]


def test_it_restarts_once_a_day_and_never_cuts_a_run_short():
    shelly = {"switch": {"kind": "shelly", "host": RELAY_HOST, "password": "secret"}, "sensors": []}
    with virtual_board(CORE | shelly, kind="esp32", thermostat_c=60) as board:
        board.run(DAY + HOUR)
        status = board.status()
        assert status["prices_until"] == START + 2 * DAY and status["alarms"] == []
        assert board.printed.count("after fetch") == len(board.resets) == 2
        assert "failed" not in board.printed
        assert status["energy_kwh"] == pytest.approx(board.home.tank.energy_kwh, rel=0.05)
    for restarted_at, _ in board.resets:
        assert all(abs(moment - restarted_at) > 5 for moment, on in board.home.switchings if not on)


def test_a_dead_feed_causes_at_most_a_restart_an_hour_and_the_water_stays_hot():
    with virtual_board(CORE, kind="esp32") as board:
        board.lan.price_server.fault = "503"
        board.run(10 * HOUR)
        assert 2 <= len(board.resets) <= 10
        board.lan.price_server.fault = None
        board.run_until(lambda: board.status()["prices_until"] > board.now, 3 * HOUR, step_s=600)
        assert board.evaluate("modules['spotheat.app'].unit.life.boots['strikes']") == 0
    assert board.home.tank.cold_kwh == 0
