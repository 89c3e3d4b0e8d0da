"""The controller's heap and the time of a replan. bench_replan.py runs it on compiled modules."""

import gc
import json
import sys
import time

from spotheat import loading, solver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

START = 1777420800
TIGHT_FREE_BYTES = 45_000  # what the firmware leaves of its budget with everything on


class Record:
    pass


def plain(value: "object") -> "object":
    if isinstance(value, list):
        return [plain(item) for item in value]
    if not isinstance(value, dict):
        return value
    record = Record()
    for name, inner in value.items():
        setattr(record, name, plain(inner))
    return record


def used() -> int:
    gc.collect()
    return gc.mem_alloc()


class Watched:
    """Prices that note the live heap whenever the solver takes the next one."""

    peak = 0

    def __init__(self, values: list[float]) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, at: int) -> float:
        Watched.peak = max(Watched.peak, used())
        return self.values[at]


def least_us(job: "Callable[[], object]") -> int:
    """The fastest of many tries is the one that other programs disturbed least."""
    least = 1 << 29
    for _ in range(200):
        began = time.ticks_us()
        job()
        least = min(least, time.ticks_diff(time.ticks_us(), began))
    return least


def main() -> None:
    given = json.loads(sys.stdin.read())
    settings, prices = plain(given["settings"]), given["prices"]
    before = used()
    from spotheat.control import Controller

    code = used() - before
    controller = Controller(settings)  # type: ignore[arg-type]
    now = START
    for day in range(16):
        controller.accept_prices(now, 900, prices[day * 96 : day * 96 + 192])
        for step in range(288):
            now += 300
            controller.step(now, [60 - step / 7, 62 - step / 50])
    controller.accept_prices(now, 900, prices[16 * 96 : 18 * 96])
    controller.restore(controller.to_state())
    controller.step(now, [50, 60])
    resident = used() - before

    solve = solver.solve_storage
    solver.solve_storage = lambda price, *rest, **more: solve(Watched(price), *rest, **more)  # type: ignore[assignment,arg-type]
    for slope in range(3):  # rising prices leave the most offers waiting
        controller.accept_prices(now, 900, [slope * at for at in range(192)])
        controller.step(now, [50, 60])
    solver.solve_storage = solve

    def replan() -> None:
        controller.set_off(False)  # any command makes it plan again
        controller.step(now, [50, 60])

    day_ahead, demand = prices[:192], [0.1] * 192
    replan_us = least_us(replan)
    solver_us = least_us(lambda: solver.solve_storage(day_ahead, demand, 0.75, 8, 0.998, 4))
    peak = Watched.peak - before - resident

    ballast = []
    gc.collect()
    while gc.mem_free() > TIGHT_FREE_BYTES:
        ballast.append(bytes(4000))
        gc.collect()
    loading.tidy_heap()
    print(json.dumps([code, resident, peak, replan_us, least_us(replan), solver_us]))


main()
