"""Heating with solar surplus, under suns that are simple enough to reason about."""

import json
import math

import numpy
import pytest

from cellar_rig import Cellar
from control_rig import DAY, HOUR, MONDAY, alarms_in, make_settings, switches
from spotheat.control import Controller, report
from spotheat_host.micropython import run_script

FIXED = {"spot": False, "fee_per_kwh": 0.3, "export_per_kwh": 0.08}


def hour_of(now):
    return (now - MONDAY) % DAY / HOUR


def sun(surplus_w, first=10, last=16):
    """The house alone: a small load, and a steady surplus in the middle of the day."""
    return lambda now: -surplus_w if first <= hour_of(now) < last else 300


def sunny_cellar(house_w, tariff=FIXED, heights=(0.3, 0.75), days=3, **options):
    cellar = Cellar(make_settings(heights, tariff=tariff), house_w=house_w, litres=120, **options)
    cellar.run(days * 24)
    return cellar


def solar_share(steps, netting_s=60):
    house, heater = {}, {}
    for step in steps:
        interval = step.now // netting_s
        house[interval] = house.get(interval, 0) + step.house_w
        heater[interval] = heater.get(interval, 0) + step.heater_w
    return sum(min(heater[at], max(0, -house[at])) for at in heater) / sum(heater.values())


def status(cellar):
    return report.status(cellar.controller, cellar.now)


def test_it_learns_to_leave_room_for_the_sun_although_the_night_is_cheap():
    cellar = sunny_cellar(sun(3500), {"fee_per_kwh": 0.15, "export_per_kwh": 0.05})
    steps = cellar.run(48)
    assert solar_share(steps) > 0.9
    assert {"solar", "sun_later"} <= {step.reason for step in steps}
    assert cellar.cold_share < 0.005 and not alarms_in(steps)
    assert status(cellar)["house"]["expected_surplus_kwh"] == pytest.approx(18, abs=1)


@pytest.mark.parametrize("metered", [False, True])
def test_with_no_sensor_most_of_the_heat_comes_from_the_sun(metered):
    cellar = sunny_cellar(sun(3500), heights=(), days=2, metered=metered, thermostat_c=75)
    assert solar_share(cellar.run(48)) > 0.5
    assert cellar.cold_share < 0.01


def test_it_takes_the_first_sun_that_it_ever_sees_and_stops_when_that_goes():
    cellar = sunny_cellar(lambda now: 300, days=2.5)
    cellar.house_w = lambda now: -3500
    steps = cellar.run(0.5)
    assert all(step.on and step.reason == "solar" for step in steps[6:])
    cellar.house_w = lambda now: 300
    assert not any(step.on for step in cellar.run(0.5)[15:])


def test_passing_clouds_do_not_switch_the_relay():
    cellar = sunny_cellar(lambda now: 300, days=2.5)
    cellar.house_w = lambda now: 0 if now % 420 < 120 else -3500
    assert all(step.on for step in cellar.run(1)[10:])


def test_a_dull_day_after_sunny_ones_still_has_hot_water():
    cellar = sunny_cellar(sun(3500))
    cellar.house_w = lambda now: 300
    cellar.run(48)
    assert cellar.cold_share < 0.005


@pytest.mark.parametrize(("netting_min", "least"), [(60, 0.85), (15, 0.5)])
def test_where_the_meter_nets_a_partial_surplus_is_used_in_part_of_the_interval(netting_min, least):
    cellar = sunny_cellar(sun(1300, 8, 17), FIXED | {"netting_min": netting_min})
    before = status(cellar)
    steps = cellar.run(48)
    share = solar_share(steps, netting_min * 60)
    assert share > least > 1300 / 3000
    assert len(switches(steps)) / 2 <= 2 * 8
    booked = {key: status(cellar)[key] - before[key] for key in ("solar_kwh", "energy_kwh")}
    assert booked["solar_kwh"] / booked["energy_kwh"] == pytest.approx(share, abs=0.04)


@pytest.mark.parametrize("netting_min", [0, 60])
def test_steps_every_ten_seconds_do_not_mean_more_plans(netting_min, monkeypatch):
    cellar = sunny_cellar(sun(1800), FIXED | {"netting_min": netting_min}, days=1.4)
    house, plans = cellar.controller.house, []
    outlook = house.outlook
    monkeypatch.setattr(house, "outlook", lambda: plans.append(cellar.now) or outlook())
    cellar.step_s = 10
    assert any(step.reason == "solar" for step in cellar.run(6))
    assert len(plans) <= 6 * 12


def test_the_books_show_the_mixed_price_of_a_partial_surplus():
    cellar = sunny_cellar(sun(1800))
    books, share = status(cellar), solar_share(cellar.log)
    assert 0.3 < share < 0.6
    assert books["solar_kwh"] / books["energy_kwh"] == pytest.approx(share, abs=0.02)
    assert books["cost"] / books["energy_kwh"] == pytest.approx(0.3 - 0.22 * share, abs=0.005)
    assert books["house"]["solar_percent"] == pytest.approx(100 * share, abs=8)


@pytest.mark.parametrize(
    ("tariff", "spot_per_mwh", "export_per_kwh"),
    [
        ({"export_per_kwh": 0.08}, -50, 0.08),
        ({"export_per_kwh": 0.08, "export_when_negative": False}, -50, 0),
        ({"export_per_kwh": 0.08, "export_when_negative": False}, 0, 0.08),
        ({"export_per_kwh": -0.01, "export_spot": True, "vat_percent": 20}, 100, 0.09),
        ({"export_spot": True}, -50, -0.05),
    ],
)
def test_solar_heat_costs_what_its_export_would_have_earned(tariff, spot_per_mwh, export_per_kwh):
    tariff = {"fee_per_kwh": 0.3} | tariff
    cellar = sunny_cellar(lambda now: -4000, tariff, days=1, hourly=[spot_per_mwh])
    books = status(cellar)
    assert books["cost"] / books["energy_kwh"] == pytest.approx(export_per_kwh, abs=0.002)


