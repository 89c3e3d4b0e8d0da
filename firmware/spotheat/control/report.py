"""What the page and MQTT show. It is imported only by them, so it costs no heap without them."""

from spotheat.control.plan import Plan
from spotheat.control.prices import MISSING
from spotheat.control.runs import add_run
from spotheat.control.water import INLET_C, KWH_PER_LITRE_K

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from spotheat.control.controller import Controller
    from spotheat.control.plan import FleetLimit

    Row = dict[str, Any]


def status(controller: "Controller", now: int | None) -> "dict[str, Any]":
    """The present state, ready for JSON. What is unknown or not set is None."""
    guards, store, ledger = controller.guards, controller.store, controller.ledger
    mode = "away" if controller.away_until else "auto"
    charge, litres = _content(controller)
    knows = "sensors" if guards.low else "nothing" if guards.heater_w is None else "meter"
    next_run = None
    for run in runs(controller, now):
        next_run = next_run or run["start"]
    limits = []
    if now is not None:
        for limit in sorted(controller.limits, key=lambda limit: (limit.start, limit.end)):
            if limit.end > now:
                limits.append(_described(limit))
    return {
        "relay": guards.on,
        "reason": controller.reason,
        "alarms": list(controller.alarms),
        "mode": "boost" if controller.boost_s else "off" if controller.off else mode,
        "temperatures_c": [_rounded(sensor.c, 1) for sensor in guards.sensors],
        "charge_percent": charge,
        "hot_water_litres": litres,
        "price_per_kwh": _rounded(controller.price_per_kwh, 5),
        "next_run": next_run,
        "prices_until": None if now is None else controller.prices_until(now),
        "boost_until": now + controller.boost_s if now and controller.boost_s else None,
        "away_until": controller.away_until or None,
        "energy_kwh": ledger.energy_wh / 1000,
        "solar_kwh": ledger.solar_wh / 1000,
        "cost": ledger.cost / 10000,
        "saving": ledger.saving / 10000,
        "heater_w": None if guards.heater_w is None else round(guards.heater_w),
        "energy_measured": guards.heater_w is not None,
        "knows": knows,
        "full_at": (store.full_at or None) if store.tank is None else None,
        "hygiene": _hygiene(controller),
        "house": controller.house.status() if controller.house else None,
        "limit": limits[0] if limits else None,
        "limits": limits,
    }


def _content(controller: "Controller") -> tuple[int | None, int | None]:
    """The charge in percent and the litres at `min_c`, if anything is known of them."""
    guards, store, wanted = controller.guards, controller.store, controller.settings.tank
    inlet_c: float = INLET_C
    if store.tank is not None:
        if not guards.low:
            return None, None
        inlet_c, usable_kwh = store.tank.inlet_c, store.tank.usable_k * store.tank.kwh_per_k()
        share = store.tank.usable_k / max(1, min(wanted.max_c, guards.element.full_c) - inlet_c)
    elif store.counted:
        usable_kwh = store.usable_kwh - store.lack_kwh
        share = usable_kwh / store.usable_kwh
    else:
        return None, None
    litres = usable_kwh / KWH_PER_LITRE_K / max(5, wanted.min_c - inlet_c)
    return max(0, min(100, round(100 * share))), max(0, round(litres))


def _hygiene(controller: "Controller") -> "dict[str, Any]":
    """Only sensors can measure a cycle. A meter shows that the tank's own thermostat opened."""
    guards, hygiene = controller.guards, controller.hygiene
    confirms = "nothing" if guards.heater_w is None else "thermostat"
    return {
        "last": hygiene.done * 900 or None,
        "due": hygiene.due * 900 or None,
        "running": hygiene.running,
        "confirms": "temperature" if guards.sensors else confirms,
    }


def _described(limit: "FleetLimit") -> "dict[str, float]":
    return {
        "start": limit.start,
        "end": limit.end,
        "max_share": limit.max_share,
        "extra_per_kwh": limit.extra_per_kwh,
    }


def runs(controller: "Controller", now: int | None) -> "Iterator[Row]":
    """The runs that it means to make, with one that is under way."""
    if now is not None:
        for start, end in zip(*_runs(controller, now)):
            yield {"start": start, "end": end}


