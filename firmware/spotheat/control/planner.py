"""Turns the slots, the tank and the habits into the solver's problem, and its answer into a plan.

Levels are in kelvin of the heated volume, above the inlet. It changes nothing that it is given.
It works in three shifts, floors, solver and runs, so that only one's code is on the heap at a time.
"""

from array import array

import spotheat.control.fitted as fitted
from spotheat.control.plan import Plan
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.habits import Habits
    from spotheat.control.house.outlook import Outlook
    from spotheat.control.hygiene import Hygiene
    from spotheat.control.sensed import Tank
    from spotheat.control.slots import Slots
    from spotheat.settings import Settings

_MARGIN_K = 2  # kept from the tank's own thermostat; and a ready-by may lack as much
_STARTS_A_DAY = 8  # that the guards allow in the long run
_TIE = 0.001  # of the mean price: enough to keep a run going through equal prices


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
    plan.usable_k = tank.usable_k
    kwh_per_k = tank.kwh_per_k()
    k_per_h = settings.tank.power_w / 1000 / kwh_per_k
    top_c = min(heater.stop_c, heater.full_c - _MARGIN_K)
    capacity = max(1, int((top_c - tank.inlet_c) * 8) / 8)  # exact in single precision too

    with OnLoan():
        from spotheat.control.reserve import blind_floors, floors, raise_for_wishes
    if heater.low_c is None:
        floor, deadline = blind_floors(slots, tank, habits, settings.tank.min_c, capacity), -1
    else:
        # With no room above the reserve, each draw would cause a start.
        room = fitted.ROOM_PER_START * min(heater.wear, 2 * _STARTS_A_DAY) ** 0.5
        floor, deadline = floors(slots, tank, habits, settings.tank.min_c, capacity * (1 - room))
    firm, first_ready = raise_for_wishes(floor, plan, settings, slots, tank, hygiene, capacity)
    del blind_floors, floors, raise_for_wishes  # their code makes room for the solver's

    price, demand, most, kept = (array("f", slots.price) for _ in range(4))
    for at, hours in enumerate(slots.hours):
        demand[at] = slots.use_kwh[at] / kwh_per_k
        most[at] = k_per_h * slots.free_h[at]
        kept[at] = 1 - tank.loss_per_h * fitted.LOSS_WEIGHT * hours
    if (heater.low_c or 0) > heater.full_c - _MARGIN_K:
        most[0] = 0  # no sensor would show whether the tank's own thermostat lets heat in
    price[0] += _start_price(heater) * slots.usual_price
    end_value = min(price[-24:]) * max(0, 1 - 24 * tank.loss_per_h)  # bought a day later otherwise
    with OnLoan():
        from spotheat.solver import solve_storage
    solved = (outlook.solve if outlook else solve_storage)(
        price, demand, most, capacity, kept, max(0, tank.stored_k), floor=floor, end_value=end_value
    )
    if first_ready >= 0:
        plan.short = solved.shortfall[first_ready] > _MARGIN_K or plan.ready_c > heater.full_c + 1
    plan.urgent = any(solved.shortfall[: deadline + 1])
    run_s = [0] * len(floor)
    for at, charge_k in enumerate(solved.charge):
        if charge_k:
            run_s[at] = round(charge_k / k_per_h * 3600)
            firm[at] |= solved.level[at] > floor[at] + 0.1
    del solve_storage, solved

    with OnLoan():
        from spotheat.control.runs import add_runs
    add_runs(plan, settings, slots, run_s, firm, heater.on, int(capacity / 2 / k_per_h * 3600))
    return plan


def _start_price(heater: Heater) -> float:
    """What to add to the present price, in mean prices, so that the relay stays as it is."""
    worth = fitted.START_PRICE * (heater.wear / _STARTS_A_DAY) ** 4
    if not heater.on:
        return worth
    return -_TIE - (worth if heater.can_start else 99)  # the last run has to fill the tank
