"""The peak limit and the main fuse."""

import random

import pytest

from cellar_rig import Cellar
from control_rig import DAY, HOUR, MONDAY, alarms_in, make_settings
from spotheat.control import Controller, report


def hour_of(now):
    return (now - MONDAY) % DAY / HOUR


def mean_kw(steps, interval_min):
    """By the start of each interval: the house with its heater, and alone."""
    both, alone = {}, {}
    share = (steps[1].now - steps[0].now) / 60 / interval_min / 1000
    for step in steps:
        start = step.now - step.now % (interval_min * 60)
        both[start] = both.get(start, 0) + (step.house_w + step.heater_w) * share
        alone[start] = alone.get(start, 0) + step.house_w * share
    return both, alone


def boosted(peak):
    controller = Controller(make_settings(peak=peak))
    controller.boost(600)
    return controller


@pytest.mark.parametrize("seed", range(6))
def test_no_interval_passes_the_limit_and_the_water_stays_hot(seed):
    """Appliances come unannounced, and may draw as much as the limit itself."""
    chance = random.Random(seed)
    interval_min, limit_kw = chance.choice([15, 60]), chance.choice([2.8, 4, 5])
    loads = [chance.uniform(200, 500) for _ in range(4 * 288)]
    for at in range(len(loads)):
        if at % 288 > 72 and chance.random() < 0.15:
            loads[at] = chance.uniform(1000, limit_kw * 1000)
    cellar = Cellar(
        make_settings(peak={"limit_kw": limit_kw, "interval_min": interval_min}),
        house_w=lambda now: loads[(now - MONDAY) // 300],
        litres=110,
        step_s=chance.choice([30, 60]),
    )
    both, _ = mean_kw(cellar.run(96), interval_min)
    assert limit_kw / 2 < max(both.values()) <= limit_kw + 0.1
    assert cellar.cold_share < 0.005
    assert not alarms_in(cellar.log[-1:])


def test_it_keeps_clear_of_an_hour_in_which_the_house_itself_passes_the_limit():
    def house_w(now):
        return 8000 if 3.25 <= hour_of(now) < 4 else 300

    cellar = Cellar(
        make_settings(peak={"limit_kw": 5}),
        house_w=house_w,
        hourly=[90] * 3 + [80] + [90] * 2 + [200] * 18,
    )
    cellar.run(48)
    both, alone = mean_kw(cellar.run(48), 60)
    assert max(both.values()) <= max(alone.values()) + 0.01
    assert cellar.cold_share < 0.005


def test_the_limit_applies_only_in_its_windows():
    window = {"start": "07:00", "end": "19:00", "days": ["mon"], "months": [1]}
    for start, heats in ((6, True), (8, False), (20, True), (DAY // HOUR + 8, True)):
        controller = boosted({"limit_kw": 2, "windows": [window]})
        assert controller.step(MONDAY + start * HOUR, [40, 50], grid_w=1900) == heats
        assert controller.reason == ("boost" if heats else "peak")


def test_the_fuse_sheds_a_boost_within_its_minimum_run_at_the_next_reading():
    controller = boosted({"fuse_kw": 5.75})
    assert controller.step(MONDAY, [40, 50], grid_w=400)
    assert not controller.step(MONDAY + 5, [40, 50], grid_w=5800)
    assert controller.reason == "fuse"
    for second in range(10, 1800, 5):  # a hob that switches on and off
        hob_w = 2800 if second % 60 < 30 else 400
        assert not controller.step(MONDAY + second, [40, 50 + second % 2 / 16], grid_w=hob_w)
    later = range(MONDAY + 1800, MONDAY + 2100, 5)
    assert any(controller.step(now, [40, 50], grid_w=400) for now in later)


def test_the_fuse_is_guarded_without_a_clock():
    controller = boosted({"fuse_kw": 5})
    assert controller.step(None, [40, 50], uptime_s=0, grid_w=400)
    assert not controller.step(None, [40, 50], uptime_s=10, grid_w=5400)


def test_time_that_no_reading_covers_counts_as_used_up():
    controller = boosted({"limit_kw": 3})
    assert not controller.step(MONDAY + 2700, [40, 50], grid_w=500)
    assert controller.reason == "peak"


def test_the_status_shows_the_interval_so_far():
    controller = Controller(make_settings(peak={"limit_kw": 5}))
    controller.set_off(True)
    for now in range(MONDAY, MONDAY + 1801, 30):
        controller.step(now, [40, 50], grid_w=2000)
    assert report.status(controller, now)["house"]["interval_kw"] == 1


@pytest.mark.parametrize("heights", [(0.3, 0.75), ()])
@pytest.mark.parametrize(
    "peak", [{"limit_kw": 0.5}, {"limit_kw": 1, "interval_min": 15}, {"fuse_kw": 3}]
)
def test_a_limit_too_low_for_hot_water_holds_and_raises_an_alarm(peak, heights):
    cellar = Cellar(make_settings(heights, peak=peak), house_w=lambda now: 400, thermostat_c=70)
    cellar.run_until("peak_too_low", 48)
    both, _ = mean_kw(cellar.log, peak.get("interval_min", 60))
    assert max(both.values()) <= peak.get("limit_kw", 0.4) + 0.1
