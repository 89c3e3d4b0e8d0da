"""The estimate's physics, on seeded random profiles."""

import random
from array import array

import pytest

from spotheat.control import layers as stack


def profiles():
    chance = random.Random(1)
    for _ in range(300):
        steps = [chance.uniform(10, 85) for _ in range(chance.randint(1, 4))]
        yield chance, array("f", sorted(chance.choices(steps, k=stack.LAYERS)))


def mean(layers):
    return sum(layers) / len(layers)


def assert_layered(layers, coldest_c, hottest_c):
    assert list(layers) == pytest.approx(sorted(layers), abs=1e-3)
    assert coldest_c - 1e-3 <= layers[0] <= layers[-1] + 1e-3 <= hottest_c + 2e-3


def test_a_draw_takes_its_heat_and_leaves_the_hottest_water_on_top():
    for chance, layers in profiles():
        before_c, top_c = mean(layers), layers[-1]
        heat_k = chance.uniform(0, max(0, before_c - 25))
        stack.draw(layers, heat_k, 10)
        assert mean(layers) == pytest.approx(before_c - heat_k, abs=1e-3)
        assert_layered(layers, 10, top_c)


def test_a_draw_beyond_the_tank_ends_at_the_inlets_temperature():
    layers = array("f", [70] * stack.LAYERS)
    stack.draw(layers, 1e9, 12)
    assert list(layers) == pytest.approx([12] * stack.LAYERS, abs=0.01)


def test_heat_is_kept_and_warms_the_top_only_once_all_is_mixed():
    for chance, layers in profiles():
        before_c, top_c, heat_k = mean(layers), layers[-1], chance.uniform(0, 20)
        stack.heat(layers, heat_k)
        assert mean(layers) == pytest.approx(before_c + heat_k, abs=1e-3)
        assert_layered(layers, 10, max(top_c, before_c + heat_k))


@pytest.mark.parametrize(("place", "water_c"), [(0, 10), (0.125, 15), (0.5, 37.5), (1, 65)])
def test_water_between_layers_is_interpolated(place, water_c):
    assert stack.water_at(array("f", range(10, 70, 5)), place) == pytest.approx(water_c, abs=0.01)
