"""Gathers the values that a plan is made from, and hands them to the planner that fits the tank.

It is on loan for each plan, and so is all that it imports.
"""

from spotheat.control.slots import Slots
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.controller import Controller
    from spotheat.control.plan import Plan

_NEAR_S = 7200  # this close to a run or a ready-by time, it plans more often


def next_plan(controller: "Controller", now: int, coarse: bool) -> "Plan":
    settings, guards, habits = controller.settings, controller.guards, controller.habits
    store, limits = controller.store, controller.limits
    slots = Slots(
        settings,
        now,
        controller.prices,
        habits,
        controller.away_until,
        limits,
        controller.offset_s,
        coarse,
    )
    outlook = controller.house.outlook() if controller.house else None
    if outlook:
        outlook.reshape(slots)
    if store.tank is None:
        with OnLoan():
            from spotheat.control.fills import plan_fills, weigh_surplus
        if outlook:
            weigh_surplus(settings, slots, store, outlook)
        plan = plan_fills(settings, slots, store, habits, guards.on, guards.heater_w is not None)
    else:
        with OnLoan():
            from spotheat.control.planner import Heater, make_plan
        heater = Heater(
            on=guards.on,
            wear=guards.relay.wear,
            can_start=guards.relay.can_start,
            low_c=guards.low.c if guards.low else None,
            stop_c=guards.limit.stop_c,
            full_c=guards.element.full_c,
        )
        plan = make_plan(settings, slots, store.tank, habits, controller.hygiene, heater, outlook)

    soon = guards.on or (plan.starts and plan.starts[0] < now + _NEAR_S)
    # Without sensors there is no news, but a fill has to pause when its time is not free.
    watchful = store.tank or outlook or limits or settings.blocked
    step_s = 900 if soon and watchful else 3600
    if store.tank and 0 < plan.ready_at < now + _NEAR_S:
        step_s = 300
    plan.valid_until = (now // step_s + 1) * step_s
    return plan
