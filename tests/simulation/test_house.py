from dataclasses import replace
from itertools import pairwise

import pytest

from control_rig import DAY, HOUR, at, make_settings
from spotheat.control import Controller
from spotheat_host.series import Series
from spotheat_host.simulation import bounds, rivals
from spotheat_host.simulation.billing import import_prices
from spotheat_host.simulation.house import (
    House,
    RecordedLoad,
    RecordedSolar,
    SyntheticLoad,
    SyntheticSolar,
    synthetic_house,
)
from spotheat_host.simulation.household import Household, RecordedDraws
from spotheat_host.simulation.loop import Controlled, Home, Trial, run
from spotheat_host.simulation.peaks import monthly_peaks_kw
from spotheat_host.simulation.prices import synthetic_prices
from spotheat_host.simulation.surplus_switch import sunny_minutes, tuned_surplus_switch

ZONE = "Europe/Vienna"
JUNE = at("2026-06-01")


class Steady:
    def __init__(self, watts):
        self.watts = lambda minute: watts


def steady_trial(load_w=500, solar_w=1500, per_mwh=100.0, **sections):
    """Two days with a cold tank that takes any heat."""
    settings = make_settings(tank={"litres": 5000}, **sections)
    house = House(Steady(load_w), Steady(solar_w))
    home = Home(settings, RecordedDraws(Series(0, 60, [0.0])), {"start_c": 15}, house=house)
    return Trial(home, Series(JUNE, HOUR, [per_mwh] * 48), 1)


@pytest.mark.parametrize(
    ("tariff", "per_mwh", "solar_kwh", "paid"),
    [
        ({}, 100, 1 / 3, 2 / 3 * 0.3 + 1 / 3 * 0.05),
        ({"netting_min": 15}, 100, 0.5, 0.5 * 0.3 + 0.5 * 0.05),
        ({"netting_min": 60}, 100, 1, 0.05),
        ({"netting_min": 60, "export_spot": True, "vat_percent": 20}, 100, 1, 0.15),
        ({"netting_min": 60, "export_spot": True}, -80, 1, -0.03),
        ({"netting_min": 60, "export_when_negative": False}, -80, 1, 0),
    ],
)
def test_twenty_minutes_at_3_kw_on_1_kw_of_surplus(tariff, per_mwh, solar_kwh, paid):
    tariff = {"fee_per_kwh": 0.2, "export_per_kwh": 0.05, **tariff}
    trial = steady_trial(per_mwh=per_mwh, tariff=tariff)
    outcome = run(trial, lambda now, _: 0 <= now - JUNE - DAY < 1200)
    assert sum(outcome.load_kw) / 4 == pytest.approx(1)
    assert outcome.solar_share == pytest.approx(solar_kwh)
    assert sum(outcome.paid) == pytest.approx(paid)


def test_the_bill_agrees_with_the_controller_on_the_price():
    night = {"fee_per_kwh": 0.02, "start": "22:00", "end": "06:00", "days": ["sat"], "months": [3]}
    tariff = {"fee_per_kwh": 0.1, "margin_per_kwh": 0.01, "vat_percent": 20, "windows": [night]}
    settings = make_settings(tariff={**tariff, "vat_on_negative": False})
    spot = Series(at("2026-03-28"), HOUR, [-30.0, 90.0] * 20)
    controller, told = Controller(settings), []
    controller.accept_prices(spot.start, spot.step_s, spot.values)
    for now in range(spot.start, spot.end, 900):
        controller.step(now, [60, 60])
        told.append(controller.price_per_kwh)
    assert import_prices(settings, spot) == pytest.approx(told)
    assert len({round(price, 4) for price in told}) == 4


