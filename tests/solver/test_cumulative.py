"""Problem P: bounds on the running sum."""

import copy
import math

import numpy as np
import pytest

from spotheat.solver import InfeasibleError, solve_cumulative
from spotheat_host.study.reference import paper_cumulative

INF = math.inf


def solvable(seed):
    """Bounds in no order, some negative or absent, around a solution; costs with ties and zeros."""
    draw = np.random.default_rng(seed)
    count = draw.integers(1, 600 if seed % 10 == 0 else 40)
    limit = draw.uniform(0, 5, count) * (draw.random(count) < 0.9)
    sums = np.cumsum(limit * draw.choice([0, 0.3, 1], count))
    lower = sums - draw.choice([0, 1, 20, INF], count)
    upper = sums + draw.choice([0, 1, 20, 1e12, INF], count, p=[0.05, 0.15, 0.4, 0.2, 0.2])
    cost = draw.integers(-3, 6, count) if seed % 2 else draw.normal(1, 2, count)
    return [values.tolist() for values in (cost, limit, lower, upper)]


def test_agrees_with_the_paper_even_on_ties():
    for seed in range(300):
        problem = solvable(seed)
        before = copy.deepcopy(problem)
        assert solve_cumulative(*problem) == pytest.approx(paper_cumulative(*problem), abs=1e-9), (
            seed
        )
        assert problem == before


def test_names_the_first_impossible_slot():
    refused = 0
    for seed in range(300):
        draw = np.random.default_rng(seed)
        cost, limit = draw.integers(-3, 6, 12).tolist(), draw.integers(0, 6, 12).tolist()
        lower = np.cumsum(draw.integers(-1, 4, 12)) - 2
        upper = lower + draw.integers(0, 12, 12)
        least = most = 0
        impossible = None
        for slot in range(12):
            least, most = max(least, lower[slot]), min(most + limit[slot], upper[slot])
            if least > most:
                impossible = slot
                break
        if impossible is None:
            sums = np.cumsum(solve_cumulative(cost, limit, lower.tolist(), upper.tolist()))
            assert all(lower <= sums) and all(sums <= upper)
        else:
            refused += 1
            with pytest.raises(InfeasibleError, match=f"slot {impossible} is impossible") as caught:
                solve_cumulative(cost, limit, lower.tolist(), upper.tolist())
            assert caught.value.slot == impossible
    assert 50 < refused < 250


@pytest.mark.parametrize("number", [np.float64, np.float32])
def test_bounds_that_are_met_but_for_rounding_are_possible(number):
    limit = np.full(192, 0.1, dtype=number)
    sums = np.cumsum(limit, dtype=number)
    assert solve_cumulative(limit, limit, sums, sums) == pytest.approx(limit, abs=1e-5)


def test_only_the_total_is_bounded():
    assert solve_cumulative([-1, -3, 2], INF, [1, 0, 0], [INF, INF, 5]) == [1, 4, 0]


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (([1, 2], [1], [0, 0], [1, 1]), "limit has 1 values"),
        (([1, 2], [1, -1], [0, 0], [1, 1]), r"limit\[1\] is -1"),
        (([1, 2], [1, 1], [math.nan, 0], [1, 1]), r"lower\[0\] is nan"),
        (([1, 2], [1, 1], [0, 0], [1, math.nan]), r"upper\[1\] is nan"),
        (([math.nan, 2], [1, 1], [0, 0], [1, 1]), r"cost\[0\] is nan"),
    ],
)
def test_bad_input_is_named(problem, message):
    with pytest.raises(ValueError, match=message) as caught:
        solve_cumulative(*problem)
    assert not isinstance(caught.value, InfeasibleError)
