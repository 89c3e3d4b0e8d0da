"""Energy, cost and the last 24 hours."""

import pytest

from control_rig import HOUR, MONDAY, Rig, make_settings
from spotheat.control import Controller, messages, report


def test_the_books_match_the_meter_and_every_code_has_a_sentence():
    rig = Rig()
    rig.run(4 * 24 + 0.1)
    days = list(report.days(rig.controller))[:4]
    cost = sum(0.05 * (0.14 if hour < 6 else 0.32) for hour in rig.heating_hours(rig.log[:5760]))
    assert sum(day[1] for day in days) == pytest.approx(rig.tank.energy_kwh, rel=0.01)
    assert sum(day[2] for day in days) == pytest.approx(cost, rel=0.01)
    assert 0 < sum(day[3] for day in days) < 0.32 * rig.tank.energy_kwh - cost
    history = list(report.history(rig.controller, rig.now))
    heated = sum(minute.on for minute in rig.log if minute.now >= history[0][0])
    assert sum(row[2] for row in history) * 15 == pytest.approx(heated, abs=2)
    assert {minute.reason for minute in rig.log} <= set(messages.REASONS)


def test_flat_prices_claim_no_saving():
    rig = Rig(hourly=[100])
    rig.run(48)
    assert report.status(rig.controller, rig.now)["saving"] == pytest.approx(0, abs=0.002)


def booked_kwh(rig):
    return report.status(rig.controller, rig.now)["energy_kwh"]


@pytest.mark.parametrize("heights", [(0.3, 0.75), (0.5,), (0.75,)])
@pytest.mark.parametrize("litres", [60, 150])
def test_a_tank_that_starts_full_at_its_own_thermostat_is_not_overbooked(heights, litres):
    rig = Rig(make_settings(heights), litres=litres, thermostat_c=55, start_c=55)
    rig.run(4 * 24 - 1)
    assert booked_kwh(rig) == pytest.approx(rig.tank.energy_kwh, abs=3)


@pytest.mark.parametrize("heights", [(), (0.3, 0.75)])
def test_measured_energy_is_booked_whatever_the_settings_say(heights):
    rig = Rig(make_settings(heights), power_w=2400, thermostat_c=58)
    rig.metered = True
    rig.run(3 * 24 - 1)
    assert booked_kwh(rig) == pytest.approx(rig.tank.energy_kwh, rel=0.05)
    assert report.status(rig.controller, rig.now)["energy_measured"]


def test_time_in_which_a_network_relay_did_not_switch_is_not_booked():
    controller = Controller(make_settings(()))
    for minute in range(60):
        controller.step(MONDAY + 60 * minute, [], relay_was_on=False)
    assert report.status(controller, MONDAY + HOUR)["energy_kwh"] == 0


def test_a_change_of_tariff_does_not_reprice_the_past():
    rig = Rig()
    rig.run(30)
    history = list(report.history(rig.controller, rig.now - 900))
    cost = report.status(rig.controller, rig.now)["cost"]
    yesterday = next(report.day_rows(rig.controller))
    rig.controller = rig.controller.with_settings(make_settings(tariff={"fee_per_kwh": 0.5}))
    rig.controller.set_off(True)
    rig.run(0.2)
    assert set(history[4:]) <= set(report.history(rig.controller, rig.now))
    status = report.status(rig.controller, rig.now)
    assert status["price_per_kwh"] == 0.7
    assert status["cost"] == pytest.approx(cost, abs=0.1)
    assert next(report.day_rows(rig.controller)) == yesterday
