"""Tanks without a sensor: told nothing, told the number of people, or metered."""

import pytest

from control_rig import DAY, HOUR, MONDAY, Rig, alarms_in, make_settings
from spotheat.control import Controller, report
from spotheat_host.simulation.household import HeatingLoad

TWO_DIPS = [60] * 5 + [200] * 6 + [40] * 5 + [250] * 8


def home(litres, metered=False, people=0, hourly=TWO_DIPS, **sections):
    settings = make_settings((), {"max_c": 60, "people": people}, **sections)
    rig = Rig(settings, hourly, litres, thermostat_c=60)
    rig.metered = metered
    return rig


def dear_share(rig, minutes):
    hours = rig.heating_hours(minutes)
    return sum(TWO_DIPS[int(hour)] > 100 for hour in hours) / len(hours)


@pytest.mark.parametrize("litres", [85, 170, 240])
def test_told_nothing_it_serves_light_and_heavy_use_from_cheap_hours(litres):
    rig = home(litres)
    rig.run(24)
    assert dear_share(rig, rig.run(9 * 24)) < 0.25
    assert rig.cold_share < 0.01
    assert not alarms_in(rig.log)


def test_each_fill_leaves_the_tank_full():
    rig, fills = home(200), set()
    for _ in range(4 * 24 * 12):
        rig.run(1 / 12)
        full_at = report.status(rig.controller, rig.now)["full_at"]
        if full_at and full_at not in fills:
            fills.add(full_at)
            assert rig.tank.temperature_at(0.3) > 50
    assert len(fills) >= 6


def test_one_person_gets_fewer_fills_than_an_unknown_household():
    minutes = [sum(it.on for it in home(50, people=people).run(4 * 24)) for people in (1, 0)]
    assert minutes[0] < 0.6 * minutes[1]


def test_a_change_of_the_number_of_people_takes_effect():
    rig = home(50, people=1)
    rig.run(2)
    controller = rig.controller.with_settings(make_settings((), {"max_c": 60, "people": 4}))
    assert controller.habits.mean_kw() == pytest.approx(4 * rig.controller.habits.mean_kw())


@pytest.mark.parametrize("litres", [70, 240])
def test_a_meter_teaches_the_use(litres):
    rig = home(litres, metered=True)
    rig.run(12 * 24)
    assert rig.controller.habits.mean_kw() * 24 == pytest.approx(rig.tank.demand_kwh / 12, rel=0.25)
    assert rig.cold_share < 0.01
    assert report.status(rig.controller, rig.now)["knows"] == "meter"
    assert not alarms_in(rig.log)


def test_a_metered_buffer_with_a_heavy_steady_load_stays_hot():
    settings = make_settings((), {"litres": 300, "power_w": 9000, "max_c": 80})
    rig = Rig(settings, TWO_DIPS, inlet_c=30, thermostat_c=80)
    rig.metered, rig.draws = True, HeatingLoad(3000)
    rig.run(5 * 24)
    rig.tank.cold_kwh = rig.tank.demand_kwh = 0
    rig.run(2 * 24)
    assert rig.cold_share < 0.01


def test_when_the_meter_falls_silent_it_goes_on_with_what_it_learned():
    rig = home(170, metered=True)
    rig.run(5 * 24)
    rig.metered = False
    rig.run(24)
    learned = list(rig.controller.habits.kw)
    assert dear_share(rig, rig.run(3 * 24)) < 0.25
    assert list(rig.controller.habits.kw) == learned
    assert rig.cold_share < 0.01


@pytest.mark.parametrize("metered", [False, True])
def test_it_rests_while_away_and_is_full_on_return(metered):
    rig = home(0.01, metered)
    rig.run(6)
    rig.controller.set_away(MONDAY + 9 * DAY + 18 * HOUR)
    assert not any(minute.on for minute in rig.run(8 * 24)[60:])
    rig.run(36)
    assert rig.tank.temperature_at(0.3) > 50


@pytest.mark.parametrize("metered", [False, True])
def test_it_is_full_at_a_ready_by_time(metered):
    rig = home(170, metered, ready_by=[{"time": "10:00"}])
    rig.run(10)
    for _ in range(3):
        rig.run(24)
        assert rig.tank.temperature_at(0.3) > 50


def test_a_fill_pauses_for_a_fleet_limit_and_goes_on_after_it():
    rig = home(170)
    assert all(minute.on for minute in rig.run(1))
    rig.controller.set_limits([(rig.now, rig.now + 2 * HOUR, 0, 0)])
    assert not any(minute.on for minute in rig.run(2))
    assert all(minute.on for minute in rig.run(0.5))


def test_the_time_without_power_counts_as_use():
    rig = home(170)
    rig.run(16.5)
    controller = Controller(rig.settings)
    controller.restore(rig.controller.to_state())
    assert not controller.step(rig.now, [])
    controller = Controller(rig.settings)
    controller.restore(rig.controller.to_state())
    assert any(controller.step(rig.now + DAY + 60 * minute, []) for minute in range(10))
