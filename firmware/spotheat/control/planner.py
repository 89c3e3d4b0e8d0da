"""Turns the slots, the tank and the habits into the solver's problem, and its answer into a plan.

Levels are in kelvin of the heated volume, above the inlet. It changes nothing that it is given,
and is on loan for each plan.
"""

from array import array

import spotheat.control.fitted as fitted
from spotheat.control.layers import COUNT
from spotheat.control.plan import Plan
from spotheat.control.reserve import floors
from spotheat.control.runs import add_first_run, add_later_runs
from spotheat.solver import solve_storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.habits import Habits
    from spotheat.control.house.outlook import Outlook
    from spotheat.control.hygiene import Hygiene
    from spotheat.control.slots import Slots
    from spotheat.control.tank import Tank
    from spotheat.settings import Settings

_MARGIN_K = 2  # kept from the tank's own thermostat, and beyond a ready-by temperature
_STARTS_A_DAY = 8  # that the guards allow in the long run
_TIE = 0.001  # of the mean price: enough to keep a run going through equal prices
_LATE_S = 180  # by an offset and a step; a run must still fit before a block
_CYCLE_AHEAD = 120  # quarters before it is due, from which a hygiene cycle is planned
_CYCLE_FIXED = 12  # and before its planned time, from which that stays
_CYCLE_SPARE = 4  # left between its end and the time that it is due
_CYCLE_BEFORE_RETURN = 48  # at most


class Heater:
    """What the guards know of the heater as a plan is made."""

    def __init__(
        self,
        *,
        on: bool,
        wear: float,
        can_start: bool,
        low_c: float | None,
        stop_c: float,
        full_c: float,
    ) -> None:
        self.on = on
        self.wear = wear  # recent starts a day
        self.can_start = can_start
        self.low_c = low_c  # at the lowest trusted sensor
        self.stop_c = stop_c  # where the limit ends a run
        self.full_c = full_c  # where the tank's own thermostat does


def make_plan(
    settings: "Settings",
    slots: "Slots",
    tank: "Tank",
    habits: "Habits",
    hygiene: "Hygiene",
    heater: Heater,
    outlook: "Outlook | None" = None,
) -> Plan:
    plan = Plan(slots.edges)
    kwh_per_k = tank.kwh_per_k()
    k_per_h = settings.tank.power_w / 1000 / kwh_per_k
    demand = array("f", [kwh / kwh_per_k for kwh in slots.use_kwh])
    most = array("f", [k_per_h * hours for hours in slots.free_h])
    kept = array("f", [1 - tank.loss_per_h * fitted.LOSS_WEIGHT * hours for hours in slots.hours])
    top_c = min(heater.stop_c, heater.full_c - _MARGIN_K)
    capacity = max(1, int((top_c - tank.inlet_c) * 8) / 8)  # exact in single precision too
    if (heater.low_c or 0) > heater.full_c - _MARGIN_K:
        most[0] = 0  # no sensor would show whether the tank's own thermostat lets heat in

    if heater.low_c is None:
        # The level is only an upper bound now, so it is kept as high as a day's swing allows.
        least_k = max(
            settings.tank.min_c - tank.inlet_c, capacity - habits.mean_kw() * 24 / kwh_per_k
        )
        least_k = min(capacity, max(0, least_k))
        floor = array("f", [least_k * slots.needs_water(at) for at in range(len(most))])
        deadline = -1
    else:
        # With no room above the reserve, each draw would cause a start.
        room = fitted.ROOM_PER_START * min(heater.wear, 2 * _STARTS_A_DAY) ** 0.5
        floor, deadline = floors(slots, tank, habits, settings.tank.min_c, capacity * (1 - room))

    firm = bytearray(len(floor))  # slots at whose end the owner wants a hot tank
    first_ready = -1
    for at, ready_c in sorted(slots.ready_times(settings)):
        firm[at] = 1
        level_k = _level_k(tank, ready_c + _MARGIN_K, sum(demand[: at + 1]))
        floor[at] = max(floor[at], min(capacity, level_k))
        if first_ready < 0:
            first_ready, plan.ready_at, plan.ready_c = at, slots.edges[at + 1] * 900, ready_c
    cycle_k = min(capacity, hygiene.target_c() - tank.inlet_c)
    cycle_h = max(0, cycle_k - tank.stored_k) / k_per_h
    plan.hygiene_at = _cycle_time(slots, hygiene, settings.hygiene.hold_min, cycle_h)
    for at in range(len(floor) if plan.hygiene_at else 0):
        if slots.edges[at] < plan.hygiene_at <= slots.edges[at + 1]:
            floor[at], firm[at] = max(floor[at], cycle_k), 1

    price = array("f", slots.price)
    price[0] += _start_price(heater) * slots.usual_price()
    end_value = min(price[-24:]) * max(0, 1 - 24 * tank.loss_per_h)  # bought a day later otherwise
    solve = outlook.solve if outlook else solve_storage
    solved = solve(
        price, demand, most, capacity, kept, max(0, tank.stored_k), floor=floor, end_value=end_value
    )
    if first_ready >= 0:
        plan.short = solved.shortfall[first_ready] > _MARGIN_K or plan.ready_c > heater.full_c + 1
    plan.urgent = any(solved.shortfall[: deadline + 1])
    for at, level_k in enumerate(solved.level):
        firm[at] |= level_k > floor[at] + 0.1
    run_s = [int(charge_k / k_per_h * 3600 + 0.5) for charge_k in solved.charge]
    least_s = settings.relay.min_run_s + (_LATE_S if settings.blocked else 0)
    after = add_first_run(plan, slots, run_s, heater.on, least_s)
    add_later_runs(
        plan, slots, run_s, firm, after, int(capacity / k_per_h * 1800), settings.relay.min_run_s
    )
    return plan


def _level_k(tank: "Tank", water_c: float, drawn_k: float) -> float:
    """The level at which no water is colder than this. What is hotter on top does not help."""
    hotter_k = sum(max(0, layer_c - water_c) for layer_c in tank.layers) / COUNT
    return water_c - tank.inlet_c + hotter_k * max(0, 1 - drawn_k / max(1, tank.usable_k))


def _start_price(heater: Heater) -> float:
    """What to add to the present price, in mean prices, so that the relay stays as it is."""
    worth = fitted.START_PRICE * (heater.wear / _STARTS_A_DAY) ** 4
    if not heater.on:
        return worth
    return -_TIE - (worth if heater.can_start else 99)  # the last run has to fill the tank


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
