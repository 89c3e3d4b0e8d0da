"""Comfort, waste and the owner's commands, in closed loop."""

import pytest

from control_rig import CHEAP_NIGHT, DAY, HOUR, MONDAY, Rig, alarms_in, at, make_settings, switches
from spotheat.control import Controller, report
from spotheat_host.series import Series
from spotheat_host.simulation.household import RecordedDraws


def test_water_stays_hot_between_an_early_and_a_late_cheap_time():
    rig = Rig(hourly=[10] * 3 + [250] * 42 + [10] * 3, litres=200)
    rig.run(144)
    assert rig.cold_share < 0.005


def test_a_flat_cheap_night_is_used_at_its_end():
    rig = Rig()
    rig.draws = RecordedDraws(Series(MONDAY, HOUR, [0] * 7 + [120] + [0] * 16))
    rig.run(72)
    hours = rig.heating_hours(rig.run(48))
    assert 3 < min(hours) < max(hours) < 6.1


def test_a_cold_tank_heats_at_once_and_the_shortfall_is_reported():
    settings = make_settings(ready_by=[{"time": "01:00", "temperature_c": 70}])
    rig = Rig(settings, [900] * 12 + [10] * 12, start_c=30)
    assert all(minute.on for minute in rig.run(0.9))
    assert rig.log[0].reason == "cold"
    assert "shortfall" in rig.log[0].alarms


def test_a_ready_time_beyond_the_prices_has_a_provisional_plan():
    controller = Controller(make_settings(ready_by=[{"time": "09:00", "temperature_c": 72}]))
    controller.accept_prices(MONDAY, HOUR, [20] * 6 + [200] * 18)
    controller.step(MONDAY + 10 * HOUR, [70, 70])
    slots = report.slots(controller, MONDAY + 10 * HOUR)
    assert any(
        guessed and share and start < MONDAY + 33 * HOUR for start, _, _, guessed, share in slots
    )


@pytest.mark.parametrize(
    ("day", "time", "hours"), [("2026-01-12", "18:00", 24), ("2026-03-28", "02:30", 32)]
)
def test_the_tank_is_ready_even_at_a_time_that_the_clocks_skip(day, time, hours):
    settings = make_settings(ready_by=[{"time": time, "temperature_c": 68, "days": ["sun", "mon"]}])
    rig = Rig(settings, [100], litres=20, start=at(day) - 6 * HOUR)
    rig.run(hours)
    assert rig.tank.temperature_at(0.3) > 67
    assert rig.log[-600].top_c < 60
    assert not alarms_in(rig.log)


@pytest.mark.parametrize("heights", [(0.3, 0.75), (0.75,)])
def test_the_tanks_own_thermostat_means_full(heights):
    rig = Rig(make_settings(heights, hygiene={"enabled": False}), thermostat_c=58)
    rig.run(3 * 24)  # it takes two stops to know that thermostat
    surplus_kwh = report.status(rig.controller, rig.now)["energy_kwh"] - rig.tank.energy_kwh
    rig.run(5 * 24)
    assert not alarms_in(rig.log)
    assert rig.cold_share < 0.01
    booked_kwh = report.status(rig.controller, rig.now)["energy_kwh"]
    assert booked_kwh - surplus_kwh == pytest.approx(rig.tank.energy_kwh, abs=1.5)


def test_heating_that_warms_nothing_raises_an_alarm_until_it_is_mended():
    rig = Rig(start_c=30, power_w=0, litres=10)
    assert not alarms_in(rig.run(1.9))
    assert "no_heat" in rig.run(0.3)[-1].alarms
    rig.run(24)
    rig.tank.power_w = 3000
    assert not rig.run(24)[-1].alarms
    assert rig.tank.hottest_c > 40


def test_boost_heats_at_any_price_for_its_minutes():
    rig = Rig(hourly=[900] * 12 + [1] * 12, start_c=62, litres=1)
    rig.controller.boost(30)
    assert sum(minute.on for minute in rig.run(2)) == 30


def test_off_is_off():
    rig = Rig(start_c=20)
    rig.controller.set_off(True)
    assert {minute.reason for minute in rig.run(12)} == {"off"}
    rig.controller.set_off(False)
    assert rig.run(0.1)[0].on


