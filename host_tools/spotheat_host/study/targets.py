"""Running the firmware's solver on CPython, on the MicroPython interpreter, or on a board."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from spotheat.solver import Plan
from spotheat_host.errors import UserError
from spotheat_host.micropython import run_script
from spotheat_host.study.problem import Problem

BOARD_SLOTS = 96

_DESCRIBE = """
import sys
print(int(1.0 + 1e-10 == 1.0), sys.platform)
"""
# One argument and one number at a time: a board has no room for a second copy of either.
_SOLVE = """
def check(source):
    import gc, json
    from spotheat.solver import solve_storage
    gc.collect()
    plan = solve_storage(**{name: json.loads(text) for name, text in source})
    print(plan.cost)
    for values in plan.charge, plan.level, plan.shortfall:
        for value in values:
            print(value)
check(%r)
del check
"""


@dataclass(frozen=True)
class Target:
    name: str
    single_precision: bool
    solve: Callable[[Problem], Plan]


def on_cpython() -> Target:
    return Target("CPython", False, Problem.solve)


def on_interpreter() -> Target:
    return _remote("the MicroPython interpreter", lambda code: run_script(code, heap_kb=512 * 1024))


@contextmanager
def on_board(port: str | None) -> Iterator[Target]:
    """The solver that is deployed there. The relay is off meanwhile; the board then restarts."""
    from spotheat_host.deploy.link import connect

    with connect(port) as link:
        link.import_deployed()
        yield _remote("the board", link.run)


def _remote(name: str, run: Callable[[str], str]) -> Target:
    def solve(problem: Problem) -> Plan:
        source = [
            (key, json.dumps(value, separators=(",", ":"))) for key, value in vars(problem).items()
        ]
        output = run(_SOLVE % (source,))
        count = len(problem.price)
        try:
            cost, *values = map(float, output.split())
        except ValueError:
            values = []
        if len(values) != 3 * count:
            raise UserError(f"{name} gave no whole plan, but {output[-200:]!r}; try again")
        return Plan(values[:count], values[count : 2 * count], values[2 * count :], cost)

    single, platform = run(_DESCRIBE).split()[-2:]
    return Target(f"{name} ({platform})", single == "1", solve)
