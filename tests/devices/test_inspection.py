"""Set-up's questions to a device: its kind, its warnings, the test click."""

import json

import pytest

from device_rig import HEATER_W, SECRET, section
from spotheat.services.devices.inspection import click, inspect_meter, inspect_switch
from spotheat_host.virtual.devices import FAULTS, METERS, RELAYS

each_relay = pytest.mark.parametrize("kind", RELAYS)
NO_METER, NO_SWITCH = section("meter", {}), section("switch", {})


def relay_by_address(bench, kind, password="", **changes):
    device, settings = bench.add_relay(kind, password, **changes)
    settings.kind = ""
    device.power_on_state = 0
    return device, settings


@each_relay
@pytest.mark.parametrize("probes_c", [[], [48.0], [None, 41.5, 60.0]])
def test_a_relay_is_found_from_its_address_and_left_as_it_is(bench, kind, probes_c):
    bench.probes_c = probes_c
    device, settings = relay_by_address(bench, kind, SECRET)
    device.press(bench.now)
    writes = device.flash_writes
    found = bench.run(inspect_switch(settings, bench.transport))
    assert (found["kind"], found["on"], found["power_w"]) == (kind, True, HEATER_W)
    assert (found["probes_c"], found["warnings"], found["problem"]) == (probes_c, [], "")
    assert len(bench.switchings) == 1 and device.flash_writes == writes


@pytest.mark.parametrize("kind", METERS)
def test_a_meter_is_found_from_its_address(bench, kind):
    _, settings = bench.add_meter(kind, SECRET)
    settings.kind = ""
    found = bench.run(inspect_meter(settings, bench.transport))
    assert (found["kind"], found["grid_w"], found["problem"]) == (kind, pytest.approx(500), "")


@each_relay
@pytest.mark.parametrize("given", ["", "wrong"])
def test_a_relay_that_wants_a_password_is_still_recognised(bench, kind, given):
    _, settings = relay_by_address(bench, kind, SECRET)
    settings.password = given
    found = bench.run(inspect_switch(settings, bench.transport))
    assert (found["kind"], found["cause"]) == (kind, "switch_password")


@each_relay
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_a_sentence_and_holds_no_secret(bench, kind, fault):
    device, settings = relay_by_address(bench, kind, SECRET)
    device.fault = fault
    inspected = bench.run(inspect_switch(settings, bench.transport))
    clicked = bench.run(click(settings, NO_METER, bench.transport))
    for result in (inspected, clicked):
        assert result["problem"].endswith(".") and "s3cret" not in json.dumps(result)
    assert not device.on


def test_a_stranger_is_not_sent_the_password(bench):
    device, settings = relay_by_address(bench, "tasmota", SECRET)
    device.fault = "html"
    assert bench.run(inspect_switch(settings, bench.transport))["cause"] == "switch_unknown"
    assert not any(b"password" in sent or b"Authorization" in sent for sent in bench.requests)


def test_a_wrong_kind_is_pointed_out(bench):
    _, settings = bench.add_relay("shelly-gen1")
    settings.kind = "shelly"
    found = bench.run(inspect_switch(settings, bench.transport))
    assert found["cause"] == "switch_garbled" and "shelly-gen1" in found["warnings"][0]


@pytest.mark.parametrize(
    ("kind", "state", "on_when_lost", "remedy"),
    [
        ("shelly", {"initial_state": "restore_last"}, False, '"off"'),
        ("shelly", {"initial_state": "on"}, False, '"off"'),
        ("shelly", {"initial_state": "off"}, True, '"on"'),
        ("shelly", {"initial_state": "on"}, True, None),
        ("shelly-gen1", {"default_state": "last"}, False, '"off"'),
        ("tasmota", {"power_on_state": 3}, False, "PowerOnState 0"),
        ("tasmota", {"power_on_state": 3}, True, None),
    ],
)
def test_a_wrong_power_on_state_is_warned_of(bench, kind, state, on_when_lost, remedy):
    device, settings = bench.add_relay(kind, on_when_lost=on_when_lost)
    vars(device).update(state)
    warnings = bench.run(inspect_switch(settings, bench.transport))["warnings"]
    assert [remedy in warning for warning in warnings] == ([True] if remedy else [])


@each_relay
def test_a_click_measures_the_heater_and_ends_off(bench, kind):
    device, settings = relay_by_address(bench, kind, SECRET, on_when_lost=True)
    result = bench.run(click(settings, NO_METER, bench.transport))
    assert result["heater_w"] == HEATER_W and "2950 W" in result["text"]
    bench.wait(3600)
    (began, _), (ended, _) = bench.switchings
    assert 2 < ended - began < 5 and not device.on


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("set_reversed", [False, True])
def test_a_click_finds_the_meters_sign(bench, backwards, set_reversed):
    _, switch = bench.add_relay("shelly")
    device, meter = bench.add_meter("shelly-em", reversed=set_reversed)
    device.reversed = backwards
    result = bench.run(click(switch, meter, bench.transport))
    assert result["reversed"] is backwards
    assert ("turned round" in result["text"]) == (backwards != set_reversed)


def test_a_slow_meter_and_the_boards_own_relay(bench):
    device, meter = bench.add_meter("homewizard")
    device.reversed = True

    def set_pin(on):
        bench.loop.call_later(10, setattr, bench, "house_w", 500 + on * HEATER_W)

    assert bench.run(click(NO_SWITCH, meter, bench.transport, set_pin))["reversed"] is True


def test_a_cloud_is_not_taken_for_a_reversed_sign(bench):
    bench.heater_w = 0  # the tank is hot
    _, switch = bench.add_relay("shelly")
    _, meter = bench.add_meter("fronius")
    bench.loop.call_later(2, setattr, bench, "house_w", -3000)
    result = bench.run(click(switch, meter, bench.transport))
    assert result["reversed"] is None and "not confirmed" in result["text"]


def test_a_meter_that_fails_during_the_click_is_blamed_and_the_heater_goes_off(bench):
    relay, switch = bench.add_relay("shelly")
    device, meter = bench.add_meter("fronius")
    bench.loop.call_later(2, setattr, device, "fault", "gone")
    assert bench.run(click(switch, meter, bench.transport))["cause"] == "meter_gone"
    assert bench.switchings and not relay.on


@pytest.mark.parametrize("wish", [False, True])
def test_a_running_relay_stands_back_and_then_carries_on(bench, wish):
    device, switch = bench.add_relay("shelly")
    _, meter = bench.add_meter("homewizard")
    relay = bench.start_relay(switch)
    bench.steps(relay, wish, 300)
    result = bench.run(click(switch, meter, bench.transport, running_relay=relay))
    bench.wait(1)
    assert result["reversed"] is False and device.on == wish and relay.alarms == []
