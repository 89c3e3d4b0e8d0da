"""The temperature limit and the relay's life, with the tank's own thermostat at 95 °C."""

import json
import math
import random
from itertools import pairwise

import pytest

from control_rig import DAY, HOUR, MONDAY, Rig, alarms_in, make_settings, switches
from spotheat.control import Controller, messages, report
from spotheat.control.guards import Thermostat

PAID_TO_HEAT = [-500]


def fault(kind, which, start, end=math.inf):
    frozen = {}

    def tamper(now, readings):
        for index in which if start <= now < end else ():
            readings[index] = (
                frozen.setdefault(index, readings[index]) if kind == "frozen" else kind
            )
        return readings

    return tamper


def assert_relay_is_spared(log):
    changes = switches(log)
    for before, after in pairwise(changes):
        assert after.now - before.now >= 600 or after.reason in ("too_hot", "unseen")
    starts = [minute.now for minute in changes if minute.on]
    assert all(late - early >= DAY for early, late in zip(starts, starts[12:], strict=False))


@pytest.mark.parametrize("kind", [Controller, Thermostat])
@pytest.mark.parametrize("heights", [(0.3, 0.75), (0.9,), (0.25,), (0.05, 0.6)])
def test_the_limit_holds_when_paid_to_heat_a_small_tank_fast(kind, heights):
    settings = make_settings(heights, {"litres": 120, "power_w": 9000, "max_c": 60})
    rig = Rig(settings, PAID_TO_HEAT, kind=kind, element_height=0.2)
    rig.run(48)
    assert 55 < rig.hottest_c < 63
    assert_relay_is_spared(rig.log)


@pytest.mark.parametrize("kind", [None, math.nan, "frozen", 85.0, 127.9, 0.0, 25.0])
@pytest.mark.parametrize("which", [(0,), (1,), (0, 1)])
def test_the_limit_holds_through_eight_hours_of_any_fault_with_no_draws(kind, which):
    for start in (MONDAY + 600, MONDAY + 4000):
        rig = Rig(hourly=PAID_TO_HEAT, litres=0.01)
        rig.tamper = fault(kind, which, start)
        rig.run(8)
        assert rig.hottest_c < 78
        assert "sensor_failed" in rig.log[-1].alarms


@pytest.mark.parametrize("kind", [None, "frozen", 25.0])
@pytest.mark.parametrize(("which", "cold_share"), [((0,), 0.01), ((1,), 0.01), ((0, 1), 0.1)])
def test_days_of_a_fault_stay_safe_and_warm_and_end_when_it_does(kind, which, cold_share):
    rig = Rig()
    rig.tamper = fault(kind, which, MONDAY + 3 * DAY + 2 * HOUR, MONDAY + 7 * DAY)
    rig.run(8 * 24)
    assert rig.hottest_c < 78
    assert rig.cold_share < cold_share
    assert not rig.log[-1].alarms
    assert_relay_is_spared(rig.log)


def test_a_sensor_below_the_element_is_not_trusted_with_the_limit():
    rig = Rig(make_settings((0.05,)), PAID_TO_HEAT, element_height=0.2)
    rig.run(72)
    assert rig.hottest_c < 78
    assert "sensor_failed" in rig.log[-1].alarms


def heated(heights, readings):
    """A thermostat after 40 minutes of heating, with the readings that each minute gives."""
    thermostat = Thermostat(make_settings(heights))
    for minute in range(40):
        thermostat.step(MONDAY + minute * 60, readings(minute))
    return thermostat


def test_a_low_sensor_earns_trust_by_a_steady_rise_and_not_by_a_step():
    assert heated((0.1,), lambda minute: [20 + minute / 4]).low
    assert not heated((0.1,), lambda minute: [20 + min(2, max(0, minute - 9)) * 3]).low


@pytest.mark.parametrize("step_s", [5, 60])
@pytest.mark.parametrize("noise_k", [0, 0.1, 0.2])
def test_a_noisy_low_sensor_earns_trust_from_a_slow_heater(step_s, noise_k):
    chance = random.Random(1)
    thermostat = Thermostat(make_settings((0.3,), {"litres": 500, "power_w": 2000}))
    for second in range(0, 90 * 60, step_s):
        water_c = 30 + second * 2000 / 500 / 4187 + chance.gauss(0, noise_k)
        thermostat.step(MONDAY + second, [round(water_c * 16) / 16])
    assert thermostat.low


def test_a_low_sensor_earns_no_trust_far_below_the_temperature_of_the_top():
    assert heated((0.1, 0.7), lambda minute: [20 + minute / 4, 55]).low.height == 0.7


