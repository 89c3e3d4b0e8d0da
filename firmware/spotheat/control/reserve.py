"""The least heat that the tank should hold in each slot of a plan. It is on loan.

The solver knows one level, but a layered tank has two: all its heat, and the part that is hot
enough for the tap. Heating adds nothing to the second until the whole cold zone has passed the
tap's temperature. So a copy of the layers is drawn from, slot by slot, until it could no longer
serve the reserve. That is the deadline, by which the tank has to be warm throughout. Before it
nothing is asked for, and after it the reserve on top of some lukewarm water.

The reserve has two parts. One is for a large draw that comes too fast for the heater; it follows
the household's activity, which lets the tank run low just before a cheap night. The other is for
a day that uses more than usual and would force a run at a dear time. It is bought in advance as
far as the prices repay its losses: little on a flat day, much before a dear evening.

Ready-by times and the hygiene cycle raise the floor of a single slot.
"""

from array import array

import spotheat.control.fitted as fitted
from spotheat.control.habits import hour_of_week
from spotheat.control.layers import draw
from spotheat.control.water import LAYERS, ROOM_C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.habits import Habits
    from spotheat.control.hygiene import Hygiene
    from spotheat.control.plan import Plan
    from spotheat.control.sensed import Tank
    from spotheat.control.slots import Slots
    from spotheat.settings import Settings

_SOON = 32  # slots, in which a cheaper time is worth waiting for
_READY_K = 2  # beyond a ready-by temperature, for the estimate's error
_CYCLE_AHEAD = 120  # quarters before it is due, from which a hygiene cycle is planned
_CYCLE_FIXED = 12  # and before its planned time, from which that stays
_CYCLE_SPARE = 4  # left between its end and the time that it is due
_CYCLE_BEFORE_RETURN = 48  # at most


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
    useless_k = stirred_k + tap_k * fitted.LUKEWARM_SHARE
    for at, reserve_kwh in enumerate(floor):
        reserve_k = reserve_kwh / kwh_per_k
        least_k = reserve_k + useless_k
        if at < deadline:
            kept *= 1 - tank.loss_per_h * slots.hours[at]
            ahead_k += slots.use_kwh[at] / kwh_per_k
            floor[at] = 0
            if not slots.needs_water(at):
                continue
            wanted_k = ahead_k + reserve_k + stirred_k
            # Moving the layers is slow, so it waits while over half of the hot water is left.
            if wanted_k > taken_k and wanted_k > tank.usable_k / 2:
                draw(layers, wanted_k - taken_k, tank.inlet_c)
                taken_k = wanted_k
            if ROOM_C + (layers[-1] - ROOM_C) * kept > min_c + 1:
                continue
            deadline = at
            # What is left of the hot water stays on top, and does not help to warm the rest.
            warm_k = tap_k + fitted.WARM_K
            left_k = max(0, min(tank.stored_k - ahead_k, reserve_k))
            left_k *= max(0, 1 - warm_k / max(1, tank.layers[-1] - tank.inlet_c))
            least_k = max(least_k, warm_k + left_k * fitted.LEFT_ON_TOP)
        floor[at] = least_k if least_k < highest_k else highest_k
    return floor, deadline


def _reserves_kwh(slots: "Slots", habits: "Habits") -> "array[float]":
    """The hot water to have left at the end of each slot, if use until then is as expected."""
    price, usual_price = slots.price, slots.usual_price
    mean_kw = habits.mean_kw() + 0.001
    lump_kwh = habits.uneven_lump_kwh()
    large_kwh = habits.caution * slots.caution * habits.large_draw_kwh()
    lowest_price = min(price[:_SOON])
    cheapest = max(price) + 1  # so far
    ahead_kwh = 0.0
    reserves = array("f", price)
    # Calls are slow on a board, so this loop compares where `min` would do.
    for at, use_kwh in enumerate(slots.use_kwh):
        if price[at] < cheapest:
            cheapest = price[at]
            # While all until then is dear, some may be used without replacing it at once.
            relief = fitted.DEAR_RELIEF * max(0, cheapest - lowest_price) / usual_price
        busy_kw = (
            use_kwh / slots.hours[at] + habits.kw[hour_of_week(slots.local[at + 1] + 45)]
        ) / 2
        draws = fitted.IDLE_RESERVE + fitted.ACTIVE_RESERVE * busy_kw / (busy_kw + mean_kw)
        if ahead_kwh < 24 * mean_kw:
            ahead_kwh += use_kwh
        premium = (price[at] - cheapest) / usual_price
        deviations = fitted.DEAR_DEVIATIONS * premium / (premium + fitted.HALF_PREMIUM)
        deviations = (fitted.FLAT_DEVIATIONS + deviations) * slots.in_advance  # below 0 before sun
        reserve_kwh = draws * large_kwh / (1 + relief) + deviations * (lump_kwh * ahead_kwh) ** 0.5
        reserves[at] = reserve_kwh if reserve_kwh > 0 else 0
    return reserves


