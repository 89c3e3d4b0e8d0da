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
_AHEAD_K = 0.1  # above the floor is more than rounding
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
    problem = _Problem(settings, slots, tank, heater)
    problem.set_floors(plan, habits, hygiene)
    run_s = problem.solve(plan, outlook)
    with OnLoan():
        from spotheat.control.runs import add_runs
    lent_s = int(problem.capacity / 2 / problem.k_per_h * 3600)
    add_runs(plan, settings, slots, run_s, problem.firm, heater.on, lent_s)
    return plan


class _Problem:
    """Each shift is a call of its own, since a function holds on to its loans until it returns."""

    def __init__(self, settings: "Settings", slots: "Slots", tank: "Tank", heater: Heater) -> None:
        self._settings, self._slots, self._tank, self._heater = settings, slots, tank, heater
        self.k_per_h: float = settings.tank.power_w / 1000 / tank.kwh_per_k()
        top_c = min(heater.stop_c, heater.full_c - _MARGIN_K)
        self.capacity = max(1, int((top_c - tank.inlet_c) * 8) / 8)  # exact in single precision too

    def set_floors(self, plan: Plan, habits: "Habits", hygiene: "Hygiene") -> None:
        with OnLoan():
            from spotheat.control.reserve import blind_floors, floors, raise_for_wishes
        slots, tank, min_c, capacity = (
            self._slots,
            self._tank,
            self._settings.tank.min_c,
            self.capacity,
        )
        if self._heater.low_c is None:
            self._floor, self._deadline = blind_floors(slots, tank, habits, min_c, capacity), -1
        else:
            # With no room above the reserve, each draw would cause a start.
            room = fitted.ROOM_PER_START * min(self._heater.wear, 2 * _STARTS_A_DAY) ** 0.5
            self._floor, self._deadline = floors(slots, tank, habits, min_c, capacity * (1 - room))
        self.firm, self._first_ready = raise_for_wishes(
            self._floor, plan, self._settings, slots, tank, hygiene, capacity
        )

    def solve(self, plan: Plan, outlook: "Outlook | None") -> "array[int]":
        """Return the seconds of heating in each slot."""
        if not outlook:
            with OnLoan():
                from spotheat.solver import solve_storage
        slots, tank, heater, floor = self._slots, self._tank, self._heater, self._floor
        kwh_per_k, k_per_h = tank.kwh_per_k(), self.k_per_h
        price, demand, most, kept = (array("f", slots.price) for _ in range(4))
        for at, hours in enumerate(slots.hours):
            demand[at] = slots.use_kwh[at] / kwh_per_k
            most[at] = k_per_h * slots.free_h[at]
            kept[at] = 1 - tank.loss_per_h * fitted.LOSS_WEIGHT * hours
        if (heater.low_c or 0) > heater.full_c - _MARGIN_K:
            most[0] = 0  # no sensor would show whether the tank's own thermostat lets heat in
        price[0] += _start_price(heater) * slots.usual_price
        end_value = slots.end_price() * max(
            0, 1 - 24 * tank.loss_per_h
        )  # or it is bought a day later
        level = max(0, tank.stored_k)
        solved = (outlook.solve if outlook else solve_storage)(
            price, demand, most, self.capacity, kept, level, floor=floor, end_value=end_value
        )
        if self._first_ready >= 0:
            lacking = solved.shortfall[self._first_ready] > _MARGIN_K
            plan.short = lacking or plan.ready_c > heater.full_c + 1
        plan.urgent = any(solved.shortfall[: self._deadline + 1])
        run_s = array("i", [0] * len(floor))
        for at, charge_k in enumerate(solved.charge):
            if charge_k:
                run_s[at] = round(charge_k / k_per_h * 3600)
                self.firm[at] |= solved.level[at] > floor[at] + _AHEAD_K
        return run_s


def _start_price(heater: Heater) -> float:
    """What to add to the present price, in mean prices, so that the relay stays as it is."""
    worth = fitted.START_PRICE * (heater.wear / _STARTS_A_DAY) ** 4
    if not heater.on:
        return worth
    return -_TIE - (worth if heater.can_start else 99)  # the last run has to fill the tank
