"""A welded contact, a dead element and a full tank, as sensors and a power meter show them."""

import math
import random

import pytest

from cellar_rig import Cellar
from control_rig import MONDAY, alarms_in, make_settings
from spotheat.control import Controller
from spotheat.control.guards import Thermostat

AT_60 = {"max_c": 60}


def feed(thermostat, minutes, readings=(), start=0, **meters):
    """Step by the minute, with readings that waver as a live sensor's do."""
    for minute in range(start, start + minutes):
        values = [value + minute % 2 / 16 for value in readings]
        on = thermostat.step(MONDAY + minute * 60, values, **meters)
    return on


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("heights", [(0.3, 0.75), (0.75,), (0.3,)])
def test_sensors_show_a_welded_contact_soon_after_the_limit(heights, coarse):
    cellar = Cellar(make_settings(heights, AT_60), coarse=coarse)
    assert not alarms_in(cellar.run(32))
    cellar.welded = True
    assert cellar.run_until("relay_stuck", 6)[-1].top_c < 67
    assert all("relay_stuck" in step.alarms for step in cellar.run(12))


@pytest.mark.parametrize("heights", [(), (0.75,)])
def test_a_meter_shows_a_welded_contact_in_minutes_and_its_repair(heights):
    cellar = Cellar(make_settings(heights, AT_60), metered=True, thermostat_c=60)
    cellar.run(20)
    cellar.welded = True
    steps = cellar.run_until("relay_stuck", 12)
    assert sum(step.heater_w > 0 and not step.on for step in steps) <= 3
    cellar.welded = False
    assert "relay_stuck" not in cellar.run(25)[-1].alarms


def test_a_meter_that_reports_late_is_no_welded_contact():
    thermostat = Thermostat(make_settings((0.7,)))
    assert feed(thermostat, 20, [40], heater_w=3000)
    assert not thermostat.step(MONDAY + 1200, [76], heater_w=3000)
    for second, heater_w in ((1230, 3000), (1260, 3000), (1290, 0), (1320, 0)):
        thermostat.step(MONDAY + second, [76], heater_w=heater_w)
        assert "relay_stuck" not in thermostat.alarms


def test_warm_water_that_is_stirred_or_conducted_down_is_no_welded_contact():
    controller = Controller(make_settings())
    controller.set_off(True)
    for minute in range(240):
        conducted_k = 22 * -math.expm1(-minute / 30)
        stirred_k = min(21, max(0, minute - 150) * 3)
        controller.step(MONDAY + minute * 60, [15 + conducted_k + stirred_k, 60 - minute / 200])
        assert "relay_stuck" not in controller.alarms


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize(("heights", "most_h"), [((0.75,), 5), ((0.3, 0.75), 4)])
@pytest.mark.parametrize("hour", [25, 38])
def test_sensors_show_a_dead_element_and_its_repair(heights, most_h, hour, coarse):
    cellar = Cellar(make_settings(heights, AT_60), coarse=coarse)
    cellar.run(hour)
    cellar.dead = True
    assert cellar.hours_on(cellar.run_until("no_heat", 48)) <= most_h
    cellar.dead = False
    assert "no_heat" not in cellar.run(24)[-1].alarms


def test_no_power_into_cold_water_is_a_dead_element_within_minutes():
    thermostat = Thermostat(make_settings())
    assert feed(thermostat, 4, [25, 55], heater_w=0) and feed(
        thermostat, 1, [25, 55], 4, heater_w=0
    )
    assert thermostat.alarms == []  # the low sensor is not trusted yet, and the high one is hot
    thermostat = Thermostat(make_settings((0.6,)))
    assert feed(thermostat, 4, [25], heater_w=0)
    assert thermostat.alarms == ["no_heat"] and not thermostat.element.full


def test_no_power_into_warm_water_is_a_full_tank():
    thermostat = Thermostat(make_settings((0.6,)))
    feed(thermostat, 15, [52], heater_w=2900)
    assert not feed(thermostat, 2, [52], 15, heater_w=1.5)
    assert (thermostat.reason, thermostat.alarms, thermostat.drawn_w) == ("full", [], 1.5)


def test_with_no_sensor_a_day_without_power_is_a_dead_element():
    thermostat = Thermostat(make_settings(()))
    feed(thermostat, 30, heater_w=3000)
    assert feed(thermostat, 17 * 60, start=30, heater_w=0)
    assert thermostat.element.full and not thermostat.alarms
    assert feed(thermostat, 2 * 60, start=30 + 17 * 60, heater_w=0)
    assert thermostat.alarms == ["no_heat"] and not thermostat.element.full


def test_a_meter_on_a_contactors_coil_is_ignored_once_the_water_warms():
    thermostat = Thermostat(make_settings((0.6,)))
    for minute in range(60):
        assert thermostat.step(MONDAY + minute * 60, [25 + minute / 4], heater_w=4)
    assert (thermostat.alarms, thermostat.heater_w, thermostat.drawn_w) == ([], None, 3000)


@pytest.mark.parametrize("heater_w", [math.nan, math.inf, -3000, 1e6])
def test_an_absurd_power_is_no_measurement(heater_w):
    thermostat = Thermostat(make_settings(()))
    assert feed(thermostat, 5, heater_w=heater_w)
    assert thermostat.heater_w is None and not thermostat.element.full


def test_a_meter_that_shows_too_little_does_not_weaken_the_limit():
    thermostat = Thermostat(make_settings((0.6,)))
    feed(thermostat, 2, [40], heater_w=400)
    on_min = sum(thermostat.step(MONDAY + at * 60, [None], heater_w=400) for at in range(2, 480))
    assert 40 + on_min * 60 * thermostat.k_per_s / 0.7 < 78
    assert thermostat.reason in ("unseen", "thermostat") and not thermostat.on


@pytest.mark.parametrize("seed", range(10))
def test_a_sound_heater_raises_no_alarm(seed):
    chance = random.Random(seed)
    max_c = chance.choice([60, 75])
    heights = chance.choice([(0.3, 0.75), (0.75,), (0.5,), (0.3,), ()])
    tank = {
        "max_c": max_c,
        "litres": chance.choice([120, 300]),
        "power_w": chance.choice([2e3, 6e3]),
    }
    cellar = Cellar(
        make_settings(heights, tank),
        litres=tank["litres"] * chance.choice([0.1, 0.5, 0.9]),
        metered=chance.random() < 0.5,
        coarse=chance.random() < 0.5,
        seed=seed,
        thermostat_c=chance.choice([55, max_c, max_c + 10 * bool(heights)]),
        hysteresis_k=chance.choice([3, 8]),
        layers=chance.choice([10, 30]),
        inlet_mixing=chance.choice([0, 0.3]),
    )
    assert not alarms_in(cellar.run(96))
