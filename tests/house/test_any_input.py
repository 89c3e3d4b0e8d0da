"""Whatever the meters and the clock give, the house neither fails nor breaks the fuse's rule."""

import json
import math
import random

import pytest

from control_rig import DAY, HOUR, MONDAY, make_settings
from spotheat.control import Controller, messages, report


@pytest.mark.parametrize("seed", range(10))
def test_random_readings_clock_jumps_and_restarts(seed):
    chance = random.Random(seed)
    heights = chance.choice([(), (0.6,), (0.3, 0.75)])
    tariff = {
        "fee_per_kwh": chance.choice([0, 0.2]),
        "export_per_kwh": chance.choice([-0.1, 0, 0.5]),
        "export_spot": chance.random() < 0.5,
        "netting_min": chance.choice([0, 15, 60]),
    }
    peak = {"limit_kw": chance.choice([0, 1, 6]), "interval_min": chance.choice([15, 60])}
    relay = {"hourly": chance.random() < 0.3}
    settings = make_settings(heights, tariff=tariff, peak=peak | {"fuse_kw": 7}, relay=relay)
    controller, now, house_w, on = Controller(settings), MONDAY + 9 * HOUR, 0, False
    controller.accept_prices(MONDAY, HOUR, [chance.uniform(-200, 300) for _ in range(240)])
    for count in range(500):
        now += chance.choice([-DAY, DAY]) if chance.random() < 0.01 else chance.choice([5, 60, 60])
        if chance.random() < 0.05:
            house_w = chance.uniform(-8000, 5000)
        grid_w = house_w + 3000 * on
        if chance.random() < 0.1:
            grid_w = chance.choice([None, math.nan, -math.inf, 1e12, -1e6, 1e6])
        readings = [45 + chance.random() / 4 for _ in heights]
        on = controller.step(now if count % 100 < 90 else None, readings, grid_w=grid_w)
        assert not (on and grid_w is not None and 7000 < grid_w < 2e6)
        assert controller.reason in messages.REASONS
        assert set(controller.alarms) <= set(messages.ALARMS)
        if count % 125 == 124:
            json.dumps(report.status(controller, now), allow_nan=False)
            state = json.loads(json.dumps(controller.to_state()))
            controller, on = Controller(settings), False
            controller.restore(state)
            assert controller.to_state()["solar"] == state["solar"]
