"""Where a period is cut must not decide who wins."""

import pytest

from control_rig import DAY, HOUR, at, make_settings
from spotheat_host.series import Series
from spotheat_host.simulation import bounds, rivals
from spotheat_host.simulation.billing import HeatAccount
from spotheat_host.simulation.household import Household
from spotheat_host.simulation.loop import Controlled, Home, Trial, run
from spotheat_host.simulation.prices import synthetic_prices


def test_heat_is_charged_when_it_is_used_at_what_it_cost():
    account = HeatAccount(stored_kwh=4, price_per_kwh=0.3)
    account.enter(bought_kwh=4, paid=0.4, stored_kwh=8)
    assert (account.used_kwh, account.cost) == (0, 0)
    account.enter(bought_kwh=0, paid=0, stored_kwh=6)
    assert (account.used_kwh, account.cost) == pytest.approx((2, 0.4))
    account.enter(bought_kwh=0, paid=0, stored_kwh=-1)
    assert account.cost == pytest.approx(1.6)


def test_a_stub_of_a_day_is_not_taken_for_its_cheapest_hours():
    dear_night = [30] * 44 + [10] * 12 + [30] * 40
    ranks = rivals.price_ranks(at("2026-04-01"), dear_night * 2 + [30] * 8, 24, "Europe/Vienna")
    assert min(ranks[-8:]) >= 3


def ratios(shift_h):
    home = Home(make_settings(), Household(160, 1, "Europe/Vienna"))
    trial = Trial(home, synthetic_prices(at("2026-04-06") + shift_h * HOUR, 23), 7)
    ours, base = run(trial, Controlled(trial)), rivals.thermostat(trial).cost
    tuned = rivals.tuned_cheapest_hours(trial)[1].cost
    assert ours.cold_share < 0.005
    return [ours.cost / base, tuned / base, bounds.foresight(trial).cost / base, ours.cost / tuned]


def test_all_beat_the_thermostat_and_a_shift_by_hours_moves_no_ratio_by_a_point():
    # The periods end before the midday fill, and after it.
    first, later = ratios(8), ratios(15)
    assert max(first[:3]) < 0.8
    assert later == pytest.approx(first, abs=0.01)


def test_on_one_price_every_strategy_pays_for_just_the_heat_that_left_the_tank():
    home = Home(make_settings(), Household(160, 1, "Europe/Vienna"))
    start = at("2026-04-06")
    trial = Trial(home, Series(start, HOUR, [80.0] * 96), 2)
    late_fill = run(trial, lambda now, _: now > start + 4 * DAY - 3 * HOUR)
    assert late_fill.cost == pytest.approx(0.2 * late_fill.energy_kwh)
    assert late_fill.cost < 0.5 * sum(late_fill.paid)