def blind_floors(
    slots: "Slots", tank: "Tank", habits: "Habits", min_c: float, capacity: float
) -> "array[float]":
    """With failed sensors the level is an upper bound, kept as high as a day's swing allows."""
    least_k = max(0, min_c - tank.inlet_c, capacity - habits.mean_kw() * 24 / tank.kwh_per_k())
    return array(
        "f", [min(capacity, least_k) * slots.needs_water(at) for at in range(len(slots.price))]
    )


def raise_for_wishes(
    floor: "array[float]",
    plan: "Plan",
    settings: "Settings",
    slots: "Slots",
    tank: "Tank",
    hygiene: "Hygiene",
    capacity: float,
) -> tuple[bytearray, int]:
    """Note their times in the plan. Return a mark for each raised slot, and the first ready one."""
    raised, first_ready, kwh_per_k = bytearray(len(floor)), -1, tank.kwh_per_k()
    for at, moment, ready_c in sorted(slots.ready_times(settings)):
        level_k = _level_k(tank, ready_c + _READY_K, sum(slots.use_kwh[: at + 1]) / kwh_per_k)
        floor[at], raised[at] = max(floor[at], min(capacity, level_k)), 1
        if first_ready < 0:
            first_ready, plan.ready_at, plan.ready_c = at, moment, ready_c
    cycle_k = min(capacity, hygiene.target_c() - tank.inlet_c)
    heating_h = max(0, cycle_k - tank.stored_k) * kwh_per_k * 1000 / settings.tank.power_w
    plan.hygiene_at = _cycle_time(slots, hygiene, settings.hygiene.hold_min, heating_h)
    for at in range(len(floor) if plan.hygiene_at else 0):
        if slots.edges[at] < plan.hygiene_at <= slots.edges[at + 1]:
            floor[at], raised[at] = max(floor[at], cycle_k), 1
    return raised, first_ready


def _level_k(tank: "Tank", water_c: float, drawn_k: float) -> float:
    """The level at which no water is colder than this. What is hotter on top does not help."""
    hotter_k = sum(max(0, layer_c - water_c) for layer_c in tank.layers) / LAYERS
    return water_c - tank.inlet_c + hotter_k * max(0, 1 - drawn_k / max(1, tank.usable_k))


def _cycle_time(slots: "Slots", hygiene: "Hygiene", hold_min: int, heating_h: float) -> int:
    """The end of the cheapest slot that lets a hygiene cycle be over when it is due, or 0."""
    edges, price = slots.edges, slots.price
    due = max(hygiene.due, slots.back)
    if not hygiene.due or due > edges[0] + _CYCLE_AHEAD:
        return 0
    latest = due - hold_min // 15 - _CYCLE_SPARE
    fixed = edges[0] + max(_CYCLE_FIXED, int(heating_h * 4) + _CYCLE_SPARE)
    if hygiene.planned and not fixed < hygiene.planned <= latest:
        return hygiene.planned  # heating for it may have begun, or it is late already
    best = -1
    for at, free_h in enumerate(slots.free_h):
        heating_h -= free_h
        if best >= 0 and edges[at + 1] > latest:
            break
        possible = free_h and heating_h <= 0 and edges[at] >= slots.back - _CYCLE_BEFORE_RETURN
        if possible and (best < 0 or price[at] <= price[best]):
            best = at
    return edges[best + 1] if best >= 0 else max(latest, edges[1])
