"""The hygiene cycle: on time, measured, or else reported."""

import pytest

from control_rig import DAY, HOUR, MONDAY, Rig, alarms_in, make_settings
from spotheat.control import Controller, report


@pytest.mark.parametrize("max_c", [60, 75])
def test_the_hygiene_cycle_runs_in_dear_weeks_at_their_cheapest(max_c):
    rig = Rig(make_settings(tank={"max_c": max_c}), [900] * 4 + [800] * 2 + [900] * 18, litres=40)
    rig.run(15 * 24)
    assert rig.now - report.status(rig.controller, rig.now)["hygiene"]["last"] < 7 * DAY
    assert min(minute.top_c for minute in rig.log[-7 * 1440 :]) < 55
    assert not alarms_in(rig.log)
    hours = rig.heating_hours(rig.log)
    assert sum(4 <= hour < 6.5 for hour in hours) > 0.7 * len(hours)


def test_a_hygiene_cycle_that_the_tank_cannot_reach_is_shown_as_failed():
    rig = Rig(make_settings(hygiene={"interval_days": 2}), thermostat_c=54, litres=60)
    assert rig.run(72)[-1].alarms == ("hygiene_failed",)
    assert report.status(rig.controller, rig.now)["hygiene"]["last"] is None


def test_a_hot_top_is_no_hygiene_cycle():
    controller = Controller(make_settings())
    for minute in range(120):
        controller.step(MONDAY + minute * 60, [45 + minute % 2 / 16, 68 + minute % 2 / 16])
    assert report.status(controller, MONDAY + 7200)["hygiene"]["last"] is None


def test_away_rests_and_returns_to_a_tank_that_has_had_its_cycle():
    rig = Rig(litres=0.01)
    rig.controller.set_away(MONDAY + 10 * DAY + 17 * HOUR)
    assert not any(minute.on for minute in rig.run(9 * 24))
    rig.run(41)
    assert rig.tank.temperature_at(0.5) > 50
    assert report.status(rig.controller, rig.now)["hygiene"]["last"] > rig.now - DAY


def test_a_cycle_that_fell_due_while_off_runs_afterwards():
    rig = Rig(make_settings(hygiene={"interval_days": 1}), litres=10)
    rig.run(1)
    rig.controller.set_off(True)
    rig.run(48)
    rig.controller.set_off(False)
    assert not alarms_in(rig.run(8))
    assert report.status(rig.controller, rig.now)["hygiene"]["last"] > rig.now - 8 * HOUR


def last_cycle(rig):
    return report.status(rig.controller, rig.now)["hygiene"]["last"]


@pytest.mark.parametrize("hourly", [[100], list(range(400, 0, -2)), None])
def test_a_cycle_is_over_when_it_is_due_on_flat_falling_or_no_prices(hourly):
    hygiene = {"interval_days": 2, "temperature_c": 65}
    rig = Rig(make_settings(hygiene=hygiene), hourly, litres=60, start_c=50)
    for hour in range(1, 5 * 24):
        rig.run(1)
        assert rig.now - (last_cycle(rig) or MONDAY) <= 2 * DAY, hour
    assert "hygiene_failed" not in alarms_in(rig.log)


def test_on_a_flat_price_the_cycle_comes_before_the_return():
    rig = Rig(make_settings(hygiene={"interval_days": 2}), [100], litres=0.01, start_c=50)
    rig.controller.set_away(MONDAY + 4 * DAY)
    rig.run(4 * 24)
    assert rig.now - 13 * HOUR < last_cycle(rig)


def test_a_cycle_that_blocked_hours_prevent_raises_the_alarm():
    rig = Rig(make_settings(hygiene={"interval_days": 1}, blocked=[{}]), start_c=50, litres=1)
    assert "hygiene_failed" in rig.run(32)[-1].alarms


@pytest.mark.parametrize(
    ("heights", "heater_w", "confirms"),
    [((0.3,), None, "temperature"), ((), 0, "thermostat"), ((), None, "nothing")],
)
def test_the_status_says_what_a_cycle_can_confirm(heights, heater_w, confirms):
    controller = Controller(make_settings(heights))
    controller.step(MONDAY, [50] * len(heights), heater_w=heater_w)
    hygiene = report.status(controller, MONDAY)["hygiene"]
    assert (hygiene["confirms"], hygiene["due"] is not None) == (confirms, bool(heights))
