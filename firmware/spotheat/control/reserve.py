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
"""

from array import array

import spotheat.control.fitted as fitted
from spotheat.control.layers import draw
from spotheat.control.water import ROOM_C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.habits import Habits
    from spotheat.control.slots import Slots
    from spotheat.control.tank import Tank

_SOON = 32  # slots, in which a cheaper time is worth waiting for


def floors(
    slots: "Slots", tank: "Tank", habits: "Habits", min_c: float, highest_k: float
) -> "tuple[array[float], int]":
    """The least level for each slot, and the slot of the deadline."""
    kwh_per_k = tank.kwh_per_k()
    tap_k = max(1, min_c - tank.inlet_c)
    stirred_k = tap_k * tank.stirred * fitted.STIRRED_SHARE
    floor = _reserves_kwh(slots, habits)
    deadline = len(floor)
    layers = array("f", tank.layers)
    kept, ahead_k, taken_k = 1.0, 0.0, 0.0
    for at, reserve_kwh in enumerate(floor):
        kept *= 1 - tank.loss_per_h * slots.hours[at]
        ahead_k += slots.use_kwh[at] / kwh_per_k
        floor[at] = 0
        if not slots.needs_water(at):
            continue
        reserve_k = reserve_kwh / kwh_per_k
        least_k = reserve_k + stirred_k + tap_k * fitted.LUKEWARM_SHARE
        if at < deadline:
            wanted_k = ahead_k + reserve_k + stirred_k
            draw(layers, wanted_k - taken_k, tank.inlet_c)
            taken_k = max(taken_k, wanted_k)
            if ROOM_C + (layers[-1] - ROOM_C) * kept > min_c:
                continue
            deadline = at
            # What is left of the hot water stays on top, and does not help to warm the rest.
            warm_k = tap_k + fitted.WARM_K
            left_k = max(0, min(tank.stored_k - ahead_k, reserve_k))
            left_k *= max(0, 1 - warm_k / max(1, tank.layers[-1] - tank.inlet_c))
            least_k = max(least_k, warm_k + left_k * fitted.LEFT_ON_TOP)
        floor[at] = min(least_k, highest_k)
    return floor, deadline


def _reserves_kwh(slots: "Slots", habits: "Habits") -> "array[float]":
    """The hot water to have left at the end of each slot, if use until then is as expected."""
    price, usual_price = slots.price, slots.usual_price()
    mean_kw = habits.mean_kw() + 0.001
    lump_kwh = habits.uneven_lump_kwh()
    large_kwh = habits.caution * habits.large_draw_kwh()
    lowest_price = min(price[:_SOON])
    cheapest = price[0]  # so far
    ahead_kwh = 0.0
    reserves = array("f", price)
    for at, use_kwh in enumerate(slots.use_kwh):
        local = slots.local[at + 1]
        busy_kw = (habits.expected_kw(local - 15) + habits.expected_kw(local + 45)) / 2
        draws = fitted.IDLE_RESERVE + fitted.ACTIVE_RESERVE * busy_kw / (busy_kw + mean_kw)
        cheapest = min(cheapest, price[at])
        # While all until then is dear, some of it may be used without replacing it at once.
        draws /= 1 + fitted.DEAR_RELIEF * max(0, cheapest - lowest_price) / usual_price

        ahead_kwh = min(ahead_kwh + use_kwh, 24 * mean_kw)
        premium = (price[at] - cheapest) / usual_price
        deviations = fitted.DEAR_DEVIATIONS * premium / (premium + fitted.HALF_PREMIUM)
        deviations += fitted.FLAT_DEVIATIONS
        reserves[at] = draws * large_kwh + deviations * (lump_kwh * ahead_kwh) ** 0.5
    return reserves
