import random

import pytest

from control_rig import DAY, MONDAY, at, make_settings
from spotheat_host.series import Series
from spotheat_host.simulation import bounds, rivals
from spotheat_host.simulation.household import Household, RecordedDraws
from spotheat_host.simulation.loop import Home, Trial
from spotheat_host.simulation.prices import published_until
from spotheat_host.simulation.tank import LayeredTank


@pytest.mark.parametrize("seed", range(5))
def test_the_tank_conserves_energy(seed):
    chance = random.Random(seed)
    tank = LayeredTank(150, 3000, element_height=chance.random() / 2, layers=chance.randint(5, 40))
    before_kwh = tank.stored_kwh
    for _ in range(500):
        tank.advance(chance.uniform(1, 900), chance.random() < 0.5, chance.choice([0, 0, 1, 30]))
    gained_kwh = tank.energy_kwh - tank.served_kwh - tank.lost_kwh
    assert tank.stored_kwh - before_kwh == pytest.approx(gained_kwh)
    assert tank.hottest_c <= 60


def test_heating_takes_the_textbook_energy_and_spares_the_water_below_the_element():
    tank = LayeredTank(200, 2000, thermostat_c=65, start_c=10, element_height=0.25, loss_w_per_k=0)
    tank.advance(DAY / 4, True)
    assert tank.energy_kwh == pytest.approx(12.8 * 0.75, rel=0.01)
    assert tank.temperature_at(0.1) < 11 < 64 < tank.temperature_at(0.5)


def test_the_top_stays_hot_until_the_tank_is_nearly_empty():
    tank = LayeredTank(200, 2000, start_c=60)
    tank.advance(1, False, 200)
    assert tank.cold_kwh == 0
    assert tank.temperature_at(0.1) < 15 < 55 < tank.temperature_at(1)
    tank.advance(1, False, 300)
    assert tank.demand_kwh == pytest.approx(500 * 30 * 0.001163)
    assert 0.3 < tank.cold_kwh / tank.demand_kwh < 0.5


def test_a_household_uses_its_litres_whatever_the_order_and_steps_of_asking():
    whole = Household(160, 2, "Europe/Helsinki").litres_between(MONDAY, MONDAY + 100 * DAY)
    other = Household(160, 2, "Europe/Helsinki")
    parts = [
        other.litres_between(t, t + 1350) for t in range(MONDAY, MONDAY + 100 * DAY, 1350)[::-1]
    ]
    assert sum(parts) == pytest.approx(whole)
    assert whole == pytest.approx(16000, rel=0.1)


def test_recorded_draws_repeat():
    draws = RecordedDraws(Series(600, 60, [6, 0, 12]))
    assert (draws.litres_between(0, 30), draws.litres_between(750, 810)) == (6, 9)


@pytest.mark.parametrize(
    ("now", "until"), [("2026-03-28 13:29", "2026-03-29"), ("2026-03-28 13:30", "2026-03-30")]
)
def test_tomorrow_is_published_in_the_afternoon(now, until):
    assert published_until(at(now)) == at(until)


@pytest.mark.parametrize(
    ("period", "hours", "chosen"), [(24, 3, [1, 2, 3]), (12, 2, [2, 3, 12, 13])]
)
def test_cheapest_hours_are_chosen_by_period_with_ties_to_the_earlier(period, hours, chosen):
    prices = [5, 4, 3, 3, 4, 6, 12, 20, 22, 15, 11, 9, 7, 7, 8, 11, 16, 25, 28, 21, 14, 10, 8, 7]
    ranks = rivals.price_ranks(
        MONDAY, [p for p in prices for _ in range(4)], period, "Europe/Vienna"
    )
    assert [hour for hour in range(24) if ranks[hour * 4] < hours] == chosen


def test_the_papers_yardsticks_buy_as_they_use_or_when_it_is_cheapest():
    litres_per_kwh = 1 / (30 * 0.001163)
    home = Home(make_settings(tariff={}), RecordedDraws(Series(0, 3600, [litres_per_kwh])))
    trial = Trial(home, Series(MONDAY, 3600, [10.0, 90.0] * 36), 1)
    without, best = bounds.no_store(trial), bounds.ideal_store(trial, 1, 1)
    assert (without.cost, best.cost) == pytest.approx((48 * 0.05, 48 * 0.01))
    assert bounds.share_of_saving(48 * 0.02, without, best) == pytest.approx(0.75)
