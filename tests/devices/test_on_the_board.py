"""The whole firmware with a network relay and a meter, on MicroPython."""

import json

import pytest

from spotheat_host.virtual.devices import RELAYS, make_meter, make_relay
from spotheat_host.virtual.rig import METER_HOST, RELAY_HOST, virtual_board

HOUR = 3600
PASSWORD = "relay s3cret&ü"
PROBES = [{"height": 0.3, "probe": 2}, {"height": 0.75, "probe": 1}]


def board_with(kind, more=None, **switch):
    switch = {"kind": kind, "host": RELAY_HOST, "password": PASSWORD, **switch}
    changes = {"switch": switch, "sensors": PROBES, "web": {"enabled": False}}
    return virtual_board(changes | (more or {}))


def boost(board):
    board.run(180)
    board.evaluate("modules['spotheat.app'].unit.api().command('boost', {'minutes': 120})")
    board.run_until(lambda: board.relay.on, 900)


@pytest.mark.parametrize("kind", RELAYS)
def test_it_heats_by_the_relays_probes_and_stops_when_the_board_dies(kind):
    with board_with(kind) as board:
        boost(board)
        board.run(900)
        status, tank = board.status(), board.home.tank
        assert status["relay"] and status["alarms"] == [] and status["switch"]["power_w"] == 3000
        assert status["temperatures_c"] == pytest.approx(
            [tank.temperature_at(0.3), tank.temperature_at(0.75)], abs=1
        )
        assert len(board.home.switchings) == 1
        board.relay.press(board.now)
        board.run(90)
        status = board.status()
        assert not status["relay"] and status["alarms"] == ["switch_overridden"]
        board.run_until(lambda: board.relay.on, 1800)
        board.power_off(house_too=False)
        board.run(600)
        assert not board.relay.on


def test_faults_neither_hold_up_the_loop_nor_leak():
    with board_with("tasmota", {"meter": {"kind": "homewizard", "host": METER_HOST}}) as board:
        boost(board)
        board.run(600)
        held_bytes = board.resident_heap_bytes()
        for fault, cause in [
            ("gone", "gone"),
            ("slow", "slow"),
            ("garbage", "garbled"),
            ("oversized", "oversized"),
            ("wrong-password", "password"),
        ]:
            board.relay.fault = board.meter.fault = fault
            steps = board.evaluate("modules['spotheat.app'].unit.heater.steps")
            board.run(300)
            assert board.evaluate("modules['spotheat.app'].unit.heater.steps") >= steps + 9
            status = board.status()
            assert {"switch_" + cause, "meter_" + cause} <= set(status["alarms"])
            assert "s3cret" not in json.dumps(status) + board.printed
        board.relay.fault = board.meter.fault = None
        board.run(600)
        status = board.status()
        assert status["meter"]["grid_w"] == board.home.grid_w and status["switch"]["problem"] == ""
        assert board.resident_heap_bytes() < held_bytes + 2000
        assert not board.resets and "task-failed" not in board.printed


def test_a_slow_device_gives_the_heap_back_and_polling_goes_on():
    with board_with("shelly") as board:
        boost(board)
        session = "modules['spotheat.app'].unit.heater.network_relay.session"
        board.relay.fault = "slow"
        board.run_until(lambda: board.evaluate(f"bool({session}.job)"), 60, step_s=1)
        board.run(1)
        held_bytes = board.resident_heap_bytes()
        board.inject(
            f"async def other_task(): {session}.give_way()\n"
            "modules['asyncio'].create_task(other_task())"
        )
        board.relay.fault = None
        board.run(3)
        assert board.resident_heap_bytes() < held_bytes - 8000
        board.run(600)
        assert board.status()["alarms"] == [] and len(board.home.switchings) == 1
        assert board.relay.nonces_issued == 1


def test_a_plain_esp32_does_not_grow_its_heap_into_the_networks_room():
    """The larger heap stands for the free block that an ESP32 adds to `gc.mem_free`."""
    switch = {"kind": "shelly", "host": RELAY_HOST, "password": PASSWORD}
    changes = {"switch": switch, "web": {"enabled": False}}
    with virtual_board(changes, kind="esp32", heap_kb=190) as board:
        boost(board)
        board.run(HOUR)
        session = "modules['spotheat.app'].unit.heater.network_relay.session"
        assert board.evaluate(f"bool({session}.job) or not {session}.client")
        assert board.idf_heap.python_bytes == 112 * 1024
        assert board.relay.on and board.status()["alarms"] == []


def test_on_when_lost_keeps_the_limit_while_the_board_lives():
    with board_with("shelly", {"tank": {"max_c": 60}}, on_when_lost=True) as board:
        boost(board)
        board.run(3 * HOUR)
        assert 57 < board.home.peak_c < 61 and not board.relay.on
        board.power_off(house_too=False)
        board.run(600)
        assert board.relay.on


def test_with_no_sensor_it_books_what_the_relay_measured():
    switch = {"kind": "shelly", "host": RELAY_HOST}
    changes = {"switch": switch, "sensors": [], "web": {"enabled": False}}
    with virtual_board(changes, thermostat_c=60) as board:
        board.home.tank.power_w = 2600  # not the 3000 W of the settings
        board.run(8 * HOUR)
        assert board.relay.energy_wh > 2000
        booked_kwh = board.status()["energy_kwh"]
        assert booked_kwh == pytest.approx(board.home.tank.energy_kwh, rel=0.03)


INSPECT = """
async def job(found):
    from spotheat.loading import OnLoan
    with OnLoan():
        from spotheat.settings import Settings
    settings = Settings.from_dict({"switch": {"host": %r, "password": %r}, "meter": {"host": %r}})
    switch, meter, settings, Settings = settings.switch, settings.meter, None, None
    with OnLoan():
        from spotheat.services.devices.inspection import click, inspect_meter, inspect_switch
        from spotheat.services.devices.transport import Transport
    found.append(await inspect_switch(switch, Transport))
    found.append(await inspect_meter(meter, Transport))
    found.append(await click(switch, meter, Transport))

modules["spotheat.app"].found = []
modules["asyncio"].create_task(job(modules["spotheat.app"].found))
"""


@pytest.mark.parametrize(
    ("kind", "meter_kind"), [("shelly", "shelly-pro-3em"), ("tasmota", "fronius")]
)
def test_set_up_finds_devices_with_code_on_loan(kind, meter_kind):
    relay = make_relay(kind, power_w=lambda: 2000, probes_c=lambda: [48.5], password=PASSWORD)
    meter = make_meter(meter_kind, grid_w=lambda: -relay.power_w)
    with virtual_board({"web": {"enabled": False}}, heap_kb=400) as board:
        board.attach(relay, (RELAY_HOST, 80))
        board.attach(meter, (METER_HOST, 80))
        board.run(180)
        board.inject(INSPECT % (RELAY_HOST, PASSWORD, METER_HOST))
        board.run(90)
        switch, grid, clicked = board.evaluate("modules['spotheat.app'].found")
        assert (switch["kind"], switch["probes_c"], grid["kind"]) == (kind, [48.5], meter_kind)
        assert (clicked["heater_w"], clicked["reversed"], relay.on) == (2000, True, False)
        assert [name for name in board.loaded_modules() if "devices" in name] == []
