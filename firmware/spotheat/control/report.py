"""What the page and MQTT show. It is imported only by them, so it costs no heap without them."""

from spotheat.control.prices import MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any, NamedTuple

    from spotheat.control.controller import Controller
    from spotheat.control.plan import FleetLimit

    class Slot(NamedTuple):
        start: int
        step_s: int
        price_per_kwh: float | None
        estimated: bool
        heating_share: float

    class Run(NamedTuple):
        start: int
        end: int

    class Quarter(NamedTuple):
        start: int
        price_per_kwh: float | None
        heating_share: float
        temperature_c: float | None

    class Day(NamedTuple):
        day: int
        energy_kwh: float
        cost: float
        saving: float
else:
    from collections import namedtuple

    Slot = namedtuple("Slot", "start step_s price_per_kwh estimated heating_share")
    Run = namedtuple("Run", "start end")
    Quarter = namedtuple("Quarter", "start price_per_kwh heating_share temperature_c")
    Day = namedtuple("Day", "day energy_kwh cost saving")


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


def runs(controller: "Controller", now: int | None) -> "Iterator[Run]":
    """The runs that it means to make."""
    plan = controller.plan
    if now is not None and plan.run_end > now and not controller.off:
        yield Run(plan.run_start + controller.offset_s, plan.run_end + controller.offset_s)


def slots(controller: "Controller", now: int | None) -> "Iterator[Slot]":
    """The plan ahead."""
    edges, prices = controller.plan.edges, controller.prices
    if now is None:
        return
    for at, share in enumerate(controller.plan.shares):
        quarters = range(edges[at], edges[at + 1])
        if edges[at + 1] * 900 > now:
            price = sum(prices.per_kwh(quarter) or 0 for quarter in quarters) / len(quarters)
            yield Slot(
                quarters[0] * 900,
                len(quarters) * 900,
                _rounded(price, 5),
                not all(prices.is_known(quarter) for quarter in quarters),
                0 if controller.off else share / 100,
            )


def history(controller: "Controller", now: int | None) -> "Iterator[Quarter]":
    """The last 24 hours, at the prices that held then."""
    ledger = controller.ledger
    if now is None:
        return
    for quarter in range(max(now // 900 - 96, ledger.quarter - 95), now // 900):
        at, recorded = quarter % 96, quarter <= ledger.quarter
        price = None
        if recorded and ledger.paid[at] != MISSING:
            price = ledger.paid[at] / 100000
        heated, half_c = (ledger.heated[at], ledger.half_degrees[at]) if recorded else (0, 0)
        yield Quarter(quarter * 900, price, round(heated / 225, 2), half_c / 2 or None)


def days(controller: "Controller") -> "Iterator[Day]":
    """The last 14 days, oldest first. `day` counts local days since 1970."""
    ledger = controller.ledger
    for day, wh, cost, saving in zip(
        ledger.days, ledger.daily_wh, ledger.daily_cost, ledger.daily_saving
    ):
        yield Day(day, wh / 1000, cost / 10000, saving / 10000)


def solar_by_day(controller: "Controller") -> dict[int, float]:
    """The kWh of each of those days that were solar surplus."""
    ledger = controller.ledger
    return {day: wh / 1000 for day, wh in zip(ledger.days, ledger.daily_solar_wh)}


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
