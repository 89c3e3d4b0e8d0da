import math

import pytest

from control_rig import DAY, HOUR, MONDAY, Rig, alarms_in, at, make_settings
from spotheat.control import Controller, report


def paid(controller, now):
    controller.step(now, [55, 60])
    return controller.price_per_kwh


@pytest.mark.parametrize(("on_negative", "expected"), [(True, -0.434), (False, -0.35)])
def test_vat_on_negative_prices_is_a_setting(on_negative, expected):
    tariff = {"vat_percent": 24, "vat_on_negative": on_negative}
    controller = Controller(make_settings(tariff=tariff))
    controller.accept_prices(MONDAY, HOUR, [-350])
    assert paid(controller, MONDAY) == pytest.approx(expected)


@pytest.mark.parametrize("missing", [None, math.nan])
def test_zero_is_a_price_and_null_is_not(missing):
    controller = Controller(make_settings(tariff={}))
    controller.accept_prices(MONDAY, 900, [-258, 0, missing, 71])
    assert controller.prices_until(MONDAY) == MONDAY + 1800
    assert [paid(controller, MONDAY + 900 * n) for n in range(4)] == [-0.258, 0, None, 0.071]


def test_fees_decide_between_hours():
    tariff = {"fee_per_kwh": 0.12, "windows": [{"fee_per_kwh": 0.03, "start": "22:00"}]}
    controller = Controller(make_settings(tariff=tariff))
    controller.accept_prices(MONDAY, HOUR, [500] * 20 + [100, 500, 180] + [170] * 25)
    controller.step(MONDAY + 20 * HOUR, [66, 66])
    slots = list(report.slots(controller, MONDAY + 20 * HOUR))
    assert (slots[0][2], slots[8][2]) == (0.22, 0.21)
    assert sum(slot[4] for slot in slots[8:12]) > sum(slot[4] for slot in slots[:4])


def test_of_overlapping_fee_windows_the_last_counts():
    windows = [
        {"fee_per_kwh": 0.2, "start": "06:00", "end": "22:00"},
        {"fee_per_kwh": 0.4, "start": "17:00", "end": "19:00", "months": [1], "days": ["mon"]},
    ]
    tariff = {"spot": False, "fee_per_kwh": 0.1, "margin_per_kwh": 0.01, "vat_percent": 100}
    controller = Controller(make_settings(tariff=tariff | {"windows": windows}))
    times = ("01-12 05:00", "01-12 16:00", "01-12 17:00", "01-13 17:00", "02-02 17:00")
    prices = [paid(controller, at("2026-" + time)) for time in times]
    assert prices == pytest.approx([0.22, 0.42, 0.82, 0.42, 0.42])


def test_a_fixed_tariff_needs_no_feed():
    windows = [{"fee_per_kwh": 0.1, "start": "00:00", "end": "06:00"}]
    rig = Rig(
        make_settings(tariff={"spot": False, "fee_per_kwh": 0.3, "windows": windows}), None, 80
    )
    hours = rig.heating_hours(rig.run(96))
    assert sum(hour < 6 for hour in hours) > 0.85 * len(hours) > 0
    assert not alarms_in(rig.log)


def test_replies_merge_across_resolutions_and_a_short_one_loses_nothing():
    controller = Controller(make_settings(tariff={}))
    controller.accept_prices(MONDAY + DAY, 900, [30] * 96)
    controller.accept_prices(MONDAY, HOUR, [10] * 24)
    controller.step(MONDAY, [55, 60])
    controller.accept_prices(MONDAY + DAY, 1800, [None, 40])
    controller.accept_prices(MONDAY - 30 * DAY, HOUR, [5] * 24)
    assert controller.prices_until(MONDAY) == MONDAY + 2 * DAY
    times = (DAY - 900, DAY, DAY + 2700, DAY + 3600)
    assert [paid(controller, MONDAY + time) for time in times] == [0.01, 0.03, 0.04, 0.03]


def test_a_clock_that_jumps_ahead_for_a_moment_loses_no_prices():
    controller = Controller(make_settings())
    controller.accept_prices(MONDAY, HOUR, [10] * 48)
    controller.step(MONDAY + 3000 * DAY, [55, 60])
    assert paid(controller, MONDAY + DAY) == pytest.approx(0.13)


def test_past_days_do_not_pile_up():
    controller = Controller(make_settings())
    for day in range(40):
        controller.accept_prices(MONDAY + day * DAY, HOUR, [10] * 48)
        controller.step(MONDAY + day * DAY, [55, 60])
    assert sum(map(len, controller.to_state()["spot"])) <= 4 * 96


@pytest.mark.parametrize(
    "arguments",
    [
        (MONDAY, 600, [1]),
        (MONDAY + 1, 900, [1]),
        (MONDAY * 1000, 900, [1]),
        (None, 900, [1]),
        (MONDAY, 900, [1, "2"]),
        (MONDAY, 900, [1, math.inf]),
        (MONDAY, 900, 5),
        (MONDAY, HOUR, [1] * 400),
    ],
)
def test_bad_prices_are_refused_whole(arguments):
    controller = Controller(make_settings())
    with pytest.raises(ValueError, match="prices must be"):
        controller.accept_prices(*arguments)
    assert controller.prices_until(MONDAY) == MONDAY


def test_the_second_two_o_clock_is_used():
    start = at("2025-10-26")
    rig = Rig(hourly=[200] * 3 + [1] + [200] * 21, start=start, litres=1, start_c=60)
    assert rig.heating_hours(rig.run(5))[:60] == pytest.approx([3 + n / 60 for n in range(60)])


def test_without_new_prices_recent_days_serve_and_the_owner_is_told():
    rig = Rig(litres=80)
    rig.run(24)
    rig.hourly = None
    rig.run(48)
    hours = rig.heating_hours(later := rig.run(72))
    assert sum(hour < 6 for hour in hours) > 0.85 * len(hours) > 0
    assert alarms_in(later) == {"no_prices"}
    assert all(slot[3] for slot in report.slots(rig.controller, rig.now))


def test_with_no_prices_at_all_it_is_a_thermostat():
    rig = Rig(hourly=None)
    rig.run(72)
    assert {minute.reason for minute in rig.log if minute.on} <= {"no_prices", "min_run"}
    assert rig.cold_share < 0.005
    assert 58 < rig.hottest_c < 63
