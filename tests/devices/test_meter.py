"""The meter's service against each stand-in, and with MQTT messages."""

import pytest

from device_rig import SECRET, section
from spotheat.devices.messages import ALARMS
from spotheat_host.virtual.devices import FAULTS, METERS

WITHOUT_LOGIN = ("fronius",)


@pytest.mark.parametrize("kind", METERS)
@pytest.mark.parametrize("password", ["", SECRET])
def test_it_follows_import_and_export(bench, kind, password):
    readings = []
    meter = bench.start_meter(bench.add_meter(kind, password)[1], readings.append)
    assert meter.grid_w is None
    for bench.house_w in (4321, -2500, 0):
        bench.wait(11)
        assert meter.grid_w == readings[-1] == pytest.approx(bench.house_w)
    assert meter.alarms == bench.events == []


@pytest.mark.parametrize("kind", METERS)
def test_a_reversed_clamp_is_set_right(bench, kind):
    device, settings = bench.add_meter(kind, reversed=True)
    device.reversed = True
    meter = bench.start_meter(settings)
    bench.wait(1)
    assert meter.grid_w == pytest.approx(500)


@pytest.mark.parametrize("kind", METERS)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_stale_reading_is_none_and_says_why(bench, kind, fault):
    device, settings = bench.add_meter(kind, SECRET)
    meter = bench.start_meter(settings)
    bench.wait(1)
    device.fault = fault
    bench.wait(45)
    assert meter.grid_w == pytest.approx(500) and meter.alarms == []
    bench.wait(60)
    if fault == "wrong-password" and kind in WITHOUT_LOGIN:
        assert meter.alarms == []
        return
    named = {"busy": "slow", "wrong-password": "password"}.get(fault, fault)
    cause = named if "meter_" + named in ALARMS else "garbled"
    assert meter.status() == {"kind": kind, "grid_w": None, "problem": "meter_" + cause}
    device.fault = None
    bench.wait(130)
    assert meter.grid_w == pytest.approx(500) and meter.alarms == []
    assert bench.events == [("meter-failed", cause), ("meter-back", "")]


def on_mqtt(bench, **changes):
    return bench.start_meter(section("meter", {"kind": "mqtt", "topic": "grid", **changes}))


@pytest.mark.parametrize(
    ("payload", "changes", "grid_w"),
    [
        (b"-412", {}, -412),
        (b" 1.25\n", {"scale": 1000}, 1250),
        (b"0", {}, 0),
        (b'"17.5"', {"reversed": True}, -17.5),
        (b'{"a": {"b": [1, {"w": 0}]}}', {"field": "a.b.1.w"}, 0),
        (b'{"obis": {"1-0:16.7.0": 230}}', {"field": "obis.1-0:16.7.0"}, 230),
        (b'{"0": 5}', {"field": "0"}, 5),
        (b"unavailable", {}, None),
        (b'{"state": "unavailable"}', {"field": "state"}, None),
        (b'{"w": 5}', {}, None),
        (b'{"w": 5}', {"field": "w.x"}, None),
        (b'{"w": null}', {"field": "w"}, None),
        (b"[1]", {"field": "\u00b2"}, None),
        (b"true", {}, None),
        (b"NaN", {}, None),
        (b"1e999", {}, None),
        (b"5000", {"scale": 1000}, None),
        (b"\xff\xfe", {}, None),
        (b"", {}, None),
    ],
)
def test_a_message_gives_its_power_or_nothing(bench, payload, changes, grid_w):
    meter = on_mqtt(bench, **changes)
    meter.accept(payload)
    assert meter.grid_w == grid_w
    bench.wait(70)
    assert meter.alarms == ["meter_garbled" if grid_w is None else "meter_gone"]


def test_a_topic_that_falls_silent_raises_an_alarm(bench):
    meter = on_mqtt(bench)
    meter.accept(b"100")
    bench.wait(70)
    assert meter.grid_w is None and meter.alarms == ["meter_gone"]
    meter.accept(b"100")
    assert meter.grid_w == 100 and meter.alarms == []