def test_meters_show_the_heater_only_until_the_tanks_thermostat_opens():
    class AlwaysOn:
        def __init__(self):
            self.heater_w, self.grid_w = [], []

        def accept_prices(self, *_):
            pass

        def step(self, now, readings, heater_w, grid_w):
            self.heater_w.append(heater_w)
            self.grid_w.append(grid_w)
            return True

    trial, spy = steady_trial(), AlwaysOn()
    tank = {"litres": 100, "start_c": 50, "thermostat_c": 60}
    trial = replace(trial, home=replace(trial.home, tank=tank, metered=True))
    run(trial, Controlled(trial, spy))
    # 90 litres by 10 K take 21 minutes.
    assert spy.heater_w[:60] == pytest.approx([0] + [3000] * 21 + [0] * 38, rel=0.021)
    assert spy.grid_w == pytest.approx([watts - 1000 for watts in spy.heater_w])


@pytest.mark.parametrize(
    ("peak", "kw"),
    [
        ({"interval_min": 60}, 2),
        ({"interval_min": 15}, 4),
        ({"interval_min": 15, "windows": [{"start": "07:00", "end": "19:00"}]}, 1),
    ],
)
def test_a_peak_is_the_highest_interval_in_which_it_applies(peak, kw):
    trial = steady_trial(load_w=1000, solar_w=0, peak=peak)
    outcome = run(trial, lambda now, _: 0 <= now - JUNE - DAY < 1200)
    assert monthly_peaks_kw(trial, outcome.load_kw) == {"2026-06": pytest.approx(kw)}
    assert monthly_peaks_kw(trial) == {"2026-06": pytest.approx(1)}


@pytest.mark.parametrize("kind", [RecordedLoad, RecordedSolar])
def test_clouds_and_appliances_leave_each_slots_energy_as_it_was(kind):
    bright = [0.0] * 12 + [0.1 * min(n, 24 - n) for n in range(24)] + [0.0] * 12
    kwh = bright + [0.6 * value for value in bright]
    power = kind(Series(JUNE, 1800, kwh))
    watts = [power.watts(JUNE // 60 + minute) for minute in range(2880)]
    assert [sum(watts[at : at + 30]) / 60000 for at in range(0, 2880, 30)] == pytest.approx(kwh)
    assert min(watts) >= 0
    assert max(abs(after - before) for before, after in pairwise(watts[1440:])) > 600
    assert power.watts(JUNE // 60 + 2880 + 720) > 0


def test_a_synthetic_house_has_the_energy_of_a_real_one():
    def kwh_a_day(power, first_day):
        first = at(first_day) // 60
        return sum(map(power.watts, range(first, first + 28 * 1440))) / 60000 / 28

    roof = SyntheticSolar(5, 1, ZONE)
    assert 4 < kwh_a_day(roof, "2025-12-01") < 9
    assert 18 < kwh_a_day(roof, "2026-06-01") < 28
    assert roof.watts(JUNE // 60) == 0
    assert kwh_a_day(SyntheticLoad(12, 1, ZONE), "2026-06-01") == pytest.approx(12, rel=0.08)


def test_the_surplus_switch_keeps_its_shortest_run_and_rest():
    house_w = Series(0, 60, [0.0] * 3 + [-2000.0] * 3 + [0.0] * 4 + [-2000.0] * 8)
    minutes = sunny_minutes(house_w, 1500, min_run_s=300, min_rest_s=360).values
    assert minutes == [0] * 4 + [1] * 5 + [0] * 6 + [1] * 3


def test_the_tuned_surplus_switch_is_a_strong_rival():
    settings = make_settings(tariff={"spot": False, "fee_per_kwh": 0.3, "export_per_kwh": 0.08})
    home = Home(settings, Household(160, 1, ZONE), house=synthetic_house(6, 10, 1, ZONE))
    trial = Trial(home, synthetic_prices(JUNE, 12), 2)
    switch = tuned_surplus_switch(trial)[1]
    assert switch.cold_share <= 0.005
    assert switch.solar_share > 0.6
    assert bounds.foresight(trial).cost < switch.cost < 0.6 * rivals.thermostat(trial).cost
