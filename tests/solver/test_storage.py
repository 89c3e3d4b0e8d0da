"""What `solve_storage` promises, on cases small enough to check by eye."""

import copy
import math
from array import array

import numpy as np
import pytest

from spotheat.solver import solve_storage

INF = math.inf


def test_buys_ahead_at_the_cheap_time():
    plan = solve_storage([3, 1, 4, 2], [1, 1, 1, 1], 5, 10)
    assert plan.charge == [1, 3, 0, 0]
    assert plan.level == [0, 2, 1, 0]
    assert plan.shortfall == [0, 0, 0, 0]
    assert plan.cost == 6


@pytest.mark.parametrize(
    ("price", "demand", "options", "charge"),
    [
        pytest.param([1, 5, 9], [0, 0, 4], {"max_charge": 3}, [3, 1, 0], id="power"),
        pytest.param([1, 5, 9], [0, 0, 4], {"capacity": 3}, [3, 0, 1], id="capacity"),
        pytest.param([1, 5, 9], [1, 2, 3], {"capacity": 0}, [1, 2, 3], id="no store"),
        pytest.param([1, 5, 9], [0, 0, 4], {"max_charge": [1, 0, 9]}, [1, 0, 3], id="blocked"),
        pytest.param([1, 5, 9], [0, 0, 4], {"capacity": [9, 1, 9]}, [1, 0, 3], id="low ceiling"),
        pytest.param([5, 1, 9], [0, 0, 4], {"floor": [1, 0, 2]}, [1, 5, 0], id="floors"),
        pytest.param([5, 1, 9], [2, 0, 4], {"level": 3}, [0, 3, 0], id="starting level"),
        pytest.param([1, 9], [0, 2], {"retention": 0.5}, [4, 0], id="worth the loss"),
        pytest.param([5, 9], [0, 2], {"retention": 0.5}, [0, 2], id="not worth the loss"),
        pytest.param([-1, 1, 9], [0, 0, 2], {"retention": 0}, [6, 0, 2], id="keeps nothing"),
        pytest.param([1, 9], [0, 2], {"loss": 0.5}, [3, 0], id="constant loss"),
        pytest.param([4, 9], [0, 3], {"efficiency": [1, 3]}, [0, 1], id="COP"),
        pytest.param([-1, -2, 3], [0, 0, 1], {}, [4, 6, 0], id="negative prices fill"),
        pytest.param([0, 0, 0], [1, 0, 0], {}, [1, 0, 0], id="free heat is not hoarded"),
        pytest.param([1, 5, 3], [0, 0, 0], {"end_value": 4}, [6, 0, 4], id="end value"),
        pytest.param([-1, -5], [0, 0], {"end_value": -2}, [0, 6], id="costly leftovers"),
        pytest.param([2, 2, 2], [0, 0, 8], {}, [0, 2, 6], id="ties go late"),
        pytest.param([-2, -2, -2], [0, 0, 0], {}, [0, 4, 6], id="negative ties go late"),
        pytest.param([-1, -1], [1, 4], {"level": 12}, [0, 3], id="overfull"),
        pytest.param([], [], {}, [], id="no slots"),
    ],
)
def test_charges(price, demand, options, charge):
    plan = solve_storage(price, demand, **{"max_charge": 6, "capacity": 10, **options})
    assert plan.charge == pytest.approx(charge)
    assert plan.cost == pytest.approx(np.dot(price, charge))
    assert not any(plan.shortfall)


def test_ties_go_late_across_recounts():
    plan = solve_storage([7.0] * 2000, [0.0] * 1999 + [700.0], 1, 5000)
    assert plan.charge == [0] * 1300 + [1] * 700


def test_shortfall_is_least_and_names_its_slots():
    plan = solve_storage([9, 9, 1, 1], [0, 7, 0, 1], 2, 10)
    assert plan.charge == [2, 2, 0, 1]
    assert plan.shortfall == [0, 3, 0, 0]
    assert plan.level == [2, 0, 0, 0]


def test_a_floor_out_of_reach_is_approached_at_full_power():
    plan = solve_storage([9, 9, 9, 1], [0] * 4, 2, 10, floor=5)
    assert plan.charge == [2, 2, 1, 0]
    assert plan.shortfall == [3, 1, 0, 0]


@pytest.mark.parametrize("number", [float, np.float32])
def test_a_heater_that_just_suffices_has_no_shortfall(number):
    demand = [number(0.7 if slot % 7 == 6 else 0) for slot in range(700)]
    plan = solve_storage([number(slot % 5) for slot in range(700)], demand, number(0.1), number(1))
    assert not any(plan.shortfall)
    assert max(plan.charge) <= number(0.1)


@pytest.mark.parametrize("huge", [1e9, 1e30, INF])
def test_huge_limits_mean_no_limit(huge):
    assert solve_storage([3, 1, 2], [0.1, 0.2, 0.3], huge, huge).charge == pytest.approx(
        [0.1, 0.5, 0]
    )
    plan = solve_storage([-3, -1, 2], [0.1, 0.2, 0.3], huge, [huge, huge, 0.7])
    assert plan.charge == pytest.approx([1.3, 0, 0], abs=1e-12)


def test_endless_profit_is_refused():
    with pytest.raises(ValueError, match="slot 1 needs a finite limit"):
        solve_storage([1, -1], [0, 0], INF, INF)


@pytest.mark.parametrize("container", [list, tuple, np.array, lambda v: array("f", v)])
def test_takes_any_sequence_and_leaves_it_unchanged(container):
    names = "price", "demand", "max_charge", "capacity", "retention", "floor", "loss", "efficiency"
    values = [1, 9], [0, 2], [8, 8], [9, 9], [1, 0.5], [0, 1], [0.5, 0.5], [2, 2]
    arguments = dict(zip(names, map(container, values), strict=True))
    before = copy.deepcopy(arguments)
    plan = solve_storage(**arguments)
    assert plan.charge == [3.75, 0]
    assert {type(plan.charge), type(plan.level), type(plan.shortfall)} == {list}
    assert all(list(arguments[name]) == list(before[name]) for name in names)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": [1]}, "demand has 1 values but must have 2"),
        ({"capacity": [1, 2, 3]}, "capacity has 3 values but must have 2"),
        ({"price": 3}, "price must be a list"),
        ({"demand": iter([1, 1])}, "demand must be a list"),
        ({"price": [1, math.nan]}, r"price\[1\] is nan"),
        ({"price": [INF, -INF]}, r"price\[0\] is inf but must be a finite number"),
        ({"price": [1, None]}, r"price\[1\] is None"),
        ({"price": ["1", "2"]}, r"price\[0\] is '1'"),
        ({"demand": [1, -1]}, r"demand\[1\] is -1 .* not negative"),
        ({"max_charge": -1}, "max_charge is -1 .* not negative"),
        ({"capacity": [1, math.nan]}, r"capacity\[1\] is nan"),
        ({"retention": 1.01}, "retention is 1.01 .* from 0 to 1"),
        ({"level": -1}, "level is -1"),
        ({"level": [1, 1]}, "level has 2 values but must be one number"),
        ({"floor": [0, 6]}, "floor 6 is above capacity 5.* in slot 1"),
        ({"loss": -0.1}, "loss is -0.1"),
        ({"efficiency": 0}, "efficiency is 0"),
        ({"end_value": math.nan}, "end_value is nan"),
    ],
)
def test_bad_input_is_named(change, message):
    good = {"price": [1, 2], "demand": [1, 1], "max_charge": 3, "capacity": 5}
    with pytest.raises(ValueError, match=message):
        solve_storage(**{**good, **change})