def _runs(controller: "Controller", now: int) -> tuple[list[int], list[int]]:
    plan, relay, shown = controller.plan, controller.guards.relay, Plan()
    least_s = controller.settings.relay.min_run_s
    if controller.boost_s:
        add_run(shown, now, now + controller.boost_s, 0)
    if controller.guards.on:
        add_run(shown, now - relay.held_s, now + max(1, least_s - relay.held_s), 86400)
    for start, end in () if controller.off else zip(plan.starts, plan.ends):
        start, end = start + controller.offset_s, end + controller.offset_s
        if end > now:
            goes_on = bool(shown.ends) and start <= shown.ends[-1]
            add_run(shown, start, end if goes_on else max(end, start + least_s), 0)
    return shown.starts, shown.ends


def plan_rows(controller: "Controller", now: int | None) -> "Iterator[Row]":
    """The plan ahead, slot by slot."""
    edges, prices = controller.plan.edges, controller.prices
    if now is None:
        return
    starts, ends = _runs(controller, now)
    for first, stop in _spans(edges):
        if stop * 900 <= now:
            continue
        quarters = range(first, stop)
        # The offset is left out, or every run would leave a sliver in the slot after it.
        begin = max(now, first * 900 + controller.offset_s)
        close = stop * 900 + controller.offset_s
        heated_s = 0
        for start, end in zip(starts, ends):
            heated_s += max(0, min(end, close) - max(start, begin))
        price = sum(prices.per_kwh(quarter) or 0 for quarter in quarters) / len(quarters)
        yield {
            "start": quarters[0] * 900,
            "step_s": len(quarters) * 900,
            "price_per_kwh": _rounded(price, 5),
            "estimated": not all(prices.is_known(quarter) for quarter in quarters),
            "heating_share": round(heated_s / (close - begin), 2),
        }


def _spans(edges: "Sequence[int]") -> "Iterator[tuple[int, int]]":
    """The first quarter of each slot and the one after it, with long slots cut into hours."""
    for at in range(len(edges) - 1):
        for first in range(edges[at], edges[at + 1], 4):
            yield first, min(first + 4, edges[at + 1])


def history_rows(controller: "Controller", now: int | None) -> "Iterator[Row]":
    """The last 24 hours by quarter, at the prices that held then."""
    ledger = controller.ledger
    if now is None:
        return
    for quarter in range(max(now // 900 - 96, ledger.quarter - 95), now // 900):
        at = quarter % 96
        paid, heated, half_degrees = MISSING, 0, 0
        if quarter <= ledger.quarter:
            paid, heated, half_degrees = ledger.paid[at], ledger.heated[at], ledger.half_degrees[at]
        yield {
            "start": quarter * 900,
            "price_per_kwh": None if paid == MISSING else paid / 100000,
            "heating_share": round(heated / 225, 2),
            "temperature_c": half_degrees / 2 or None,
        }


def day_rows(controller: "Controller") -> "Iterator[Row]":
    """The last 14 days, oldest first. `day` counts local days since 1970."""
    ledger = controller.ledger
    for at, day in enumerate(ledger.days):
        yield {
            "day": day,
            "energy_kwh": ledger.daily_wh[at] / 1000,
            "solar_kwh": ledger.daily_solar_wh[at] / 1000,
            "cost": ledger.daily_cost[at] / 10000,
            "saving": ledger.daily_saving[at] / 10000,
        }


# The same rows as tuples, on which users' programs rely.


def slots(controller: "Controller", now: int | None) -> "Iterator[tuple[Any, ...]]":
    columns = "start step_s price_per_kwh estimated heating_share"
    return _tuples(plan_rows(controller, now), columns)


def history(controller: "Controller", now: int | None) -> "Iterator[tuple[Any, ...]]":
    return _tuples(history_rows(controller, now), "start price_per_kwh heating_share temperature_c")


def days(controller: "Controller") -> "Iterator[tuple[Any, ...]]":
    return _tuples(day_rows(controller), "day energy_kwh cost saving")


def _tuples(rows: "Iterator[Row]", columns: str) -> "Iterator[tuple[Any, ...]]":
    for row in rows:
        yield tuple(row[name] for name in columns.split())


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
