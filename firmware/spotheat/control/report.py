"""What the page and MQTT show. It is imported only by them, so it costs no heap without them."""

from spotheat.control.prices import MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from spotheat.control.controller import Controller


def status(controller: "Controller", now: int | None) -> "dict[str, Any]":
    """The present state, ready for JSON. What is unknown or not set is None."""
    guards, tank = controller.guards, controller.tank
    wanted, hygiene = controller.settings.tank, controller.hygiene
    energy, cost, saving = controller.ledger.totals
    mode = "away" if controller.away_until else "auto"
    charge = litres = limit = next_run = None
    if guards.low:
        full_k = min(wanted.max_c, guards.full_c) - tank.inlet_c
        charge = max(0, min(100, round(100 * tank.usable_k / max(1, full_k))))
        tap_k = max(5, wanted.min_c - tank.inlet_c)
        litres = max(0, round(wanted.litres * tank.share * tank.usable_k / tap_k))
    if now is not None:
        if controller.shares and controller.run_end > now and not controller.off:
            next_run = controller.run_start + controller.offset_s
        for start, end, share, extra in sorted(controller.limits):
            if end > now and not limit:
                limit = {"start": start, "end": end, "max_share": share, "extra_per_kwh": extra}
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
        "energy_kwh": energy / 1000,
        "cost": cost / 10000,
        "saving": saving / 10000,
        "hygiene": {
            "last": hygiene.done * 900 or None,
            "due": hygiene.due * 900 or None,
            "running": hygiene.running,
        },
        "limit": limit,
    }


def slots(
    controller: "Controller", now: int | None
) -> "Iterator[tuple[int, int, float | None, bool, float]]":
    """The plan ahead: (start, step_s, price_per_kwh, estimated, heating_share)."""
    edges, prices = controller.edges, controller.prices
    if now is None:
        return
    for at, share in enumerate(controller.shares):
        quarters = range(edges[at], edges[at + 1])
        if edges[at + 1] * 900 > now:
            price = sum(prices.per_kwh(quarter) or 0 for quarter in quarters) / len(quarters)
            missing = any(prices.published(quarter) == MISSING for quarter in quarters)
            yield (
                quarters[0] * 900,
                len(quarters) * 900,
                _rounded(price, 5),
                missing and controller.settings.tariff.spot,
                0 if controller.off else share / 100,
            )


def history(
    controller: "Controller", now: int | None
) -> "Iterator[tuple[int, float | None, float, float | None]]":
    """The last 24 hours by quarter: (start, price_per_kwh, heating_share, temperature_c)."""
    ledger, prices = controller.ledger, controller.prices
    if now is None:
        return
    for quarter in range(max(now // 900 - 96, ledger.quarter - 95), now // 900):
        heated = half_c = 0
        if quarter <= ledger.quarter:
            heated, half_c = ledger.recent[quarter % 96 * 2], ledger.recent[quarter % 96 * 2 + 1]
        known = not controller.settings.tariff.spot or prices.published(quarter) != MISSING
        price = prices.per_kwh(quarter) if known else None
        yield quarter * 900, _rounded(price, 5), round(heated / 225, 2), half_c / 2 or None


def days(controller: "Controller") -> "Iterator[tuple[int, float, float, float]]":
    """The last 14 days, oldest first: (local days since 1970, energy_kwh, cost, saving)."""
    books = controller.ledger.days
    for at in range(0, len(books), 4):
        yield books[at], books[at + 1] / 1000, books[at + 2] / 10000, books[at + 3] / 10000


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
