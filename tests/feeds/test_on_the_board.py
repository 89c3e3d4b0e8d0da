"""Feed and clock faults against the whole firmware, on the virtual board. Prices are synthetic."""

import os

import pytest

from feed_rig import at
from spotheat_host.series import Series
from spotheat_host.virtual.rig import START, virtual_board

HOUR, DAY = 3600, 86400
ONE_FEED = {"prices": {"feeds": ["energy-charts"]}}


def dear_except(start, cheap_from, cheap_s):
    moments = range(start, start + 4 * DAY, 900)
    return Series(start, 900, [-300 if 0 <= m - cheap_from < cheap_s else 400 for m in moments])


def energy_kwh(board, start, end):
    return sum(q.energy_kwh for moment, q in board.home.quarters.items() if start <= moment < end)


def reboot(board):
    board.power_off()
    board.power_on()


@pytest.mark.parametrize(
    ("zone", "start", "cheap_from"),
    [
        ("AT", "2026-10-24T20:00", "2026-10-25T01:00"),  # the second 02:00 of a 25-hour day
        ("FI", "2026-01-14T19:00", "2026-01-14T23:00"),  # 01:00 in Helsinki
    ],
)
def test_the_one_cheap_hour_is_used(zone, start, cheap_from):
    start, cheap = at(start), at(cheap_from)
    prices = dear_except(start - DAY, cheap, HOUR)
    with virtual_board({"prices": {"zone": zone}}, prices=prices, start=start) as board:
        board.run(cheap + 2 * HOUR - board.now)
        assert energy_kwh(board, cheap, cheap + HOUR) > 2.7  # of 3 kW for an hour
        assert energy_kwh(board, cheap - HOUR, cheap) < 0.3
        assert energy_kwh(board, cheap + HOUR, cheap + 2 * HOUR) < 0.3


def test_an_hourly_day_and_a_quarter_hourly_one_make_one_plan():
    cheap = START + DAY + 900
    prices = dear_except(START - DAY, cheap, 1800)
    with virtual_board(prices=prices, start=START + 13 * HOUR) as board:
        server = board.lan.price_server
        server.host_faults["api.energy-charts.info"] = "503"
        board.run(600)
        status = board.status()
        assert (status["feed"]["feed"], status["prices_until"]) == ("awattar", START + DAY)
        server.host_faults.clear()
        server.prices = prices.between(START + DAY, prices.end)  # so that today stays hourly
        for moment, price in ((cheap - 300, 0.52), (cheap + 600, -0.18)):  # in the same hour
            board.run(moment - board.now)
            assert board.status()["price_per_kwh"] == pytest.approx(price)
        board.run(cheap + HOUR - board.now)
        assert energy_kwh(board, cheap, cheap + 1800) > 1.3  # of 3 kW for half an hour
        assert energy_kwh(board, cheap - 900, cheap) < 0.6  # the run needs ten minutes more


def test_known_prices_stay_when_a_later_reply_is_shorter():
    with virtual_board(ONE_FEED, start=START + 18 * HOUR) as board:
        server = board.lan.price_server
        for fault in ("few-prices", "late"):
            server.fault = fault
            board.run(HOUR)
            assert server.requests[-1].fault == fault
            assert board.status()["prices_until"] == START + DAY + HOUR


def test_the_relay_switches_on_time_while_a_server_keeps_silent():
    cheap = START + 15 * HOUR
    prices = dear_except(START - DAY, cheap, HOUR)
    with virtual_board(ONE_FEED, prices=prices, start=START + 12 * HOUR) as board:
        server = board.lan.price_server
        board.run(600)
        server.fault = "silent"
        board.run(cheap - 600 - board.now)
        planned = board.status()["next_run"]
        assert cheap <= planned < cheap + 300
        # Arrange for a request to be waiting just when the relay is due.
        feed = "modules['spotheat.app'].unit.fetcher.feeds[0]"
        board.evaluate(f"setattr({feed}, 'not_before', {planned - 60})")
        board.run(planned + 200 - board.now)
        asked = server.requests[-1].time
        switched, on = board.home.switchings[-1]
        assert on and planned <= switched <= planned + 15
        assert asked <= switched < asked + 90
        assert "in time" in board.status()["feed"]["error"]
        assert board.resets == []


def test_a_week_of_503_then_404_leaves_the_water_hot_and_tells_the_owner():
    with virtual_board(ONE_FEED) as board:
        server = board.lan.price_server
        board.run(HOUR)
        for fault, days in (("503", 3), ("404-html", 4)):
            server.fault = fault
            board.run(days * DAY)
        status = board.status()
        assert "no_prices" in status["alarms"] and "404" in status["feed"]["error"]
        assert board.printed.count("feed-failed") == 1
        tops_c = [quarter.top_c for quarter in board.home.quarters.values()]
        assert sum(top_c < 40 for top_c in tops_c) <= len(tops_c) // 100
        # After each 404 it asks once at the provider's newer address.
        newer = [request for request in server.requests if request.target.startswith("/v2/")]
        assert len(server.requests) - len(newer) < 7 * 26 and len(newer) < 4 * 26
        server.fault = None
        board.run(HOUR + 600)
        assert board.status()["alarms"] == [] and board.resets == []


def test_an_unreadable_reply_at_every_boot_causes_no_reboot_loop():
    with virtual_board(ONE_FEED) as board:
        server = board.lan.price_server
        for fault in ("garbage", "oversized", "not-http", "absurd"):
            server.fault = fault
            reboot(board)
            board.run(HOUR + 600)
            assert server.requests[-1].fault == fault
        assert [cause for _, cause in board.resets] == ["power-on"] * 4
        assert board.home.tank.energy_kwh > 0


def test_a_reboot_needs_no_new_fetch():
    with virtual_board(start=START + 18 * HOUR) as board:
        board.run(HOUR)
        assert board.status()["prices_until"] == START + 2 * DAY
        connections = board.lan.price_server.connections
        reboot(board)
        board.run(6 * HOUR)
        assert board.status()["prices_until"] == START + 2 * DAY
        assert board.lan.price_server.connections == connections


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="counts sockets in /proc")
def test_heap_and_sockets_are_as_before_after_50_broken_replies():
    with virtual_board(start=START + 18 * HOUR) as board:
        server = board.lan.price_server

        def after_a_whole_reply():
            server.fault = None
            board.run(3 * HOUR)
            assert board.status()["feed"]["error"] is None
            return board.resident_heap_bytes(), len(os.listdir(f"/proc/{board.pid}/fd"))

        heap, files = after_a_whole_reply()
        server.fault = "cut-off"
        board.run_until(lambda: len(server.requests) > 50, 3 * DAY, HOUR)
        heap_after, files_after = after_a_whole_reply()
        assert files_after == files and heap_after < heap + 2048
        assert board.resets == []
