"""The least heat that the tank should hold in each slot of a plan. It is loaded with the planner.

The solver knows one level, but a layered tank has two: all its heat, and the part that is hot
enough for the tap. Heating adds nothing to the second until the whole cold zone has passed the
tap's temperature. So a copy of the layers is drawn from, slot by slot, until it could no longer
serve the reserve. That is the deadline, by which the tank has to be warm throughout. Before it
nothing is asked for, and after it the reserve on top of some lukewarm water.

The reserve has two parts. One is for a large draw that comes too fast for the heater; it follows
the household's activity, which lets the tank run low just before a cheap night. The other is for
a day that uses more than usual and would force a run at a dear time. It is bought in advance as
far as the prices repay its losses: little on a flat day, much before a dear evening.

The constants were fitted together; docs/simulation.md says on what.
"""

from array import array

from spotheat.control.layers import draw

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.habits import Habits
    from spotheat.control.slots import Slots
    from spotheat.control.tank import Tank
    from spotheat.settings import Settings


def floors(
    settings: "Settings",
    slots: "Slots",
    tank: "Tank",
    habits: "Habits",
    demand: "array[float]",
    capacity: float,
    wear: float,
    sensed: bool,
) -> "tuple[array[float], int]":
    """The least level for each slot, and the slot of the deadline."""
    edges = slots.edges
    min_c = settings.tank.min_c
    tap_k = max(1, min_c - tank.inlet_c)
    day_k = (sum(habits.kw) / 2 + 0.024) / tank.kwh_per_k()
    highest_k = capacity * (1 - min(12, wear) ** 0.5 / 9.3)  # or each draw causes a start
    slack_k = -1.4 + 1.8 * (habits.caution - 1)

    floor = _reserves(slots, habits, tank.kwh_per_k(), demand, day_k)
    deadline = len(demand)
    layers = array("f", tank.layers)
    kept, ahead_k, taken_k = 1.0, 0.0, 0.0
    for at, reserve_k in enumerate(floor):
        kept *= 1 - tank.loss_per_h * (edges[at + 1] - edges[at]) / 4
        ahead_k += demand[at]
        floor[at] = 0
        if edges[at + 1] <= slots.back - 4:
            continue
        if not sensed:
            # The level is only an upper bound now, so it is kept as high as a day's swing allows.
            floor[at] = min(capacity, max(tap_k * 0.7, capacity - 1.25 * day_k))
            continue
        least_k = reserve_k + tap_k * (0.2 + tank.stirred / 2)
        if at < deadline:
            wanted_k = ahead_k + max(0, reserve_k + slack_k) + tap_k * tank.stirred * 0.4
            draw(layers, wanted_k - taken_k, tank.inlet_c)
            taken_k = max(taken_k, wanted_k)
            if 20 + (layers[-1] - 20) * kept > min_c + 1.1:
                continue
            deadline = at
            # What is left of the hot water stays on top, and does not help to warm the rest.
            warm_k = tap_k + 4.5
            left_k = max(0, min(tank.stored_k - ahead_k, reserve_k))
            left_k *= max(0, 1 - warm_k / max(1, tank.layers[-1] - tank.inlet_c))
            least_k = max(least_k, warm_k + left_k * 0.53)
        floor[at] = min(least_k, highest_k)
    return floor, deadline


def _reserves(
    slots: "Slots", habits: "Habits", kwh_per_k: float, demand: "array[float]", day_k: float
) -> "array[float]":
    """The hot water to have left at the end of each slot, if use until then is as expected."""
    price = slots.price
    lump_k = (habits.lump_kwh + 0.02) / kwh_per_k
    large_k = 2 * lump_k**0.5 * (habits.burst_kwh / kwh_per_k) ** 0.56 / day_k**0.23
    usual_price = sum(map(abs, price)) / len(price) + 0.001
    lowest_price = min(price[:32])
    cheapest = price[0]  # so far
    ahead_k = 0.0
    reserves = array("f", demand)
    for at, drawn_k in enumerate(demand):
        local = slots.local[at + 1]
        hour_kwh = (habits.expected_kw(local - 10) * 0.57 + habits.expected_kw(local + 45)) / 2
        hour_k = hour_kwh / kwh_per_k
        activity = hour_k / (hour_k + day_k * 0.032)
        sudden_k = large_k * (0.32 + 1.5 * activity) + 0.81 * (lump_k * hour_k) ** 0.5
        cheapest = min(cheapest, price[at])
        # While all until then is dear, some of it may be used without replacing it at once.
        sudden_k *= habits.caution / (1 + 0.73 * max(0, cheapest - lowest_price) / usual_price)

        ahead_k = min(ahead_k + drawn_k, day_k)
        premium = (price[at] - cheapest) / (abs(cheapest) + 0.2 * usual_price)
        deviations = 1.4 + 2.5 * premium / (premium + 0.15)
        reserves[at] = sudden_k + deviations * (lump_k * ahead_k) ** 0.5
    return reserves