def test_a_low_sensor_loses_trust_when_much_warmer_water_heats_above_it():
    def readings(minute):
        low_c = 40 + minute / 4 if minute <= 20 else 30 + minute % 2 / 16
        return [low_c, 46 + minute % 2 / 16 + max(0, minute - 20) / 4]

    assert heated((0.1, 0.7), lambda minute: readings(min(minute, 20))).low.height == 0.1
    assert heated((0.1, 0.7), readings).low.height == 0.7


@pytest.mark.parametrize("spike", [85.0, 127.9, 0.0, 25.0, math.nan, None, -127.0])
def test_single_false_readings_change_nothing(spike):
    clean, spiked = Rig(), Rig()
    spiked.tamper = lambda now, readings: [spike, spike] if now % 2220 == 0 else readings
    clean.run(48), spiked.run(48)
    assert not alarms_in(spiked.log)
    assert spiked.tank.energy_kwh == pytest.approx(clean.tank.energy_kwh, rel=0.05)
    assert len(switches(spiked.log)) <= len(switches(clean.log)) + 2


@pytest.mark.parametrize("hot_c", [75.0, 80.0, 99.0])
def test_one_reading_over_the_limit_cuts_a_boost_within_its_minimum_run(hot_c):
    controller = Controller(make_settings())
    controller.boost(60)
    assert controller.step(MONDAY, [50, 55])
    assert not controller.step(MONDAY + 20, [50, hot_c])
    assert controller.reason == "too_hot"


def test_a_sensor_that_wavers_at_the_limit_does_not_rattle_the_relay():
    rig = Rig(hourly=PAID_TO_HEAT)
    rig.tamper = lambda now, _: [75 + 0.2 * math.sin(now / 500)] * 2
    assert len(switches(rig.run(24))) == 0


@pytest.mark.parametrize("prices", [[50, 51], [50], [-300, 300]])
def test_alternating_prices_give_few_starts(prices):
    rig = Rig(hourly=None)
    rig.controller.accept_prices(MONDAY, 900, prices * (768 // len(prices)))
    rig.run(6 * 24)
    assert_relay_is_spared(rig.log)
    assert len(switches(rig.log)) / 2 / 6 <= (6 if prices[0] > 0 else 12)


@pytest.mark.parametrize("jump_s", [-20 * HOUR, 20 * HOUR, None])
def test_minimum_times_and_boost_ignore_the_wall_clock(jump_s):
    controller = Controller(make_settings())
    controller.set_off(True)
    controller.boost(1)
    on_s = 0
    for uptime_s in range(0, 1800, 20):
        now = MONDAY + uptime_s
        if uptime_s > 30:
            now = jump_s and now + jump_s
        on_s += 20 * controller.step(now, [50 + uptime_s / 500] * 2, uptime_s=uptime_s)
    assert on_s == 600
    assert report.status(controller, MONDAY)["energy_kwh"] == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize("seed", range(12))
def test_random_settings_faults_and_commands_break_no_guard(seed):
    chance = random.Random(seed)
    heights = [chance.choice([0.02, 0.15, 0.3, 0.5, 0.7, 1]) for _ in range(chance.randint(1, 4))]
    tank = {
        "litres": chance.choice([50, 200, 800]),
        "power_w": chance.choice([1000, 3000]),
        "min_c": chance.choice([12, 40, 50]),
        "max_c": chance.choice([56, 70, 85]),
    }
    hourly = [chance.uniform(-400, 400) for _ in range(37)]
    rig = Rig(make_settings(heights, tank), hourly, tank["litres"] / 2)
    for _ in range(8):
        which = [index for index in range(len(heights)) if chance.random() < 0.6]
        kind = chance.choice([None, math.nan, "frozen", 85.0, 0.0, 25.0])
        rig.tamper = fault(kind, which, rig.now + HOUR, rig.now + chance.uniform(1, 7) * HOUR)
        rig.controller.set_away(chance.choice([0, 0, rig.now + 5 * HOUR]))
        rig.controller.set_limits([(rig.now, rig.now + 4 * HOUR, chance.random(), -1)])
        rig.run(9)
        json.dumps(report.status(rig.controller, rig.now), allow_nan=False)
        Controller(rig.settings).restore(rig.controller.to_state())
    assert rig.hottest_c < tank["max_c"] + 3
    assert_relay_is_spared(rig.log)
    assert {minute.reason for minute in rig.log} <= set(messages.REASONS)
    assert alarms_in(rig.log) <= set(messages.ALARMS)
