"""Time and heap of the solver, beside a list version of the paper's algorithm. JSON in and out."""

import gc
import json
import sys
import time

from spotheat.solver import solve_storage


def paper(
    price: list[float], demand: list[float], limit: float, capacity: float, tuned: bool
) -> list[float]:
    """As published; or tuned, which leaves the bounds alone where nothing is bought."""
    count = len(price)
    lower = []
    total = 0.0
    for used in demand:
        total += used
        lower.append(total)
    upper = [needed + capacity for needed in lower]
    charge = [0.0] * count
    for cost, slot in sorted(zip(price, range(count))):
        needed_before = max(0.0, max(lower[:slot])) if slot else 0.0
        amount = min(limit, min(upper[slot:]) - needed_before)
        if cost >= 0:
            amount = min(amount, max(lower[slot:]) - needed_before)
        if amount > 0 or not tuned:
            charge[slot] = amount = max(0.0, amount)
            for later in range(slot, count):
                lower[later] -= amount
                upper[later] -= amount
    return charge


def measure(work) -> tuple[int, int]:
    """Microseconds, and bytes allocated."""
    gc.collect()
    before = gc.mem_alloc()
    start = time.ticks_us()
    work()
    return time.ticks_diff(time.ticks_us(), start), gc.mem_alloc() - before


class HeapProbe(list):
    """Prices that note the live heap each time that the solver takes one."""

    peak = 0

    def __iter__(self):
        for slot in range(len(self)):
            gc.collect()
            self.peak = max(self.peak, gc.mem_alloc())
            yield self[slot]


def main() -> None:
    price, demand, limit, capacity = json.load(sys.stdin)
    solvers = (
        lambda: solve_storage(price, demand, limit, capacity).charge,
        lambda: paper(price, demand, limit, capacity, False),
        lambda: paper(price, demand, limit, capacity, True),
    )
    costs = [sum(p * x for p, x in zip(price, solve())) for solve in solvers]
    assert max(costs) - min(costs) < 1e-9
    turns = [[measure(solve) for solve in solvers] for _ in range(50)]
    probe = HeapProbe(price)
    gc.collect()
    before = gc.mem_alloc()
    solve_storage(probe, demand, limit, capacity)
    print(json.dumps([[min(runs) for runs in zip(*turns)], probe.peak - before]))


main()
