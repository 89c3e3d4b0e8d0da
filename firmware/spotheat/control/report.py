"""What the page and MQTT show. It is imported only by them, so it costs no heap without them."""

from spotheat.control.prices import MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from spotheat.control.controller import Controller
    from spotheat.control.plan import FleetLimit

    Row = dict[str, Any]


def status(controller: "Controller", now: int | None) -> "dict[str, Any]":
    """The present state, ready for JSON. What is unknown or not set is None."""
    guards, tank, ledger = controller.guards, controller.tank, controller.ledger
    wanted, hygiene = controller.settings.tank, controller.hygiene
    mode = "away" if controller.away_until else "auto"
    charge = litres = next_run = None
    if guards.low:
        full_k = min(wanted.max_c, guards.full_c) - tank.inlet_c
        charge = max(0, min(100, round(100 * tank.usable_k / max(1, full_k))))
        tap_k = max(5, wanted.min_c - tank.inlet_c)
        litres = max(0, round(wanted.litres * tank.share * tank.usable_k / tap_k))
    limits = []
    if now is not None:
        plan = controller.plan
        if plan.run_end > now and not controller.off:
            next_run = plan.run_start + controller.offset_s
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
        "hygiene": {
            "last": hygiene.done * 900 or None,
            "due": hygiene.due * 900 or None,
            "running": hygiene.running,
        },
        "limit": limits[0] if limits else None,
        "limits": limits,
    }


def _described(limit: "FleetLimit") -> "dict[str, float]":
    return {
        "start": limit.start,
        "end": limit.end,
        "max_share": limit.max_share,
        "extra_per_kwh": limit.extra_per_kwh,
    }


def runs(controller: "Controller", now: int | None) -> "Iterator[Row]":
    """The runs that it means to make."""
    plan, offset_s = controller.plan, controller.offset_s
    if now is not None and plan.run_end > now and not controller.off:
        yield {"start": plan.run_start + offset_s, "end": plan.run_end + offset_s}


def plan_rows(controller: "Controller", now: int | None) -> "Iterator[Row]":
    """The plan ahead, slot by slot."""
    edges, prices = controller.plan.edges, controller.prices
    if now is None:
        return
    for at, share in enumerate(controller.plan.shares):
        quarters = range(edges[at], edges[at + 1])
        if edges[at + 1] * 900 > now:
            price = sum(prices.per_kwh(quarter) or 0 for quarter in quarters) / len(quarters)
            yield {
                "start": quarters[0] * 900,
                "step_s": len(quarters) * 900,
                "price_per_kwh": _rounded(price, 5),
                "estimated": not all(prices.is_known(quarter) for quarter in quarters),
                "heating_share": 0 if controller.off else share / 100,
            }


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
