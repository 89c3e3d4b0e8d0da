"""Judging a plan by two solvers that share nothing with the one that made it.

Neither of them knows shortfall. So the fullest and the emptiest course of the store are followed
first; they show what no plan can meet, and the two get the problem without that part.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from spotheat.solver import Plan
from spotheat_host.study.highs import solve_with_highs
from spotheat_host.study.problem import Problem, Vector
from spotheat_host.study.reference import paper_storage

# As shares of the largest energy and of the turnover. The first allows for HiGHS's own tolerance.
DOUBLE_TOLERANCE = 1e-7
SINGLE_TOLERANCE = 2e-5


@dataclass
class Verdict:
    differences: list[str] = field(default_factory=list)
    judges: list[str] = field(default_factory=list)
    charges_compared: int = 0
    cost_error: float = 0.0  # as a share of the turnover


def judge(problem: Problem, plan: Plan, tolerance: float = DOUBLE_TOLERANCE) -> Verdict:
    verdict = Verdict()
    possible, least_shortfall = possible_part(problem)
    price, charge = problem.vector("price"), np.array(plan.charge, dtype=float)
    levels = possible.levels(charge)
    energy = max(1.0, possible.vector("demand").max(), np.nanmax(levels, initial=0.0))
    margin = tolerance * energy

    def compare(what: str, ours: Vector, right: Vector, slack: float = margin) -> None:
        wrong = np.flatnonzero(~(np.abs(ours - right) <= slack))  # NaN is wrong too
        if len(wrong):
            slot = wrong[0]
            verdict.differences.append(
                f"{what} in slot {slot}: {ours[slot]:.8g} against {right[slot]:.8g}"
            )

    compare("charge beyond its limit", charge, charge.clip(0, problem.vector("max_charge")))
    bounds = possible.vector("floor"), possible.vector("capacity")
    compare("level beyond its limit", levels, levels.clip(*bounds))
    compare("reported level", np.array(plan.level, dtype=float), levels)
    compare("shortfall", np.array(plan.shortfall, dtype=float), least_shortfall)
    net_price = problem.net_price()
    stakes = np.maximum(np.abs(price), np.abs(net_price))
    turnover = max(stakes @ np.abs(charge), stakes.max() * energy, 1e-9)
    if not abs(plan.cost - price @ charge) <= tolerance * turnover:
        verdict.differences.append(f"reported cost: {plan.cost:.8g} against {price @ charge:.8g}")

    unique = unique_slots(problem)
    verdict.charges_compared = int(unique.sum())
    for name, best in ("HiGHS", solve_with_highs(possible)), ("paper", paper_storage(possible)):
        if best is None:
            if name == "HiGHS":
                verdict.differences.append("HiGHS finds no solution")
            continue
        verdict.judges.append(name)
        error = float(abs(net_price @ (charge - best)) / turnover)
        verdict.cost_error = max(verdict.cost_error, error)
        if not error <= tolerance:
            verdict.differences.append(
                f"cost by {name}: {net_price @ charge:.8g} against {net_price @ best:.8g}"
            )
        compare(f"charge by {name}", charge, np.where(unique, best, charge), 10 * margin)
    return verdict


def possible_part(problem: Problem) -> tuple[Problem, Vector]:
    """The problem without what no plan can meet, and that shortfall in each slot."""
    names = "demand", "loss", "max_charge", "efficiency", "retention", "floor", "capacity"
    emptiest = fullest = problem.level
    rows = []
    for demand, loss, most, gain, kept, floor, capacity in zip(
        *(problem.vector(name).tolist() for name in names), strict=True
    ):
        drain = demand + loss
        emptiest = emptiest * kept - drain
        ceiling = max(capacity, emptiest)  # a store cannot be made to shed heat
        fullest = min(ceiling, fullest * kept + most * gain - drain)
        shortfall = max(0.0, floor - fullest)
        drain += min(0.0, fullest)
        fullest = max(0.0, fullest)
        floor = min(floor, fullest)
        emptiest = max(emptiest, floor)
        rows.append((drain, floor, ceiling, shortfall))
    drains, floors, ceilings, shortfalls = zip(*rows, strict=True)
    possible = replace(problem, demand=drains, loss=0.0, floor=floors, capacity=ceilings)
    return possible, np.array(shortfalls)


def unique_slots(problem: Problem) -> NDArray[np.bool_]:
    """Where all optimal plans agree: the slot's heat has a price like no other, and not zero."""
    price = problem.net_price()
    with np.errstate(divide="ignore", invalid="ignore"):
        # In logarithms, since losses make the heat of early slots dearer without bound.
        key = np.log(np.abs(price) / problem.vector("efficiency"))
        key += np.cumsum(np.log(problem.vector("retention")))
        order = np.argsort(key)
        gaps = np.diff(key[order], prepend=-np.inf, append=np.inf)
        nearest = np.empty(len(key))
        nearest[order] = np.minimum(gaps[:-1], gaps[1:]).clip(max=1)
        scale = max(np.abs(problem.vector("price")).max(), abs(problem.end_value))
        return np.asarray(nearest * np.abs(price) > 1e-5 * scale)
