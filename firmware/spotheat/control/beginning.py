"""What a new controller starts from: guesses from the settings, or the one before. On loan."""

from array import array

import spotheat.control.fitted as fitted
from spotheat.control.guards.handover import hand_over
from spotheat.control.water import KWH_PER_LITRE_K

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.controller import Controller
    from spotheat.settings import Settings

_DAY_SHAPE = b"111112675433333345676532"  # by the hour: most at morning and evening
_PERSON_KWH = 1.75  # a day: 50 litres at 40 °C
_GENEROUS_DAY_K = 35  # of the whole tank, for sensors to correct
_USUAL_DAY_K = 28  # since tanks are chosen to suit their households

_OF_CONTROLLER = ("reason", "alarms", "now", "offset_s", "booked_price", "price_per_kwh")
_OF_PLAN = ("edges", "starts", "ends", "short", "ready_at", "ready_c")
_OF_LEDGER = ("quarter", "heated", "half_degrees", "paid")
_MONEY = ("booked_price", "price_per_kwh", "paid")


def first_kw(settings: "Settings") -> "array[float]":
    """The use in each hour of a weekday and of a weekend, until it is learned."""
    tank = settings.tank
    day_kwh = tank.litres * KWH_PER_LITRE_K * _GENEROUS_DAY_K
    if not settings.sensors:
        day_kwh = tank.people * _PERSON_KWH or tank.litres * KWH_PER_LITRE_K * _USUAL_DAY_K
    shape = [digit - ord("0") for digit in _DAY_SHAPE]
    return array("f", [day_kwh * part / sum(shape) for part in shape * 2])


def first_draw_kwh(settings: "Settings") -> float:
    """The size of a draw, until it is learned. Most of a person's day is one shower."""
    if settings.tank.people and not settings.sensors:
        return _PERSON_KWH
    return float(settings.tank.litres * KWH_PER_LITRE_K * fitted.FIRST_DRAW_K)


def loss_per_h(settings: "Settings") -> float:
    """The share of its heat above the room's that a tank of energy class C loses in an hour."""
    return float((0.32 + 0.16 * settings.tank.litres**0.4) / settings.tank.litres)


def asks_above_limit(settings: "Settings") -> bool:
    wishes_c = [ready.temperature_c for ready in settings.ready_by]
    if settings.hygiene.enabled:
        wishes_c.append(settings.hygiene.temperature_c)
    return any(wish_c > settings.tank.max_c for wish_c in wishes_c)


def carry_over(old: "Controller", new: "Controller") -> None:
    """What the stored state leaves out: the guards, the status and the last 24 hours."""
    hand_over(old.guards, new.guards)
    same_currency = old.settings.prices.active_currency == new.settings.prices.active_currency
    for source, target, names in (
        (old, new, _OF_CONTROLLER),
        (old.plan, new.plan, _OF_PLAN),
        (old.ledger, new.ledger, _OF_LEDGER),
    ):
        for name in names:
            if same_currency or name not in _MONEY:
                setattr(target, name, getattr(source, name))
