"""The paper's own algorithm, in numpy: the reference for the firmware's solver.

From Siemer, Schöpfer and Kleinhans, "Cost-Optimal Operation of Energy Storage Units: Benefits of
a Problem-Specific Approach". It visits the slots from the cheapest to the dearest and buys in each
as much as is still needed and still fits. It takes O(n^2), and assumes that a solution exists.
"""

import numpy as np
from numpy.typing import ArrayLike

from spotheat_host.study.problem import Problem, Vector

# Losses enter as factors that grow without bound. Past this, early slots drown in their rounding.
_SMALLEST_DECAY = 1e-7


def paper_cumulative(
    cost: ArrayLike, limit: ArrayLike, lower: ArrayLike, upper: ArrayLike
) -> Vector:
    """The x of least cost with 0 <= x <= limit and lower <= cumsum(x) <= upper."""
    cost, limit, lower, upper = (np.array(v, dtype=float) for v in (cost, limit, lower, upper))
    amounts = np.zeros(len(cost))
    for slot in np.lexsort((-np.arange(len(cost)), cost)):  # ties go to the later slot
        needed_before = lower[:slot].max(initial=0.0)
        amount = min(limit[slot], upper[slot:].min() - needed_before)
        if cost[slot] >= 0:
            amount = min(amount, lower[slot:].max() - needed_before)
        if amount > 0:
            amounts[slot] = amount
            lower[slot:] -= amount
            upper[slot:] -= amount
    return amounts


def paper_storage(problem: Problem) -> Vector | None:
    """The optimal charges, or None if the losses over the whole period are beyond this method."""
    decay = np.cumprod(problem.vector("retention"))
    if decay[-1] < _SMALLEST_DECAY:
        return None
    weight = problem.vector("efficiency") / decay
    needed = np.cumsum((problem.vector("demand") + problem.vector("loss")) / decay) - problem.level
    weighted = paper_cumulative(
        problem.net_price() / weight,
        problem.vector("max_charge") * weight,
        needed + problem.vector("floor") / decay,
        needed + problem.vector("capacity") / decay,
    )
    return weighted / weight
