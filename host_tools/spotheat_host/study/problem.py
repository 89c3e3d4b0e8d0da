"""One storage problem as plain data, so that every solver can be given the same one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spotheat.solver import Plan, solve_storage

Vector = NDArray[np.float64]
PerSlot = float | Sequence[float]


@dataclass(frozen=True)
class Problem:
    """The arguments of `solve_storage`."""

    price: Sequence[float]
    demand: Sequence[float]
    max_charge: PerSlot
    capacity: PerSlot
    retention: PerSlot = 1.0
    level: float = 0.0
    floor: PerSlot = 0.0
    loss: PerSlot = 0.0
    efficiency: PerSlot = 1.0
    end_value: float = 0.0

    def solve(self) -> Plan:
        return solve_storage(**vars(self))

    def vector(self, name: str) -> Vector:
        """That argument with a value for each slot."""
        return np.broadcast_to(np.asarray(getattr(self, name), dtype=float), len(self.price))

    def levels(self, charge: Sequence[float] | Vector) -> Vector:
        """The level after each slot: negative where demand goes unmet, and then from 0 again."""
        added = self.vector("efficiency") * charge - self.vector("demand") - self.vector("loss")
        levels = []
        level = self.level
        for kept, change in zip(self.vector("retention").tolist(), added.tolist(), strict=True):
            level = kept * max(level, 0.0) + change
            levels.append(level)
        return np.array(levels)

    def net_price(self) -> Vector:
        """Each slot's price, less what the rest of its heat is worth at the end."""
        later = np.append(self.vector("retention")[1:], 1.0)
        lasting = np.cumprod(later[::-1])[::-1]
        worth: Vector = self.end_value * self.vector("efficiency") * lasting
        return self.vector("price") - worth