def test_away_keeps_frost_off():
    rig = Rig(litres=0.01, start_c=8, room_c=-10, element_height=0)
    rig.controller.set_away(MONDAY + 30 * DAY)
    assert 3 < min(minute.top_c for minute in rig.run(72)) < rig.hottest_c < 15


def test_blocked_hours_are_planned_around():
    blocked = [{"start": "03:10", "end": "09:00"}, {"start": "17:00", "end": "22:00"}]
    rig = Rig(make_settings(blocked=blocked))
    hours = rig.heating_hours(rig.run(96))
    assert not [hour for hour in hours if 3.16 < hour < 9 or 17 <= hour < 22]
    assert rig.cold_share < 0.005


@pytest.mark.parametrize(("share", "extra", "most"), [(0, 0, 0), (0.25, 0, 90), (1, 1, 0)])
def test_a_fleet_limit_is_planned_around_and_expires(share, extra, most):
    rig = Rig(litres=100)
    rig.controller.set_limits([(MONDAY + DAY, MONDAY + DAY + 6 * HOUR, share, extra)])
    rig.run(24)
    assert sum(minute.on for minute in rig.run(6)) <= most
    rig.run(24)
    assert rig.cold_share == 0
    assert rig.controller.to_state()["limits"] == []


def test_a_fleets_full_stop_ends_a_minimum_run():
    rig = Rig(make_settings(relay={"min_run_s": 3600}), [1] + [300] * 23, start_c=55, litres=1)
    assert rig.run(0.1)[-1].on
    rig.controller.set_limits([(rig.now, rig.now + HOUR, 0, 0)])
    assert not any(minute.on for minute in rig.run(1))


def test_a_cold_tank_heats_despite_a_fleet_limit():
    rig = Rig(start_c=25)
    rig.controller.set_limits([(MONDAY, MONDAY + DAY, 0, 0)])
    assert all(minute.on for minute in rig.run(1))


def test_the_offset_delays_planned_switching():
    starts = []
    for offset_s in (0, 120):
        rig = Rig(hourly=[200, 200, 1] + [200] * 21, litres=1, start_c=55)
        rig.controller.offset_s = offset_s
        starts.append(switches(rig.run(4))[0].now - MONDAY)
    assert starts == [2 * HOUR, 2 * HOUR + 120]


def test_hourly_planning_ignores_a_single_cheap_quarter():
    def first_run(hourly):
        controller = Controller(make_settings(relay={"hourly": hourly}))
        controller.accept_prices(MONDAY, 900, [300] * 5 + [0] + [300] * 2 + [50] * 12 + [300] * 166)
        controller.step(MONDAY, [60, 60])
        return (report.status(controller, MONDAY)["next_run"] - MONDAY) / HOUR

    assert first_run(False) == pytest.approx(1.25, abs=0.01)
    assert first_run(True) >= 2


@pytest.mark.parametrize(
    ("command", "argument"),
    [
        ("boost", -1),
        ("boost", float("nan")),
        ("set_away", -5),
        ("set_limits", [(2, 1, 0, 0)]),
        ("set_limits", [(1, 2, 1.5, 0)]),
        ("set_limits", [(1, 2, 0, float("nan"))]),
        ("set_limits", [(1, 2, 0, 0)] * 5),
        ("set_limits", [None]),
    ],
)
def test_bad_commands_are_refused(command, argument):
    with pytest.raises(ValueError, match=r"must be|give at most"):
        getattr(Controller(make_settings()), command)(argument)


def test_a_tank_that_does_not_layer_is_noticed():
    rig = Rig(hourly=[100], inlet_mixing=1)
    rig.run(8 * 24)
    assert rig.cold_share < 0.02


@pytest.mark.parametrize("hourly", [[100], CHEAP_NIGHT])
def test_ready_by_holds_for_the_low_water_too(hourly):
    rig = Rig(make_settings(ready_by=[{"time": "17:00", "temperature_c": 50}]), hourly, litres=170)
    rig.run(17)
    for _ in range(5):
        rig.run(24)
        assert rig.tank.temperature_at(0.3) > 49
    assert not alarms_in(rig.log)


