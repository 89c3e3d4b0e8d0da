"""The relay's service against each stand-in. What counts is the stand-in's contact."""

import random

import pytest

from device_rig import HEATER_W, SECRET, section
from spotheat.devices import TIMER_S
from spotheat.devices.messages import ALARMS
from spotheat_host.virtual.devices import FAULTS, RELAYS

each_kind = pytest.mark.parametrize("kind", RELAYS)
ALARM_OF = {
    "gone": "switch_gone",
    "slow": "switch_slow",
    "busy": "switch_slow",
    "cut-off": "switch_garbled",
    "garbage": "switch_garbled",
    "nonsense": "switch_garbled",
    "html": "switch_garbled",
    "oversized": "switch_oversized",
    "wrong-password": "switch_password",
}


def heating(bench, kind, password="", **changes):
    device, settings = bench.add_relay(kind, password, **changes)
    relay = bench.start_relay(settings)
    bench.steps(relay, True, 300)
    assert device.on
    return device, relay


@each_kind
@pytest.mark.parametrize("password", ["", SECRET])
def test_it_heats_without_a_gap_and_reads_back(bench, kind, password):
    device, relay = heating(bench, kind, password)
    bench.steps(relay, True, 3600)
    assert (relay.is_on, relay.heater_w, relay.probe_c(1), relay.probe_c(2)) == (
        True,
        HEATER_W,
        55,
        41.5,
    )
    relay.want(False)
    bench.wait(1)
    assert not device.on
    assert relay.heater_w is None  # what it last measured no longer holds
    bench.steps(relay, False, 1800)
    assert [on for _, on in bench.switchings] == [True, False]
    assert (relay.is_on, relay.heater_w, relay.alarms, bench.events) == (False, 0, [], [])


@each_kind
def test_a_dead_board_ends_the_heating_within_ten_minutes(bench, kind):
    heating(bench, kind)
    bench.kill_board()
    died = bench.now
    bench.wait(86400)
    (when, on), *later = bench.switchings[1:]
    assert not on and when - died <= 600 and not later


@each_kind
def test_a_silent_control_loop_ends_it_too(bench, kind):
    device, _ = heating(bench, kind)
    bench.wait(120)
    assert not device.on


@each_kind
def test_a_new_start_switches_off_what_it_finds_on(bench, kind):
    device, settings = bench.add_relay(kind)
    device.press(bench.now)
    relay = bench.start_relay(settings)
    bench.wait(1)
    assert not device.on and relay.probe_c(1) == 55


@each_kind
@pytest.mark.parametrize("last_wish", [False, True])
def test_on_when_lost_gives_hot_water_only_once_the_board_is_lost(bench, kind, last_wish):
    device, relay = heating(bench, kind, on_when_lost=True)
    bench.steps(relay, False, 7200)
    bench.wait(7200)  # nor does a control loop that has stopped asking let it come on
    assert [on for _, on in bench.switchings] == [True, False]
    bench.steps(relay, last_wish, 60)
    bench.kill_board()
    bench.wait(600)
    assert device.on
    bench.wait(86400)
    assert len(bench.switchings) == 3


@each_kind
def test_on_when_lost_stays_off_while_only_the_replies_are_bad(bench, kind):
    device, relay = heating(bench, kind, on_when_lost=True)
    device.fault = "nonsense"
    bench.steps(relay, False, 3600)
    assert [on for _, on in bench.switchings] == [True, False]


@each_kind
def test_giving_up_on_when_lost_takes_effect(bench, kind):
    device, _ = heating(bench, kind, on_when_lost=True)
    bench.kill_board()
    relay = bench.start_relay(section("switch", device.settings("relay")))
    bench.steps(relay, False, 30)
    bench.kill_board()
    bench.wait(3600)
    assert not device.on


@each_kind
@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_named_and_passes(bench, kind, fault):
    device, relay = heating(bench, kind, SECRET)
    device.fault = fault
    bench.steps(relay, True, 30)
    assert relay.alarms == [] and relay.presumed_on
    bench.steps(relay, True, 570)
    assert relay.alarms == [ALARM_OF[fault]] and ALARMS[ALARM_OF[fault]]
    assert (relay.is_on, relay.heater_w, relay.probe_c(1)) == (None, None, None)
    assert not device.on and not relay.presumed_on  # it does not heat blind
    device.fault = None
    bench.steps(relay, True, 180)
    assert device.on and relay.alarms == [] and relay.heater_w == HEATER_W
    assert bench.events == [("switch-failed", ALARM_OF[fault][7:]), ("switch-back", "")]


@each_kind
def test_a_relay_that_obeys_but_cannot_be_read_is_not_kept_on(bench, kind):
    device, relay = heating(bench, kind)
    bench.steps(relay, False, 300)
    device.fault = "cut-off"
    bench.steps(relay, True, 600)
    assert not device.on and not relay.presumed_on


@each_kind
def test_switched_on_by_hand_it_is_switched_back(bench, kind):
    device, relay = heating(bench, kind)
    bench.steps(relay, False, 600)
    device.press(bench.now)
    bench.steps(relay, False, 60)
    assert not device.on and relay.alarms == ["switch_overridden"]
    bench.steps(relay, False, 3600)
    assert relay.alarms == [] and bench.events == [("switch-changed", "overridden")]


@each_kind
def test_switched_off_by_hand_it_rests_and_says_so(bench, kind):
    device, relay = heating(bench, kind)
    device.press(bench.now)
    bench.steps(relay, True, 270)
    assert not device.on and relay.is_on is False and relay.alarms == ["switch_overridden"]
    bench.steps(relay, True, 120)
    assert device.on


