"""Checks a stored state against the tables of state.py, and takes it over. It is on loan."""

from array import array

from spotheat.control.ledger import DAYS
from spotheat.control.prices import MOST_QUARTERS
from spotheat.control.state import FLAG, LIMIT, MILLION, PRICE, VERSION, same_settings, sections_of
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.control.controller import Controller
    from spotheat.control.state import Ranges

_ALWAYS = ("orders", "habits", "energy", "money", "prices")


def load(controller: "Controller", state: "dict[str, Any]") -> None:
    """Check all of `state`, and only then take what still holds."""
    house = controller.house
    try:
        if state["version"] == 1:
            with OnLoan():
                from spotheat.control.state_v1 import upgraded
            state = upgraded(state)
        elif state["version"] != VERSION:
            raise ValueError
        same = same_settings(controller, state)
        if "solar" in state and not controller.house:
            controller.add_house()
        changes = []
        for name, part, ranges in sections_of(controller, same):
            if name not in state and name not in _ALWAYS:
                continue  # the part was not in use, or version 1 did not store it
            values = _read(state[name], ranges, part)
            if name == "habits" and not values["learned_h"]:
                # These are still guesses from the settings, which may have changed.
                del values["kw"], values["lump_kwh"], values["burst_kwh"]
            if name == "money":
                _check_days(values)
            if name == "prices":
                values["spot"] = _spot(state["spot"])
                if controller.prices.spot:
                    continue  # fresh prices are better
            changes.append((part, values))
        sees_heat = [_number(sees, *FLAG) for sees in state["sees_heat"]]
        limits = [_read(limit, LIMIT, None) for limit in state["limits"]]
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
            controller.store.tank.add_up(controller.settings.tank.min_c)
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
            if len(stored) != len(model):
                raise ValueError
            values[name] = array("f" if type(low) is float else "i", values[name])
    return values


def _spot(rows: "list[list[object]]") -> "array[int]":
    spot = array("i")
    for row in rows:
        if not isinstance(row, list) or len(spot) + len(row) > MOST_QUARTERS:
            raise ValueError
        spot.extend(array("i", [int(_number(price, *PRICE)) for price in row]))
    return spot


def _number(stored: object, low: float, high: float) -> float:
    if type(stored) is not int:
        raise ValueError
    value = stored / MILLION if type(low) is float else stored
    if not low <= value <= high:
        raise ValueError
    return bool(value) if type(low) is bool else value


def _check_days(money: "dict[str, Any]") -> None:
    for name in ("daily_wh", "daily_solar_wh", "daily_cost", "daily_saving"):
        if not len(money[name]) == len(money["days"]) <= DAYS:
            raise ValueError