def test_a_ready_by_that_a_late_bath_spoils_is_reported_for_an_hour():
    rig = Rig(make_settings(ready_by=[{"time": "07:00", "temperature_c": 55}]))
    rig.draws = RecordedDraws(Series(MONDAY, 600, [0] * 41 + [150] + [0] * 102))
    assert not alarms_in(rig.run(6.8))
    assert "shortfall" in rig.run(1)[-1].alarms
    assert not rig.run(0.5)[-1].alarms


@pytest.mark.parametrize("heights", [(), (0.3, 0.75)])
@pytest.mark.parametrize(
    "wish",
    [{"hygiene": {"temperature_c": 65}}, {"ready_by": [{"time": "07:00", "temperature_c": 61}]}],
)
def test_a_wish_above_the_limit_raises_an_alarm_at_once(heights, wish):
    controller = Controller(make_settings(heights, {"max_c": 60}, **wish))
    controller.step(None, [50] * len(heights))
    assert "above_limit" in controller.alarms
    controller = controller.with_settings(make_settings(heights, {"max_c": 65}, **wish))
    controller.step(None, [50] * len(heights))
    assert "above_limit" not in controller.alarms


def test_a_run_that_just_fits_before_a_block_is_made():
    blocked = [{"start": "06:00", "end": "20:00"}]
    settings = make_settings(tank={"power_w": 9000}, blocked=blocked, relay={"min_run_s": 3600})
    rig = Rig(settings, [300] * 5 + [20] + [300] * 18, litres=20, start_c=72)
    rig.controller.offset_s = 110
    assert 4.5 < min(rig.heating_hours(rig.run(6))) < 5


@pytest.mark.parametrize("heights", [(), (0.3, 0.75)])
def test_the_plan_shows_the_runs_that_it_means_to_make(heights):
    prices = [60] * 2 + [40] * 3 + [150] * 6 + [70] * 4 + [150] * 2 + [300] * 4 + [120] * 3
    rig = Rig(make_settings(heights, {"max_c": 60}), prices, thermostat_c=60 + 5 * len(heights))
    rig.run(3 * 24)
    for _ in range(8):
        rig.run(3)
        runs = list(report.runs(rig.controller, rig.now))
        assert 1 <= len(runs) <= 8
        assert all(run["end"] - run["start"] >= 600 for run in runs)
        rows = list(report.plan_rows(rig.controller, rig.now))
        shown_s = sum(row["heating_share"] * row["step_s"] for row in rows)
        ahead_s = sum(run["end"] - max(rig.now, run["start"]) for run in runs)
        assert shown_s == pytest.approx(ahead_s, abs=300)
        dear = [row for row in rows if row["price_per_kwh"] > 0.4]
        assert sum(row["heating_share"] > 0 for row in dear) <= len(dear) / 4


@pytest.mark.parametrize("command", ["settings", "boost", "off", "away", "limits"])
def test_the_very_next_step_shows_the_tank_and_a_new_plan(command):
    rig = Rig()
    rig.run(10.1)
    controller, now = rig.controller, rig.now
    before = list(report.runs(controller, now))
    if command == "settings":
        controller = controller.with_settings(make_settings(blocked=[{"end": "12:00"}]))
        assert report.status(controller, now)["charge_percent"] > 0
    elif command == "boost":
        controller.boost(30)
    elif command == "off":
        controller.set_off(True)
    elif command == "away":
        controller.set_away(now + 5 * DAY)
    else:
        controller.set_limits([(now, now + DAY, 0, 0)])
    controller.step(now, rig.probes.read(rig.tank))
    assert report.status(controller, now)["charge_percent"] > 0
    assert len(list(report.plan_rows(controller, now))) > 48
    assert list(report.runs(controller, now)) != before


def test_new_settings_keep_a_run_going_and_its_minimum_time():
    rig = Rig(start_c=30)
    rig.run(0.05)
    rig.controller = rig.controller.with_settings(make_settings(tank={"max_c": 70}))
    rig.controller.set_off(True)
    assert sum(minute.on for minute in rig.run(0.5)) == 7
