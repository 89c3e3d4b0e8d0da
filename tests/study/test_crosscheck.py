"""`spotheat crosscheck` passes the real solver, and fails every kind of wrong one."""

from dataclasses import replace

import pytest

from spotheat.solver import Plan, solve_storage
from spotheat_host.study import problem as problem_module
from spotheat_host.study.crosscheck import judge
from spotheat_host.study.problem import Problem
from spotheat_host.virtual.rig import virtual_board

PROBLEM = Problem([1, 4, 2, 3], [1, 1, 1, 1], 3, 2)


def plan_of(charge, problem=PROBLEM):
    cost = problem.vector("price") @ charge
    return Plan(charge, list(problem.levels(charge)), [0] * len(charge), cost)


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        (vars(plan_of([3, 0, 0, 1])), "cost by HiGHS"),
        (vars(plan_of([3, 0, 0, 1])), "charge by paper in slot 2"),
        (vars(plan_of([4, 0, 0, 0])), "charge beyond its limit in slot 0"),
        (vars(plan_of([3, 0, 0, 0])), "level beyond its limit in slot 3"),
        ({"charge": [3, float("nan"), 1, 0]}, "charge beyond its limit in slot 1"),
        ({"level": [2, 1, 1.001, 0]}, "reported level in slot 2"),
        ({"shortfall": [0, 0.1, 0, 0]}, "shortfall in slot 1"),
        ({"cost": 5.001}, "reported cost"),
    ],
)
def test_a_wrong_plan_is_found(change, difference):
    plan = plan_of([3, 0, 1, 0])
    assert judge(PROBLEM, plan).differences == []
    vars(plan).update(change)
    assert any(text.startswith(difference) for text in judge(PROBLEM, plan).differences)


def test_ties_may_fall_either_way():
    tied = replace(PROBLEM, price=[1, 4, 2, 2])
    verdict = judge(tied, plan_of([3, 0, 1, 0], tied))
    assert (verdict.differences, verdict.charges_compared) == ([], 2)


@pytest.mark.parametrize("place", ["cpython", "micropython"])
def test_seeded_cases_and_own_prices(report, series_file, place):
    prices = series_file("EUR/MWh", [n * 37 % 1013 - 100 for n in range(500)])
    for options, cases in ((), 3), (("--prices", prices), 7):
        result = report("crosscheck", "--on", place, "--cases", 3, *options)
        assert (result["cases"], result["cases_by_paper"], result["differences"]) == (
            cases,
            cases,
            [],
        )
        assert result["charges_compared"] > 100


def test_a_solver_that_ignores_losses_fails(spotheat, monkeypatch):
    def lossless(**arguments):
        return solve_storage(**arguments | {"retention": 1.0})

    monkeypatch.setattr(problem_module, "solve_storage", lossless)
    status, output, _ = spotheat("crosscheck", "--cases", 10)
    assert status == 1
    assert "seed " in output


def test_on_a_board_through_mpremote(report):
    with virtual_board(heap_kb=128) as board:
        with board.running(speed=5):
            result = report("crosscheck", "--port", board.serial_port, "--cases", 20)
        assert (result["on"], result["cases"], result["differences"]) == ("board", 20, [])
        board.run_until(lambda: any(cause == "reset" for _, cause in board.resets), 60)


def test_without_a_board(spotheat, tmp_path):
    status, _, messages = spotheat("crosscheck", "--port", tmp_path / "none")
    assert status == 1
    assert "no board at" in messages
