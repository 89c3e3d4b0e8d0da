"""Seeded problems for cross-checks. They are synthetic, but may use a stretch of real prices."""

import random
from collections.abc import Sequence

from spotheat_host.study.problem import PerSlot, Problem


def random_problem(seed: int, most_slots: int, prices: Sequence[float] | None = None) -> Problem:
    """A mix of every feature of the solver. Some cannot meet their demand."""
    draw = random.Random(seed)
    count = draw.choice([most_slots, most_slots, draw.randint(1, most_slots)])

    def number(least: float, most: float) -> float:
        return round(draw.uniform(least, most), 4)

    def per_slot(least: float, most: float, plain: float | None = None) -> PerSlot:
        form = draw.random()
        if form < 0.2:
            return [number(least, most) for _ in range(count)]
        return plain if form < 0.65 and plain is not None else number(least, most)

    if prices is not None:
        count = min(count, len(prices))
        first = draw.randint(0, len(prices) - count)
        price = list(prices[first : first + count])
    elif draw.random() < 0.3:
        price = [draw.choice([-20.0, 0.0, 40.0, 40.0, 90.0]) for _ in range(count)]
    else:
        lowest = draw.choice([-80, 5])
        price = [number(lowest, 300) for _ in range(count)]

    size = draw.choice([0, 2, 10, 10, 60, 1000])
    power = draw.choice([1, 3, 3, 9])
    max_charge = per_slot(power / 2, power * 1.5)
    if draw.random() < 0.15:  # the supply is blocked at times
        max_charge = [draw.choice([0.0, power, power]) for _ in range(count)]
    return Problem(
        price=price,
        demand=[draw.choice([0.0, number(0, 1), number(0, 3)]) for _ in range(count)],
        max_charge=max_charge,
        capacity=per_slot(size / 2, size, size),
        retention=per_slot(0.95, 1, 1.0),
        level=draw.choice([0.0, number(0, size), number(0, size * 1.2)]),
        floor=per_slot(0, min(size / 2, 4), 0.0),
        loss=per_slot(0, 0.1, 0.0),
        efficiency=per_slot(0.8, 4, 1.0),
        end_value=draw.choice([0.0, 0.0, number(-20, 150)]),
    )


def whole_period_problems(prices: Sequence[float]) -> list[Problem]:
    """The paper's small and large systems, with and without losses, under a steady demand."""
    demand = [1.25] * len(prices)
    systems = (9, 14.71, 1), (9, 14.71, 0.9962), (25, 411.99, 1), (25, 411.99, 0.9989)
    return [Problem(prices, demand, *system) for system in systems]
