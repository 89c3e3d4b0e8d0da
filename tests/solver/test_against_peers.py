"""The solver beside HiGHS and the paper's algorithm, in both precisions and on both Pythons."""

from dataclasses import replace

import numpy as np
import pytest

from spotheat_host.micropython import compile_source, run_script
from spotheat_host.paths import FIRMWARE_PACKAGE
from spotheat_host.study import targets
from spotheat_host.study.cases import random_problem
from spotheat_host.study.crosscheck import SINGLE_TOLERANCE, judge
from spotheat_host.study.problem import Problem


def solve_in_single_precision(problem):
    plan = Problem(**{name: np.float32(value) for name, value in vars(problem).items()}).solve()
    assert {type(level) for level in plan.level if level} <= {np.float32}
    return plan


def long_problem(count, capacity, retention):
    draw = np.random.default_rng(1)
    price = 40 + 30 * np.sin(np.arange(count) * np.pi / 12) + draw.normal(0, 25, count)
    return Problem(price.tolist(), draw.uniform(0, 2.5, count).tolist(), 9.0, capacity, retention)


def test_seeded_cases():
    short = 0
    for seed in range(300):
        problem = random_problem(seed, 192)
        plan = problem.solve()
        verdict = judge(problem, plan)
        assert (verdict.differences, verdict.judges) == ([], ["HiGHS", "paper"]), seed
        assert all(plan.charge <= problem.vector("max_charge")) and min(plan.charge) >= 0
        short += any(plan.shortfall)
    assert 30 < short < 200


def test_seeded_cases_long_enough_to_be_recounted():
    for seed in range(25):
        problem = random_problem(seed, 1500)
        assert judge(problem, problem.solve()).differences == [], seed


def test_seeded_cases_in_single_precision():
    for seed in range(700, 850):
        problem = random_problem(seed, 192)
        plan = solve_in_single_precision(problem)
        assert judge(problem, plan, SINGLE_TOLERANCE).differences == [], seed
        assert [bool(x) for x in plan.shortfall] == [bool(x) for x in problem.solve().shortfall]


@pytest.mark.parametrize("capacity", [14.71, 1e6], ids=["fills", "never fills"])
def test_ten_years_at_retention_0_95(capacity):
    problem = long_problem(87_600, capacity, 0.95)
    plan = problem.solve()
    assert judge(problem, plan).differences == []
    single = solve_in_single_precision(problem)
    assert single.cost == pytest.approx(plan.cost, rel=1e-5)
    assert not any(single.shortfall)
    assert np.abs(problem.levels(np.array(single.charge, dtype=float)) - single.level).max() < 1e-3


@pytest.mark.parametrize("capacity", [14.71, 411.99, 1e6])
def test_a_year_without_losses_in_single_precision(capacity):
    problem = long_problem(8760, capacity, 1.0)
    plan = solve_in_single_precision(problem)
    assert judge(problem, plan, 5 * SINGLE_TOLERANCE).differences == []
    assert not any(plan.shortfall)


def test_micropython_gives_the_same_plans():
    interpreter = targets.on_interpreter()
    problems = [random_problem(seed, 192) for seed in range(12)]
    problems += [
        long_problem(3000, 1e6, 0.95),
        replace(problems[0], price=[5.0] * len(problems[0].price)),
    ]
    for problem in problems:
        there, here = interpreter.solve(problem), problem.solve()
        for name in "charge", "level", "shortfall", "cost":
            assert getattr(there, name) == pytest.approx(getattr(here, name), abs=1e-9)


def test_micropython_takes_arrays_and_refuses_alike_in_a_small_heap(tmp_path):
    source = (FIRMWARE_PACKAGE / "solver.py").read_text(encoding="utf-8")
    (tmp_path / "solver.mpy").write_bytes(compile_source(source, "solver"))
    output = run_script(
        f"import sys; sys.path.append({str(tmp_path)!r})"
        """
from array import array
from solver import InfeasibleError, solve_cumulative, solve_storage
price = array("h", [90, 10, 50] * 64)
floor = array("f", [1] * 192)
plan = solve_storage(price, array("f", [0.5] * 192), bytes([2] * 192), 4, floor=floor)
print(plan.cost, sum(price), sum(floor))
del plan
for call in (
    lambda: solve_storage([1, float("nan")], [1, 1], 1, 1),
    lambda: solve_storage([1, None], [1, 1], 1, 1),
    lambda: solve_storage([1, 2], [1], 1, 1),
    lambda: solve_cumulative([1, 1], [1, 1], [0, 3], [5, 5]),
):
    try:
        call()
    except ValueError as error:
        print(error.slot if isinstance(error, InfeasibleError) else error)
""",
        heap_kb=40,
    )
    assert output.splitlines() == [
        "1090.0 9600 192.0",
        "price[1] is nan but must be a finite number",
        "price[1] is None but must be a finite number",
        "demand has 1 values but must have 2, one for each slot",
        "1",
    ]


@pytest.mark.parametrize("seed", range(12))
def test_a_ceiling_that_is_reached_late_or_never(seed):
    """Until then the offers are a heap. Whole prices make ties, which the later slot must win."""
    draw = np.random.default_rng(seed)
    count = 400
    price, demand = draw.integers(-2, 12, count) + 0.0, draw.integers(0, 4, count) + 0.0
    capacity = [np.inf] * int(draw.integers(50, 500)) + [30.0] * count
    problem = Problem(price.tolist(), demand.tolist(), 5.0, capacity[:count], end_value=seed % 3)
    plan = problem.solve()
    later_is_cheaper = replace(problem, price=(price + 1e-6 * np.arange(count, 0, -1)).tolist())
    assert plan.charge == later_is_cheaper.solve().charge
    finite = replace(problem, capacity=np.minimum(problem.capacity, 1e5).tolist())
    assert judge(finite, plan).differences == []
