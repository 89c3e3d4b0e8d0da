"""What a new controller starts from: guesses from the settings, or the one before. On loan."""

from array import array

from spotheat.control.water import KWH_PER_LITRE_K

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.controller import Controller
    from spotheat.settings import Settings

_DAY_SHAPE = b"111112675433333345676532"  # by the hour: most at morning and evening
_PERSON_KWH = 1.75  # a day: 50 litres at 40 °C
_GENEROUS_DAY_K = 35  # of the whole tank, for sensors to correct
_USUAL_DAY_K = 28  # since tanks are chosen to suit their households


def first_kw(settings: "Settings") -> "array[float]":
    """The use in each hour of a weekday and of a weekend, until it is learned."""
    tank = settings.tank
    day_kwh = tank.litres * KWH_PER_LITRE_K * _GENEROUS_DAY_K
    if not settings.sensors:
        day_kwh = tank.people * _PERSON_KWH or tank.litres * KWH_PER_LITRE_K * _USUAL_DAY_K
    shape = [digit - ord("0") for digit in _DAY_SHAPE]
    return array("f", [day_kwh * part / sum(shape) for part in shape * 2])


def loss_per_h(settings: "Settings") -> float:
    """The share of its heat above the room's that a tank of energy class C loses in an hour."""
    return float((0.32 + 0.16 * settings.tank.litres**0.4) / settings.tank.litres)


def asks_above_limit(settings: "Settings") -> bool:
    wishes_c = [ready.temperature_c for ready in settings.ready_by]
    if settings.hygiene.enabled:
        wishes_c.append(settings.hygiene.temperature_c)
    return any(wish_c > settings.tank.max_c for wish_c in wishes_c)


def carry_over(old: "Controller", new: "Controller") -> None:
    """Hand on what is not stored: the relay's times, the status, and the last 24 hours."""
    new.guards.take_over(old.guards)
    new.reason, new.alarms, new.now, new.plan = old.reason, old.alarms, old.now, old.plan
    new.plan.valid_until = 0
    ledger, before = new.ledger, old.ledger
    ledger.quarter, ledger.heated = before.quarter, before.heated
    ledger.half_degrees = before.half_degrees
    if new.settings.prices.active_currency == old.settings.prices.active_currency:
        ledger.paid = before.paid
        new.booked_price, new.price_per_kwh = old.booked_price, old.price_per_kwh
