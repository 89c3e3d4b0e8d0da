"""Turns the slots, the tank and the habits into the solver's problem, and its answer into a plan.

Levels are in kelvin of the heated volume, above the inlet. It changes nothing that it is given,
and is on loan for each plan.
"""

from array import array

from spotheat.control.plan import Plan
from spotheat.control.reserve import floors
from spotheat.solver import solve_storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.habits import Habits
    from spotheat.control.hygiene import Hygiene
    from spotheat.control.slots import Slots
    from spotheat.control.tank import Tank
    from spotheat.settings import Settings


class Heater:
    """What the guards know of the heater as a plan is made."""

    def __init__(
        self, *, on: bool, wear: float, can_start: bool, low_c: float | None, full_c: float
    ) -> None:
        self.on = on
        self.wear = wear  # recent starts a day
        self.can_start = can_start
        self.low_c = low_c  # at the lowest trusted sensor
        self.full_c = full_c  # where the tank's own thermostat opens


def make_plan(
    settings: "Settings",
    slots: "Slots",
    tank: "Tank",
    habits: "Habits",
    hygiene: "Hygiene",
    heater: Heater,
) -> Plan:
    plan = Plan()
    plan.edges = slots.edges
    kwh_per_k = tank.kwh_per_k()
    k_per_h = settings.tank.power_w / 1000 / kwh_per_k
    price = array("f", slots.price)
    demand = array("f", [kwh / kwh_per_k for kwh in slots.use_kwh])
    most = array("f", [k_per_h * hours for hours in slots.free_h])
    # Heat that comes early also covers surprises, which makes up for a part of its losses.
    kept = array("f", [1 - tank.loss_per_h * hours * 0.71 for hours in slots.hours])
    top_c = min(settings.tank.max_c - k_per_h * tank.share / 15, heater.full_c - 2)
    capacity = max(1, int((top_c - tank.inlet_c) * 8) / 8)  # exact in single precision too

    sensed = heater.low_c is not None
    floor, deadline = floors(settings, slots, tank, habits, demand, capacity, heater.wear, sensed)
    first_ready = len(floor)
    for at, ready_c in slots.ready_times(settings):
        floor[at] = max(floor[at], min(capacity, ready_c + 1.5 - tank.inlet_c))
        first_ready = min(first_ready, at)
    plan.hygiene_at = _hygiene_time(slots, hygiene)
    for at in range(len(floor)):
        if slots.edges[at] < plan.hygiene_at <= slots.edges[at + 1]:
            floor[at] = max(floor[at], min(capacity, hygiene.target_c() - tank.inlet_c))
    if (heater.low_c or 0) > heater.full_c - 2:
        most[0] = 0  # no sensor would show whether the tank's own thermostat lets heat in

    # A start wears the relay. The more there have been, the more a running heater is kept running.
    nudge = (0.001 + sum(map(abs, price)) / len(price)) * (0.00087 + 0.14 * (heater.wear / 6) ** 4)
    if heater.on and not heater.can_start:
        nudge *= 100  # this run has to fill the tank
    price[0] += -nudge if heater.on else nudge * 0.69 if heater.wear > 4 else 0
    end_value = min(price[-24:]) * 0.8  # the next cheap time, less the losses until then
    solved = solve_storage(
        price, demand, most, capacity, kept, max(0, tank.stored_k), floor=floor, end_value=end_value
    )
    plan.short = first_ready < len(floor) and solved.shortfall[first_ready] > 2
    plan.urgent = sensed and any(solved.shortfall[: deadline + 1])
    _set_run(plan, solved.charge, k_per_h, slots.now, heater.on, settings.relay.min_run_s)
    return plan


def _hygiene_time(slots: "Slots", hygiene: "Hygiene") -> int:
    """For a cycle that is due within 30 hours, the end of the cheapest slot before then."""
    edges, price, back = slots.edges, slots.price, slots.back
    due = max(hygiene.due, back, edges[0] + 16)
    if not hygiene.due or due > edges[0] + 120:
        return 0
    if 0 < hygiene.planned <= edges[0] + 12:
        return hygiene.planned  # heating for it may have begun
    best = -1
    for at in range(len(price)):
        fits = back - 48 <= edges[at] < due and slots.free_h[at]
        if fits and (best < 0 or price[at] <= price[best]):
            best = at
    return edges[best + 1] if best >= 0 else 0


def _set_run(
    plan: Plan, charge: list[float], k_per_h: float, now: int, on: bool, min_run_s: int
) -> None:
    """Turn charges into on-time. A part of a slot joins the run before it, or else the next."""
    edges = plan.edges
    shares = plan.shares = bytearray(len(charge))
    run_start = run_end = 0
    for at, charge_k in enumerate(charge):
        if not charge_k:
            continue
        run_s = int(charge_k / k_per_h * 3600 + 0.5)
        begin, end = max(now, edges[at] * 900), edges[at + 1] * 900
        shares[at] = min(100, run_s * 100 // (end - begin))
        if run_s < min(30, end - begin):
            continue
        if not run_end:
            run_start = begin if on and not at else end - run_s
            run_end = run_start + run_s
        elif run_end > begin - 600:
            run_end = begin + run_s
    if run_end and not on:  # the minimum run must not spill into the slot after it
        run_start = min(run_start, max(now, run_end - min_run_s))
    plan.run_start, plan.run_end = run_start, run_end
