"""The stored form of a controller: a section for each part, with its attributes by name.

Every number in it is an int, so JSON keeps it exactly. Fractions are stored in millionths. The
tables give each attribute's range, and the type of the range says which kind it is. On loan.
"""

from array import array

from spotheat.control.ledger import DAYS
from spotheat.control.prices import MISSING, MOST_QUARTERS
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.control.controller import Controller
    from spotheat.settings import Settings

    Ranges = dict[str, tuple[float, float]]

_VERSION = 2
_MILLION = 1000000
_ALWAYS = ("orders", "habits", "energy", "money", "prices")

_FLAG = (False, True)
_COUNT = (0, 1 << 32)
_TOTAL = (-(1 << 60), 1 << 60)
_PRICE = (MISSING, -MISSING)
_CELSIUS = (-10.0, 1000.0)
_AMOUNT = (0.0, 1e7)
_SIGNED = (-1e9, 1e9)
_SHARE = (0.0, 1.0)

_ORDERS: "Ranges" = {"off": _FLAG, "boost_s": (0, 86400), "away_until": _COUNT}
_PERIOD: "Ranges" = {
    "seconds": (0, 7200),
    "heated_s": (0, 7200),
    "heat_kwh": _AMOUNT,
    "measured": _FLAG,
}
_LIMIT: "Ranges" = {"start": _COUNT, "end": _COUNT, "max_share": _SHARE, "extra_per_kwh": _SIGNED}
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
    "failed": _FLAG,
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
    "cold": _FLAG,
    "mean_c": _CELSIUS,
    "unconfirmed_kwh": _AMOUNT,
    "likely_kwh": _AMOUNT,
}
_UNSENSED: "Ranges" = {
    "gone_kwh": _AMOUNT,
    "lack_kwh": _AMOUNT,
    "spare_kwh": _AMOUNT,
    "filling": _FLAG,
    "counted": _FLAG,
    "full_at": _COUNT,
    "seen_at": _COUNT,
}
_BALANCE: "Ranges" = {"open_s": _COUNT, "drawn_kwh": _SIGNED}
_RELAY: "Ranges" = {"starts_s": _COUNT, "wear": (0.0, 1000.0)}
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
_PRICES: "Ranges" = {"first": _COUNT, "spot": _PRICE, "usual": _PRICE}


def _identity(settings: "Settings") -> "dict[str, Any]":
    """The settings on which stored values depend."""
    return {
        "litres": round(settings.tank.litres),
        "heights": [round(sensor.height * 100) for sensor in settings.sensors],
        "zone": settings.prices.zone,
        "currency": settings.prices.active_currency,
    }


def _same(controller: "Controller", state: "dict[str, Any]") -> "dict[str, bool]":
    return {name: state[name] == now for name, now in _identity(controller.settings).items()}


def _sections(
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
    for name, part, ranges in _sections(controller, _same(controller, state)):
        state[name] = _written(part, ranges)
    state["version"] = _VERSION
    state["sees_heat"] = [int(sensor.sees_heat) for sensor in controller.guards.sensors]
    state["limits"] = [_written(limit, _LIMIT) for limit in controller.limits]
    return state


def _written(part: object, ranges: "Ranges") -> "dict[str, Any]":
    section: dict[str, Any] = {}
    for name, (low, _) in ranges.items():
        value, scale = getattr(part, name), _MILLION if type(low) is float else 1
        if isinstance(value, (list, array)):
            section[name] = [round(each * scale) for each in value]
        else:
            section[name] = round(value * scale)
    return section


def load(controller: "Controller", state: "dict[str, Any]") -> None:
    """Check all of `state`, and only then take what still holds."""
    house = controller.house
    try:
        if state["version"] == 1:
            with OnLoan():
                from spotheat.control.state_v1 import upgraded
            state = upgraded(state)
        elif state["version"] != _VERSION:
            raise ValueError
        same = _same(controller, state)
        if "solar" in state and not controller.house:
            controller.add_house()
        changes = []
        for name, part, ranges in _sections(controller, same):
            if name not in state and name not in _ALWAYS:
                continue  # the part was not in use, or version 1 did not store it
            values = _read(state[name], ranges, part)
            if name == "habits" and not values["learned_h"]:
                del values["kw"]  # a guess from the settings, which may have changed
            if name == "money":
                _check_days(values)
            if name != "prices" or not controller.prices.spot:  # fresh prices are better
                changes.append((part, values))
        sees_heat = [_number(sees, *_FLAG) for sees in state["sees_heat"]]
        limits = [_read(limit, _LIMIT, None) for limit in state["limits"]]
        # The last check, because it also stores.
        controller.set_limits(
            [(it["start"], it["end"], it["max_share"], it["extra_per_kwh"]) for it in limits]
        )
    except (KeyError, IndexError, TypeError, ValueError, OverflowError, AttributeError):
        controller.house = house
        raise ValueError("the stored state is damaged or of another version; start without it")

    for part, values in changes:
        for name, value in values.items():
            setattr(part, name, value)
    if same["litres"] and same["heights"]:
        if controller.store.tank:
            controller.store.tank.add_up()
            controller.guards.peak_c = controller.guards.limit.bound_c
        for sensor, sees in zip(controller.guards.sensors, sees_heat):
            sensor.sees_heat = sensor.sees_heat or bool(sees)


def _read(section: "dict[str, Any]", ranges: "Ranges", part: object) -> "dict[str, Any]":
    """The section's values, each in the shape that the part has it in."""
    values: dict[str, Any] = {}
    for name, stored in section.items():
        low, high = ranges[name]
        model = getattr(part, name, None)
        if not isinstance(model, (list, array)):
            values[name] = _number(stored, low, high)
            continue
        if not isinstance(stored, list) or len(stored) > MOST_QUARTERS:
            raise ValueError
        values[name] = [_number(each, low, high) for each in stored]
        if isinstance(model, array):
            if name != "spot" and len(stored) != len(model):
                raise ValueError
            values[name] = array("f" if type(low) is float else "i", values[name])
    return values


def _number(stored: object, low: float, high: float) -> float:
    if type(stored) is not int:
        raise ValueError
    value = stored / _MILLION if type(low) is float else stored
    if not low <= value <= high:
        raise ValueError
    return bool(value) if type(low) is bool else value


def _check_days(money: "dict[str, Any]") -> None:
    for name in ("daily_wh", "daily_solar_wh", "daily_cost", "daily_saving"):
        if not len(money[name]) == len(money["days"]) <= DAYS:
            raise ValueError
