import copy
import json
import random
from pathlib import Path

import numpy
import pytest

from control_rig import DAY, HOUR, MONDAY, Rig, make_settings
from spotheat.control import Controller, report
from spotheat.settings import Settings
from spotheat_host.micropython import run_script


@pytest.fixture(scope="module")
def state():
    rig = Rig()
    rig.run(60)
    rig.controller.set_limits([(rig.now + HOUR, rig.now + DAY, 0.5, 0.1)])
    rig.controller.set_away(rig.now + DAY)
    return json.loads(json.dumps(rig.controller.to_state()))


def restored(state, settings):
    controller = Controller(settings)
    controller.restore(state)
    return controller.to_state()


def test_a_state_comes_back_as_it_was_stored(state):
    assert restored(state, make_settings()) == state


def version_1():
    stored = Path(__file__).parents[1] / "firmware" / "stored_v1"
    settings = Settings.from_dict(json.loads((stored / "settings.json").read_text())["data"])
    return settings, json.loads((stored / "state.json").read_text())["data"]["controller"]


def test_version_1_opens_whole():
    settings, old = version_1()
    controller = Controller(settings)
    controller.restore(old)
    assert list(controller.habits.kw) == pytest.approx([watts / 1000 for watts in old["habits"]])
    assert list(controller.prices.spot) == old["spot"]
    assert controller.store.tank.loss_per_h == pytest.approx(old["tank"][2] / 100000)
    assert controller.hygiene.due == old["hygiene"][1]
    assert controller.away_until == old["modes"][2]
    assert [limit.extra_per_kwh for limit in controller.limits] == [0.1]
    day, wh, cost, saving = old["days"][-4:]
    assert list(report.days(controller))[-1] == (day, wh / 1000, cost / 10000, saving / 10000)
    assert report.status(controller, None)["energy_kwh"] == old["totals"][0] / 1000


def test_version_2_as_first_written_opens_whole():
    stored = json.loads(Path(__file__).with_name("state_v2.json").read_text())
    after = restored(stored, make_settings())
    for name, section in stored.items():
        if isinstance(section, dict):
            assert section.items() <= after[name].items()
        else:
            assert after[name] == section


def test_version_1_without_its_optional_keys_opens_with_its_draws_carried_out():
    settings, old = version_1()
    old = {name: value for name, value in old.items() if name not in ("burst", "unbooked")}
    old["layers"] = [60000] * 12 + [500]
    controller = Controller(settings)
    controller.restore(old)
    layers = controller.store.tank.layers
    assert layers[0] < 20 < 55 < layers[11]
    assert sum(layers) / 12 == pytest.approx((60 + controller.store.tank.inlet_c) / 2, abs=0.2)
    assert controller.habits.burst_kwh > 0


def test_a_reboot_within_a_run_heats_no_more_and_loses_no_count():
    steady, rebooted = Rig(), Rig()
    for rig in (steady, rebooted):
        rig.run(48)
        while not rig.run(1 / 60)[0].on:
            pass
        rig.run(7 / 60)
    stored = rebooted.controller.to_state()
    rebooted.controller = Controller(rebooted.settings)
    rebooted.controller.restore(stored)
    steady.run(8), rebooted.run(8)
    assert rebooted.tank.energy_kwh == pytest.approx(steady.tank.energy_kwh, abs=0.3)
    booked_kwh = report.status(rebooted.controller, rebooted.now)["energy_kwh"]
    assert booked_kwh == pytest.approx(rebooted.tank.energy_kwh, abs=0.25)


def restarted(rig):
    controller = Controller(rig.settings)
    controller.restore(json.loads(json.dumps(rig.controller.to_state())))
    return controller


