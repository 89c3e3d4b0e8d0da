"""How minimum times rank against blocked hours and stops, and relays that report their state."""

import random

import pytest

from control_rig import DAY, HOUR, MONDAY, make_settings
from spotheat.control import Controller
from spotheat.control.guards import Guards, Thermostat
from spotheat.control.guards.handover import hand_over
from spotheat.control.localtime import is_blocked

HALF_PAST_SIX = [{"start": "18:00", "end": "18:30"}]


def wish(guards, now, wanted=True, stop="", **reported):
    guards.sense(now, [], **reported)
    return guards.switch(now, wanted, "cheap" if wanted else "waiting", stop=stop)


def test_no_run_starts_whose_minimum_would_span_a_block():
    guards = Guards(make_settings((), relay={"min_run_s": 3600}, blocked=HALF_PAST_SIX))
    assert not wish(guards, MONDAY + 17 * HOUR + 45 * 60)
    assert guards.reason == "blocked"
    assert wish(guards, MONDAY + 18 * HOUR + 30 * 60)


def test_a_block_ends_a_minimum_run_that_began_without_a_clock():
    guards = Guards(make_settings((), relay={"min_run_s": 3600}, blocked=HALF_PAST_SIX))
    assert wish(guards, None)
    assert not wish(guards, MONDAY + 18 * HOUR, wanted=False)
    assert guards.reason == "blocked"


def test_a_fleets_full_stop_ends_a_minimum_run():
    controller = Controller(make_settings((), relay={"min_run_s": 3600}))
    controller.accept_prices(MONDAY, HOUR, [-500] + [300] * 47)
    assert any(controller.step(MONDAY + 60 * minute, []) for minute in range(60))
    now = MONDAY + HOUR
    controller.set_limits([(now, now + HOUR, 0, 0)])
    assert not controller.step(now, [])


@pytest.mark.parametrize("seed", range(8))
def test_whatever_is_wished_nothing_heats_in_a_block_and_minimum_times_hold(seed):
    chance = random.Random(seed)
    starts = [chance.randrange(1440) for _ in range(3)]
    blocked = [
        {"start": clock(start), "end": clock(start + chance.choice([1, 10, 45, 200]))}
        for start in starts
    ]
    relay = {"min_run_s": chance.choice([60, 900, 3600]), "min_rest_s": chance.choice([60, 1800])}
    settings = make_settings((), relay=relay, blocked=blocked)
    guards, step_s = Guards(settings), chance.choice([30, 60])
    on, wanted, switched_at, on_s = False, False, 0, 0
    start = MONDAY + chance.choice([0, 75 * DAY])  # the second spans a change of the clocks
    for now in range(start, start + 2 * DAY, step_s):
        wanted ^= chance.random() < 0.02
        stop = "fuse" if chance.random() < 0.001 else ""
        guards.sense(now, [])
        if guards.switch(now, wanted, "boost", by_hand=True, stop=stop) != on:
            assert stop or now - switched_at >= relay["min_run_s" if on else "min_rest_s"]
            on, switched_at = not on, now
        assert not (on and (stop or is_blocked(settings, now // 60)))
        on_s += on * step_s
    assert on_s > 4 * HOUR


def test_saved_starts_never_make_more_than_twelve_in_a_day():
    guards, starts = Guards(make_settings(())), []
    guards.relay.saves = 10
    for now in range(MONDAY, MONDAY + 5 * DAY, 300):
        was_on = guards.on
        if wish(guards, now, wanted=now > MONDAY + DAY and not was_on) and not was_on:
            starts.append(now)
    assert starts[9] - starts[0] < 4 * HOUR
    assert min(late - early for early, late in zip(starts, starts[12:], strict=False)) >= DAY
    assert len(starts) <= 10 + 4 * 8


def clock(minute):
    return f"{minute // 60 % 24:02}:{minute % 60:02}"


def test_a_relay_that_did_not_close_is_not_taken_for_a_dead_element():
    thermostat = Thermostat(make_settings((0.6,)))
    for minute in range(300):
        readings = [25 + minute % 2 / 16]
        assert thermostat.step(MONDAY + minute * 60, readings, heater_w=0, relay_was_on=False)
    assert (thermostat.alarms, thermostat.drawn_w) == ([], 0)


def test_a_relay_that_closed_by_itself_counts_towards_the_limit_and_is_not_welded():
    thermostat = Thermostat(make_settings((0.6,)))
    thermostat.step(MONDAY, [70])
    for minute in range(1, 60):
        assert not thermostat.step(MONDAY + minute * 60, [None], heater_w=3000, relay_was_on=True)
    assert thermostat.limit.bound_c > 85
    assert "relay_stuck" not in thermostat.alarms


def test_a_relay_that_dropped_out_gets_its_rest():
    guards = Guards(make_settings(()))
    assert wish(guards, MONDAY) and wish(guards, MONDAY + 60, relay_was_on=True)
    states = [wish(guards, MONDAY + 60 * minute, relay_was_on=False) for minute in range(2, 13)]
    assert states == [False] * 9 + [True] * 2


def test_the_rest_goes_on_after_a_restart_and_a_change_of_settings():
    thermostat = Thermostat(make_settings(()), rested_s=400)
    assert not thermostat.step(MONDAY, [])
    changed = Thermostat(make_settings((), {"litres": 300}))
    hand_over(thermostat, changed)
    assert [changed.step(MONDAY + second, []) for second in (120, 180)] == [False, True]


def test_with_no_sensor_declared_the_tanks_own_thermostat_is_the_limit():
    thermostat = Thermostat(make_settings(()))
    assert all(thermostat.step(now, []) for now in range(MONDAY, MONDAY + 2 * DAY, 60))