def test_surplus_that_earns_more_than_the_night_costs_is_exported():
    cellar = sunny_cellar(sun(3500), {"fee_per_kwh": 0.05, "export_per_kwh": 0.4})
    assert solar_share(cellar.run(48)) < 0.05


def test_an_open_thermostat_is_not_taken_for_a_surplus():
    cellar = sunny_cellar(
        lambda now: 300, {"fee_per_kwh": 0.12}, heights=(), days=1.5, thermostat_c=60
    )
    assert any(step.on and not step.heater_w for step in cellar.log)
    assert status(cellar)["house"]["expected_surplus_kwh"] == 0
    assert status(cellar)["solar_kwh"] < 0.2


@pytest.mark.parametrize("reading", [None, math.nan, math.inf])
def test_with_a_stale_meter_it_plans_by_price_and_says_so(reading):
    cellar = sunny_cellar(sun(3500), {"fee_per_kwh": 0.15})
    working, cellar.house_w = cellar.house_w, None if reading is None else lambda now: reading
    steps = cellar.run(48)
    assert all("no_meter" in step.alarms for step in steps[11:])
    assert not {"solar", "sun_later"} & {step.reason for step in steps[2:]}
    heated = [hour_of(step.now) for step in steps if step.on]
    assert sum(hour < 6.1 for hour in heated) > 0.8 * len(heated)
    assert status(cellar)["house"]["grid_w"] is None
    cellar.house_w = working
    assert not alarms_in(cellar.run(1))


def test_a_meter_that_never_answers_changes_nothing_but_the_alarm():
    plain = Cellar(make_settings())
    waiting = Cellar(make_settings(peak={"limit_kw": 1}))
    assert [step.on for step in plain.run(48)] == [step.on for step in waiting.run(48)]
    assert waiting.log[-1].alarms == ("no_meter",)
    assert status(plain)["house"] is None


@pytest.mark.parametrize("orders", ["blocked", "fleet", "off", "away"])
def test_the_sun_overrides_no_order(orders):
    blocked = [{"start": "09:00", "end": "17:00"}] if orders == "blocked" else []
    cellar = Cellar(make_settings(tariff=FIXED, blocked=blocked), house_w=sun(3500))
    cellar.run(9)
    if orders == "fleet":
        cellar.controller.set_limits([(cellar.now, cellar.now + 8 * HOUR, 0, 0)])
    cellar.controller.set_off(orders == "off")
    cellar.controller.set_away(cellar.now + 9 * DAY if orders == "away" else 0)
    assert not any(step.on for step in cellar.run(8)[15:])


def test_a_restart_and_a_change_of_settings_keep_what_was_learned():
    settings = make_settings(tariff=FIXED, peak={"limit_kw": 6})
    cellar = Cellar(settings, house_w=sun(2000))
    cellar.run(60)
    state = json.loads(json.dumps(cellar.controller.to_state()))
    restored = Controller(settings)
    restored.restore(state)
    changed = cellar.controller.with_settings(make_settings(tariff=FIXED))
    assert restored.to_state()["peaks"] == state["peaks"]
    assert restored.to_state()["solar"] == changed.to_state()["solar"] == state["solar"]
    assert max(state["solar"]["usual"]) == pytest.approx(666667, abs=10)


@pytest.fixture(scope="module")
def recorded():
    tariff, peak = FIXED | {"netting_min": 60}, {"limit_kw": 3, "fuse_kw": 6}
    cellar = Cellar(make_settings(tariff=tariff, peak=peak), house_w=sun(1500))
    calls, step = [], cellar.controller.step

    def recording(now, readings, heater_w, grid_w):
        calls.append([now, readings, grid_w])
        return step(now, readings, grid_w=grid_w)

    cellar.controller.step = recording
    cellar.run(36)
    return cellar, calls


def test_single_precision_readings_give_the_same_books(recorded):
    cellar, calls = recorded
    single = Controller(cellar.controller.settings)
    for now, readings, grid_w in calls:
        single.step(now, [numpy.float32(c) for c in readings], grid_w=numpy.float32(grid_w))
    books = json.loads(json.dumps(report.status(single, cellar.now), default=float))
    assert books["solar_kwh"] == pytest.approx(status(cellar)["solar_kwh"], rel=0.03)


def test_micropython_decides_alike_and_keeps_only_the_resident_parts(recorded):
    cellar, calls = recorded
    script = """
import json, sys
from spotheat.settings import Settings
from spotheat.control import Controller
raw, calls = json.loads(sys.stdin.read())
plain = Controller(Settings.from_dict({}))
plain.step(calls[0][0], [])
unused = [name for name in sys.modules if "house" in name]
controller = Controller(Settings.from_dict(raw))
relay = [controller.step(now, readings, grid_w=grid_w) for now, readings, grid_w in calls]
Controller(controller.settings).restore(json.loads(json.dumps(controller.to_state())))
print(json.dumps([unused, list(sys.modules), relay, controller.house.status()]))
"""
    given = json.dumps([cellar.controller.settings.to_dict(), calls])
    unused, resident, relay, house = json.loads(run_script(script, stdin=given))
    assert relay == [step.on for step in cellar.log] and any(relay)
    assert house == pytest.approx(status(cellar)["house"], abs=0.011)
    assert unused == []
    assert not {"spotheat.control.house.outlook", "spotheat.solver"} & set(resident)