@pytest.mark.parametrize("seed", range(8))
def test_a_restored_controller_plans_as_the_running_one(seed):
    chance = random.Random(seed)
    heights = [(0.3, 0.75), (), (0.5,), (0.15, 0.5, 0.85)][seed % 4]
    ready_by = [{"time": "18:00"}] * chance.randrange(2)
    settings = make_settings(heights, hygiene={"interval_days": 2}, ready_by=ready_by)
    prices = [chance.uniform(-20, 250) for _ in range(24)]
    tank = {"inlet_mixing": chance.choice((0.1, 1)), "thermostat_c": chance.choice((62, 75))}
    rig = Rig(settings, prices, chance.uniform(60, 250), inlet_c=chance.uniform(6, 20), **tank)
    rig.metered = seed > 3
    for _ in range(10):
        rig.run(chance.randrange(1, 600) / 60)
        running = copy.deepcopy(rig.controller)
        others = [copy.deepcopy(running).with_settings(settings)]
        if not running.guards.on:  # a restart opens the relay
            others.append(restarted(rig))
        running.accept_prices(rig.now // 900 * 900, 900, [])  # makes it update and plan too
        readings = [sensor.last_c for sensor in running.guards.sensors]
        for controller in (running, *others):
            # A new controller takes its first step to have lasted 30 s.
            controller.step(
                rig.now - 30, readings, heater_w=rig.tank.heater_w if rig.metered else None
            )
        for other in others:
            assert other.plan.starts == pytest.approx(running.plan.starts, rel=0, abs=120)
            assert other.plan.ends == pytest.approx(running.plan.ends, rel=0, abs=120)


def test_other_settings_keep_what_still_holds(state):
    for settings in (make_settings((0.5,)), make_settings(tank={"litres": 300})):
        after = restored(state, settings)
        assert (after["habits"], after["spot"]) == (state["habits"], state["spot"])
        assert after["tank"] != state["tank"]
    after = restored(state, make_settings(prices={"zone": "AT"}))
    assert (after["spot"], after["money"]) == ([], state["money"])
    after = restored(state, make_settings(prices={"zone": "SE3"}))
    assert (after["spot"], after["money"]["cost"]) == ([], 0)
    assert after["energy"] == state["energy"]


def damage(value, chance):
    """Put junk at some depth."""
    if not value or not isinstance(value, (list, dict)) or chance.random() < 0.1:
        return chance.choice([None, "x", -1, 0, 1 << 31, 1 << 70, 1.5, [], {}, [[]], True])
    key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value[key] = damage(value[key], chance)
    return value


@pytest.mark.parametrize("version", [1, 2])
def test_a_damaged_state_is_refused_whole_or_is_harmless(state, version):
    settings, state = version_1() if version == 1 else (make_settings(), state)
    chance, refused = random.Random(1), 0
    for _ in range(400):
        damaged = damage(json.loads(json.dumps(state)), chance)
        controller = Controller(settings)
        fresh = controller.to_state()
        try:
            controller.restore(damaged)
        except ValueError:
            refused += 1
            assert controller.to_state() == fresh
        for step in range(3):
            controller.step(MONDAY + 60 * HOUR + step * 300, [50, 60])
        json.dumps(report.status(controller, MONDAY + 61 * HOUR), allow_nan=False)
    assert refused > 200


@pytest.mark.parametrize("other", [None, [], {}, {"version": 3}])
def test_what_is_no_state_is_refused(other):
    with pytest.raises(ValueError, match="stored state"):
        Controller(make_settings()).restore(other)


def test_single_precision_readings_and_settings_change_little():
    settings = make_settings()
    for name in ("litres", "power_w", "min_c", "max_c"):
        setattr(settings.tank, name, numpy.float32(getattr(settings.tank, name)))
    double, single = Rig(), Rig()
    single.controller = Controller(settings)
    single.tamper = lambda _, values: [numpy.float32(value) for value in values]
    double.run(48), single.run(48)
    assert single.tank.energy_kwh == pytest.approx(double.tank.energy_kwh, rel=0.02)


@pytest.mark.parametrize("heights", [(0.3, 0.75), ()])
def test_micropython_decides_as_cpython_does_and_keeps_little_loaded(heights):
    rig, readings = Rig(make_settings(heights, ready_by=[{"time": "18:05"}])), []
    rig.tamper = lambda _, values: readings.append(values) or values
    rig.run(24)
    script = """
import json, sys
from spotheat.settings import Settings
raw, start, prices, readings = json.loads(sys.stdin.read())
settings = Settings.from_dict(raw)
from spotheat.control.guards import Thermostat
Thermostat(settings).step(None, readings[0], uptime_s=0)
safe_mode = list(sys.modules)
from spotheat.control import Controller
controller = Controller(settings)
controller.accept_prices(start, 3600, prices)
relay = [controller.step(start + 60 * at, values) for at, values in enumerate(readings)]
Controller(settings).restore(json.loads(json.dumps(controller.to_state())))
resident = list(sys.modules)
from spotheat.control import report
now = start + 86400
rows = [list(report.slots(controller, now)), list(report.history(controller, now))]
print(json.dumps([safe_mode, resident, relay, report.status(controller, now), rows]))
"""
    given = json.dumps([rig.settings.to_dict(), MONDAY, rig.hourly * 2, readings])
    safe_mode, resident, relay, status, rows = json.loads(run_script(script, stdin=given))
    assert relay == [minute.on for minute in rig.log]
    assert status["cost"] == pytest.approx(report.status(rig.controller, rig.now)["cost"])
    assert min(map(len, rows)) > 40
    assert not {"spotheat.solver", "spotheat.control.controller"} & set(safe_mode)
    borrowed = ("planning", "slots", "planner", "reserve", "learning", "state", "report")
    assert not {f"spotheat.control.{n}" for n in borrowed} & set(resident)
