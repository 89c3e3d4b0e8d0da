"""Turns the tank, the habits and the prices into the solver's problem, and its answer into a run.

Levels are in kelvin of the heated volume, above the inlet. Slot i lasts from edges[i] to
edges[i + 1], in quarters: 15 minutes at first and whole hours further on, to save heap. For the
same reason this module is loaded for each plan and then let go.
"""

from array import array

from spotheat.control.localtime import day_name, is_blocked, local_minute
from spotheat.control.reserve import floors
from spotheat.solver import solve_storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.controller import Controller

_FINE_QUARTERS = 20
_HORIZON_QUARTERS = 192


def plan(controller: "Controller", now: int) -> None:
    """Set the controller's `edges`, `shares`, `run_start`, `run_end`, `urgent` and `short`."""
    settings, tank, guards = controller.settings, controller.tank, controller.guards
    edges = controller.edges = array("i", [now // 900])
    fine_until = 0 if settings.relay.hourly else edges[0] + _FINE_QUARTERS
    while edges[-1] < edges[0] + _HORIZON_QUARTERS:
        edges.append(edges[-1] + (1 if edges[-1] < fine_until else 4 - edges[-1] % 4))
    price, demand, most, kept = _slots(controller, now)
    capacity = min(settings.tank.max_c - guards.k_per_s * 240, guards.full_c - 2) - tank.inlet_c
    capacity = max(1, int(capacity * 8) / 8)  # exact in single precision too
    floor, deadline = floors(controller, price, demand, capacity)
    ready = _add_ready_times(controller, floor, capacity)
    _add_hygiene(controller, price, most, floor, capacity)
    if guards.low and (guards.low.c or 0) > guards.full_c - 2:
        most[0] = 0  # no sensor would show whether the tank's own thermostat lets heat in

    # A start wears the relay. The more there have been, the more a running heater is kept running.
    nudge = (0.001 + sum(map(abs, price)) / len(price)) * (0.00087 + 0.14 * (guards.wear / 6) ** 4)
    if guards.on and guards.starts_s < 10800:
        nudge *= 100  # no start is left, so this run has to fill the tank
    price[0] += -nudge if guards.on else nudge * 0.69 if guards.wear > 4 else 0
    end_value = min(price[-24:]) * 0.8  # the next cheap time, less the losses until then
    solved = solve_storage(
        price, demand, most, capacity, kept, max(0, tank.stored_k), floor=floor, end_value=end_value
    )
    controller.short = ready >= 0 and solved.shortfall[ready] > 2
    controller.urgent = bool(guards.low) and any(solved.shortfall[: deadline + 1])
    _set_run(controller, solved.charge, now)


def _slots(controller: "Controller", now: int) -> "list[array[float]]":
    """Each slot's price, demand, greatest charge and retention."""
    settings, tank, edges = controller.settings, controller.tank, controller.edges
    columns = price, demand, most, kept = [array("f") for _ in range(4)]
    kwh_per_k, per_kwh = tank.kwh_per_k(), controller.prices.per_kwh
    for at in range(len(edges) - 1):
        quarters = range(edges[at], edges[at + 1])
        hours = (edges[at + 1] * 900 - max(now, edges[at] * 900)) / 3600
        total = 0.0
        allowed = len(quarters)
        for quarter in quarters:
            total += per_kwh(quarter) or 0
        for quarter in quarters if settings.blocked or controller.limits else ():
            free = not (
                is_blocked(settings, quarter * 15) or is_blocked(settings, quarter * 15 + 14)
            )
            for start, end, share, extra in controller.limits:
                if start - 900 < quarter * 900 < end:
                    total += extra
                    # Units take turns within two hours, so that a fleet's sum keeps to the share.
                    free = free and (quarter + controller.offset_s) % 8 + 1 <= share * 8
            allowed -= not free
        price.append(total / len(quarters))
        most.append(settings.tank.power_w / 1000 / kwh_per_k * hours * allowed / len(quarters))
        # Heat that comes early also covers surprises, which makes up for a part of its losses.
        kept.append(1 - tank.loss_per_h * hours * 0.71)
        kw = controller.habits.expected_kw(local_minute(settings, edges[at] * 15))
        demand.append(kw * hours / kwh_per_k if edges[at + 1] * 900 > controller.away_until else 0)
    return columns


def _add_ready_times(controller: "Controller", floor: "array[float]", capacity: float) -> int:
    """Raise the floor in the last slot that ends by each. Return the first such slot, or -1."""
    settings, edges = controller.settings, controller.edges
    first = -1
    for ready in settings.ready_by:
        end = local_minute(settings, edges[0] * 15)
        for at in range(len(floor) - 1):
            # The spans leave no gap, so a time that the clocks skip falls in one too.
            begin, end = end, local_minute(settings, edges[at + 2] * 15)
            moment = begin + (ready.time - begin) % 1440
            if not at and moment == begin:
                continue  # it has just passed
            wanted = moment < end and day_name(moment - ready.time) in ready.days
            if wanted and edges[at + 2] * 900 > controller.away_until:
                level_k = ready.temperature_c + 1.5 - controller.tank.inlet_c
                floor[at] = max(floor[at], min(capacity, level_k))
                first = at if first < 0 else min(first, at)
    return first


def _add_hygiene(
    controller: "Controller",
    price: "array[float]",
    most: "array[float]",
    floor: "array[float]",
    capacity: float,
) -> None:
    """Put a cycle that is due within 30 hours at the end of the cheapest slot before then."""
    edges, hygiene = controller.edges, controller.hygiene
    back = controller.away_until // 900
    due = max(hygiene.due, back, edges[0] + 16)
    if not hygiene.due or due > edges[0] + 120:
        return
    # Once heating for it may have begun, the time stays.
    if not hygiene.planned or hygiene.planned > edges[0] + 12:
        best = -1
        for at in range(len(price)):
            if back - 48 <= edges[at] < due and most[at] and (best < 0 or price[at] <= price[best]):
                best = at
        hygiene.planned = edges[best + 1] if best >= 0 else 0
    for at in range(len(price)):
        if edges[at] < hygiene.planned <= edges[at + 1]:
            floor[at] = max(floor[at], min(capacity, hygiene.target_c() - controller.tank.inlet_c))


def _set_run(controller: "Controller", charge: list[float], now: int) -> None:
    """Turn charges into on-time. A part of a slot joins the run before it, or else the next."""
    edges, guards = controller.edges, controller.guards
    shares = controller.shares = bytearray(len(charge))
    run_start = run_end = 0
    for at, charge_k in enumerate(charge):
        if not charge_k:
            continue
        run_s = int(charge_k * controller.tank.share / guards.k_per_s + 0.5)
        begin, end = max(now, edges[at] * 900), edges[at + 1] * 900
        shares[at] = min(100, run_s * 100 // (end - begin))
        if run_s < min(30, end - begin):
            continue
        if not run_end:
            run_start = begin if guards.on and not at else end - run_s
            run_end = run_start + run_s
        elif run_end > begin - 600:
            run_end = begin + run_s
    if run_end and not guards.on:  # the minimum run must not spill into the slot after it
        run_start = min(run_start, max(now, run_end - controller.settings.relay.min_run_s))
    controller.run_start, controller.run_end = run_start, run_end
