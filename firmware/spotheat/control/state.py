"""The stored form of a controller: a section for each part, with its attributes by name.

Every number in it is an int, so JSON keeps it exactly. Fractions are stored in millionths. The
tables give each attribute's range, and the type of the range says which kind it is. On loan.
"""

from array import array

from spotheat.control.prices import MISSING
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.control.controller import Controller
    from spotheat.settings import Settings

    Ranges = dict[str, tuple[float, float]]

VERSION = 2
MILLION = 1000000
_ROW = 24

FLAG = (False, True)
_COUNT = (0, 1 << 32)
_TOTAL = (-(1 << 60), 1 << 60)
PRICE = (MISSING, -MISSING)
_CELSIUS = (-10.0, 1000.0)
_AMOUNT = (0.0, 1e7)
_SIGNED = (-1e9, 1e9)
_SHARE = (0.0, 1.0)

_ORDERS: "Ranges" = {"off": FLAG, "boost_s": (0, 86400), "away_until": _COUNT}
_PERIOD: "Ranges" = {
    "seconds": (0, 7200),
    "heated_s": (0, 7200),
    "heat_kwh": _AMOUNT,
    "measured": FLAG,
    "full": FLAG,
}
LIMIT: "Ranges" = {"start": _COUNT, "end": _COUNT, "max_share": _SHARE, "extra_per_kwh": _SIGNED}
_HABITS: "Ranges" = {
    "kw": _AMOUNT,
    "lump_kwh": _AMOUNT,
    "burst_kwh": _AMOUNT,
    "caution": (0.0, 3.0),
    "learned_h": _AMOUNT,
    "nearest": _SHARE,
    "hours_kwh": _SIGNED,
    "day_kwh": _SIGNED,
    "stretch_kwh": _AMOUNT,
}
_HYGIENE: "Ranges" = {
    "done": _COUNT,
    "due": _COUNT,
    "planned": _COUNT,
    "held_s": _COUNT,
    "failed": FLAG,
}
_TANK: "Ranges" = {
    "layers": _CELSIUS,
    "share": (0.4, 1.0),
    "inlet_c": (0.0, 80.0),
    "coldest_c": _CELSIUS,
    "loss_per_h": (0.0, 0.2),
    "stirred": _SHARE,
    "trend_c": _CELSIUS,
    "trend_k": _AMOUNT,
    "rest_s": _COUNT,
}
_SENSED: "Ranges" = {
    "cold": FLAG,
    "mean_c": _CELSIUS,
    "unconfirmed_kwh": _AMOUNT,
    "reached_c": _CELSIUS,
    "room_kwh": _AMOUNT,
}
_UNSENSED: "Ranges" = {
    "gone_kwh": _AMOUNT,
    "lack_kwh": _AMOUNT,
    "spare_kwh": _AMOUNT,
    "filling": FLAG,
    "counted": FLAG,
    "full_at": _COUNT,
    "seen_at": _COUNT,
}
_BALANCE: "Ranges" = {"open_s": _COUNT, "drawn_kwh": _SIGNED}
_RELAY: "Ranges" = {
    "starts_s": _COUNT,
    "wear": (0.0, 1000.0),
    "saves": (1, 12),
    "clock_s": (0, 1 << 30),
    "started_s": (0, 1 << 30),
}
_BOUND: "Ranges" = {"bound_c": _CELSIUS, "blind_s": _COUNT}
_ELEMENT: "Ranges" = {"full_c": _CELSIUS, "stopped_c": _CELSIUS}
_CONTACT: "Ranges" = {"alarm_s": _COUNT}
_ENERGY: "Ranges" = {
    "energy_wh": _TOTAL,
    "solar_wh": _TOTAL,
    "held_kwh": _SIGNED,
    "held_solar_kwh": _SIGNED,
}
_MONEY: "Ranges" = {
    "cost": _TOTAL,
    "saving": _TOTAL,
    "held_cost": _SIGNED,
    "weight": (0.0, 1e9),
    "usual_price": _SIGNED,
    "days": _COUNT,
    "daily_wh": _TOTAL,
    "daily_solar_wh": _TOTAL,
    "daily_cost": _TOTAL,
    "daily_saving": _TOTAL,
}
_PRICES: "Ranges" = {"first": _COUNT, "usual": PRICE}


def _identity(settings: "Settings") -> "dict[str, Any]":
    """The settings on which stored values depend."""
    return {
        "litres": round(settings.tank.litres),
        "heights": [round(sensor.height * 100) for sensor in settings.sensors],
        "zone": settings.prices.zone,
        "currency": settings.prices.active_currency,
    }


def same_settings(controller: "Controller", state: "dict[str, Any]") -> "dict[str, bool]":
    return {name: state[name] == now for name, now in _identity(controller.settings).items()}


def sections_of(
    controller: "Controller", same: "dict[str, bool]"
) -> "list[tuple[str, object, Ranges]]":
    """The name, part and table of each section that holds while the `same` settings do."""
    guards, store = controller.guards, controller.store
    sections: list[tuple[str, object, Ranges]] = [
        ("orders", controller, _ORDERS),
        ("period", controller.period, _PERIOD),
        ("habits", controller.habits, _HABITS),
        ("relay", guards.relay, _RELAY),
        ("contact", guards.contact, _CONTACT),
        ("energy", controller.ledger, _ENERGY),
    ]
    if controller.settings.hygiene.enabled and store.tank:
        sections.append(("hygiene", controller.hygiene, _HYGIENE))
    if same["litres"] and same["heights"]:
        if store.tank:
            sections.append(("tank", store.tank, _TANK))
        sections.append(("store", store, _SENSED if store.tank else _UNSENSED))
        sections.append(("balance", controller.habits, _BALANCE))
        sections.append(("bound", guards.limit, _BOUND))
        sections.append(("element", guards.element, _ELEMENT))
    if controller.house:
        with OnLoan():
            from spotheat.control.house.stored import house_sections
        sections += house_sections(controller.house)
    if same["currency"]:
        sections.append(("money", controller.ledger, _MONEY))
        if same["zone"]:
            sections.append(("prices", controller.prices, _PRICES))
    return sections


def save(controller: "Controller") -> "dict[str, Any]":
    state = _identity(controller.settings)
    for name, part, ranges in sections_of(controller, same_settings(controller, state)):
        state[name] = _written(part, ranges)
    # In rows, because a heap in pieces may have no room for one long list.
    spot = controller.prices.spot
    state["spot"] = [list(spot[at : at + _ROW]) for at in range(0, len(spot), _ROW)]
    state["version"] = VERSION
    state["sees_heat"] = [int(sensor.sees_heat) for sensor in controller.guards.sensors]
    state["limits"] = [_written(limit, LIMIT) for limit in controller.limits]
    return state


def _written(part: object, ranges: "Ranges") -> "dict[str, Any]":
    section: dict[str, Any] = {}
    for name, (low, high) in ranges.items():
        # Keeping to the range means that whatever is written opens again.
        value, scale = getattr(part, name), MILLION if type(low) is float else 1
        if isinstance(value, (list, array)):
            section[name] = values = [0] * len(value)  # growing a list takes twice the heap
            for at, each in enumerate(value):
                values[at] = round(max(low, min(each, high)) * scale)
        else:
            section[name] = round(max(low, min(value, high)) * scale)
    return section
