import random
from itertools import pairwise
from statistics import fmean

import pytest

from control_rig import MONDAY, make_settings
from spotheat.control import Controller
from spotheat.control.slots import Slots


@pytest.mark.parametrize("seed", range(40))
def test_slots_cover_the_time_ahead_at_the_mean_of_their_prices(seed):
    chance = random.Random(seed)
    tariff = {
        "spot": seed % 8 != 0,
        "fee_per_kwh": 0.1,
        "margin_per_kwh": 0.02,
        "vat_percent": 24,
        "vat_on_negative": chance.random() < 0.5,
        "windows": [{"fee_per_kwh": 0.3, "start": "17:15", "end": "20:45"}] * (seed % 3 == 0),
    }
    settings = make_settings(tariff=tariff, relay={"hourly": seed % 5 == 0})
    controller = Controller(settings)
    spot = [chance.uniform(-30, 300) if chance.random() < 0.95 else None for _ in range(150)]
    controller.accept_prices(MONDAY + chance.randrange(9) * 900, 900, spot)
    now, prices, coarse = MONDAY + chance.randrange(20000), controller.prices, seed % 4 == 1
    slots = Slots(settings, now, prices, controller.habits, 0, [], 0, coarse)
    assert sum(slots.hours) == pytest.approx((slots.edges[-1] * 900 - now) / 3600)
    assert min(slots.hours) > 0
    assert sum(slots.hours) > (29 if coarse else 47.7)
    means = [fmean(map(prices.per_kwh, range(*span))) for span in pairwise(slots.edges)]
    assert list(slots.price) == pytest.approx(means, abs=1e-6)