@each_kind
def test_after_a_restart_it_heats_again_at_once(bench, kind):
    device, relay = heating(bench, kind, SECRET)
    device.power_on_state = 0
    device.restart(bench.now)
    assert not device.on
    bench.steps(relay, True, 60)
    assert device.on and device.timer_ends and relay.alarms == ["switch_restarted"]


@pytest.mark.parametrize("kind", ["shelly", "shelly-gen1"])
def test_a_relay_that_has_protected_itself_is_left_to_cool(bench, kind):
    device, relay = heating(bench, kind)
    device.trip(bench.now)
    bench.steps(relay, True, 1770)
    assert not device.on and relay.alarms == ["switch_tripped"]
    bench.steps(relay, True, 120)
    assert device.on


@each_kind
def test_a_welded_contact_is_noticed(bench, kind):
    device, relay = heating(bench, kind)
    device.welded = True
    bench.steps(relay, False, 120)
    assert relay.alarms == ["switch_stuck"] and relay.heater_w == HEATER_W


@each_kind
def test_a_contactors_coil_does_not_pass_for_a_full_tank(bench, kind):
    bench.heater_w = 3
    _, relay = heating(bench, kind)
    assert relay.heater_w is None
    for bench.heater_w in (0, HEATER_W, 1):  # the last is a pilot lamp
        bench.steps(relay, True, 60)
        assert relay.heater_w == bench.heater_w


@each_kind
@pytest.mark.parametrize("failed_c", [None, 85.0, 127.9])
def test_a_failed_probe_leaves_the_other_in_its_place(bench, kind, failed_c):
    bench.probes_c = [failed_c, 41.5]
    _, relay = heating(bench, kind)
    assert relay.status()["probes_c"] == [None, 41.5]


@each_kind
def test_a_channel_that_is_not_there_switches_nothing(bench, kind):
    _, settings = bench.add_relay(kind, channel=1)
    relay = bench.start_relay(settings)
    bench.steps(relay, True, 120)
    assert bench.switchings == [] and relay.alarms == ["switch_garbled"]


def test_tasmota_writes_its_flash_only_to_set_up_and_to_switch(bench):
    device, relay = heating(bench, "tasmota")
    bench.steps(relay, True, 3600)
    bench.steps(relay, False, 3600)
    assert device.flash_writes == 3


@pytest.mark.parametrize(
    "change", [{"pulse_time": 0}, {"power_on_state": 5}, {"power_on_state": 4}]
)
def test_tasmota_gets_its_timer_back_after_its_owner_changed_it(bench, change):
    device, relay = heating(bench, "tasmota")
    vars(device).update(change)
    bench.steps(relay, True, 150)
    bench.kill_board()
    bench.wait(TIMER_S)
    assert not device.on


def test_a_tasmota_set_to_stay_on_is_switched_off_all_the_same(bench):
    device, relay = heating(bench, "tasmota")
    device.power_on_state = 4
    bench.steps(relay, False, 30)
    assert not device.on


def test_tasmota_in_fahrenheit(bench):
    device, relay = heating(bench, "tasmota")
    device.fahrenheit = True
    bench.steps(relay, True, 60)
    assert relay.probe_c(1) == pytest.approx(55)


def test_tasmotas_lone_probe_is_not_taken_for_one_of_two(bench):
    bench.probes_c = [30.0]
    _, settings = bench.add_relay("tasmota")
    of_one, of_two = bench.start_relay(settings, 1), bench.start_relay(settings, 2)
    bench.wait(5)
    assert of_one.probe_c(1) == 30 and of_two.status()["probes_c"] == [None, None]


@pytest.mark.parametrize("life_s", [3600, 60, 20])
def test_a_nonce_serves_as_long_as_the_shelly_allows(bench, life_s):
    device, relay = heating(bench, "shelly", SECRET)
    device.nonce_life_s = life_s
    for _ in range(240):
        bench.steps(relay, True, 30)
        assert relay.heater_w == HEATER_W
    assert device.nonces_issued <= 1 + 7500 / life_s
    assert device.failed_logins == 0 and len(bench.switchings) == 1


def test_a_wrong_password_is_not_tried_often(bench):
    device, settings = bench.add_relay("shelly", "right")
    settings.password = "wrong"
    relay = bench.start_relay(settings)
    bench.steps(relay, False, 3600)
    before = device.failed_logins
    bench.steps(relay, False, 600)
    assert 0 < device.failed_logins - before <= 5 and relay.alarms == ["switch_password"]


def test_the_password_never_goes_to_a_shelly_in_the_clear(bench):
    heating(bench, "shelly", "plain-secret")
    assert not any(b"plain-secret" in sent or b"Basic" in sent for sent in bench.requests)


@each_kind
@pytest.mark.parametrize("seed", range(2))
def test_whatever_happens_no_on_goes_without_a_timer(bench, kind, seed):
    dice = random.Random(seed)
    device, settings = bench.add_relay(kind, SECRET)
    device.power_on_state = 0
    relay = bench.start_relay(settings)
    wish, wished_on_at = False, 0
    for _ in range(1000):
        roll = dice.random()
        if roll < 0.06:
            wish = not wish
        elif roll < 0.14:
            device.fault = dice.choice([*FAULTS, *[None] * len(FAULTS)])
        elif roll < 0.15:
            device.restart(bench.now)
        relay.want(wish)
        bench.wait(dice.choice([1, 5, 30, 30, 60]))
        wished_on_at = bench.now if wish else wished_on_at
        if device.on:
            assert device.timer_ends - bench.now <= 600
            assert bench.now - wished_on_at <= TIMER_S + 20
    assert len(bench.switchings) > 10
    assert "s3cret" not in repr((bench.events, relay.status(), relay.alarms))
