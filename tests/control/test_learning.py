"""What the controller finds out about a home, and what the reserve makes of it."""

import pytest

from control_rig import DAY, HOUR, MONDAY, Rig, make_settings
from spotheat.control.habits import Habits
from spotheat_host.series import Series
from spotheat_host.simulation.household import RecordedDraws

NO_HYGIENE = {"enabled": False}


def kwh_a_day(rig):
    return sum(rig.controller.habits.kw) / 2


def mornings(*litres):
    """One draw each day at 07:00, and one of 60 litres at 20:00."""
    days = [[0] * 7 + [each] + [0] * 12 + [60] + [0] * 3 for each in litres]
    return RecordedDraws(Series(MONDAY, HOUR, [hour for day in days for hour in day]))


def stored_at_six_kwh(rig):
    """After 20 days of learning, as the mean of four."""
    rig.run(20 * 24 + 6)
    stored_kwh = [rig.run(24) and rig.tank.stored_kwh for _ in range(4)]
    return sum(stored_kwh) / 4


def test_uneven_use_gets_a_larger_reserve_than_the_same_use_every_day():
    steady, uneven = (Rig(make_settings(hygiene=NO_HYGIENE)) for _ in range(2))
    steady.draws, uneven.draws = mornings(60), mornings(10, 150, 20, 60)
    assert stored_at_six_kwh(uneven) > stored_at_six_kwh(steady) + 1.5
    assert steady.cold_share == 0
    assert uneven.cold_share < 0.005
    assert kwh_a_day(steady) == pytest.approx(120 * 30 * 0.001163, rel=0.15)


def test_more_is_bought_in_advance_the_dearer_the_day():
    stored_kwh = []
    for day_price in (45, 400):
        rig = Rig(make_settings(hygiene=NO_HYGIENE), [20] * 6 + [day_price] * 18, litres=80)
        stored_kwh.append(stored_at_six_kwh(rig))
    assert stored_kwh[1] > stored_kwh[0] + 0.5


def test_a_low_tank_raises_the_caution_once_however_long_it_lasts():
    brief, long = Habits([0.3] * 48, 1), Habits([0.3] * 48, 1)
    start = brief.caution
    for habits, levels_k in ((brief, [30, 0, 30]), (long, [30, 8, 4, 0, 3, 0, 0, 30])):
        for usable_k in levels_k:
            habits.take_care(usable_k * 0.2, 2.5)
    assert long.caution == pytest.approx(brief.caution)
    assert brief.caution > start + 0.05


@pytest.mark.parametrize(("height", "element_height"), [(0.4, 0.1), (0.15, 0)])
def test_a_buffer_with_one_sensor_and_a_warm_return_stays_hot(height, element_height):
    settings = make_settings((height,), {"litres": 400, "power_w": 9000})
    prices = ([40] * 5 + [200] * 7) * 2
    rig = Rig(settings, prices, inlet_c=28, layers=10, element_height=element_height)
    rig.draws = RecordedDraws(Series(MONDAY, DAY, [35 / 12 / 0.001163]))
    rig.run(8 * 24)
    rig.tank.cold_kwh = 0
    rig.run(4 * 24)
    assert rig.cold_share < 0.005


def test_a_steady_load_gets_no_reserve_for_baths():
    settings = make_settings(tank={"litres": 221, "power_w": 9000, "max_c": 90}, tariff={})
    rig = Rig(settings, [20] * 4 + [60] * 8, inlet_c=30, element_height=0.05)
    rig.draws = RecordedDraws(Series(MONDAY, DAY, [35 / 10 / 0.001163]))
    rig.run(5 * 24)
    rig.tank.cold_kwh = 0
    hours = rig.heating_hours(rig.run(2 * 24))
    assert sum(hour % 12 < 4 for hour in hours) > 0.9 * len(hours)
    assert rig.cold_share < 0.005


def test_heat_that_the_tanks_own_thermostat_refuses_is_not_learned_as_use():
    settings = make_settings((0.66,), {"litres": 400, "power_w": 6000})
    rig = Rig(settings, [-100] * 8 + [200] * 16, litres=300, thermostat_c=65)
    rig.run(14 * 24)
    assert kwh_a_day(rig) == pytest.approx(rig.tank.demand_kwh / 14, rel=0.3)
    assert rig.cold_share < 0.005
