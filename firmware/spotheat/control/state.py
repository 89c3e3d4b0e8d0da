"""The stored form of a controller. Every number in it is an int, so JSON keeps it exactly.

It is needed about once an hour, so it is loaded each time and then let go.
"""

from array import array

from spotheat.control.layers import COUNT, push
from spotheat.control.prices import MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.control.controller import Controller


def _identity(controller: "Controller") -> "dict[str, Any]":
    """The settings on which stored values depend."""
    settings = controller.settings
    return {
        "litres": round(settings.tank.litres),
        "heights": [round(sensor.height * 100) for sensor in settings.sensors],
        "zone": settings.prices.zone,
        "currency": settings.prices.active_currency,
    }


def save(controller: "Controller") -> "dict[str, Any]":
    guards, tank, habits = controller.guards, controller.tank, controller.habits
    ledger, hygiene, prices = controller.ledger, controller.hygiene, controller.prices
    state = _identity(controller)
    state["version"] = 1
    state["habits"] = [round(kw * 1000) for kw in habits.kw]
    state["spread"] = [
        round(habits.lump_kwh * 1000),
        round(habits.learned_h),
        round(habits.caution * 1000),
    ]
    state["burst"] = [round(habits.burst_kwh * 1000)]
    learned = (tank.share, tank.inlet_c, tank.loss_per_h * 100, guards.full_c, guards.bound_c)
    state["tank"] = [round(value * 1000) for value in learned]
    state["layers"] = [round(value * 1000) for value in tank.layers] + [0]
    state["sees_heat"] = [int(sensor.sees_heat) for sensor in guards.sensors]
    state["guards"] = [guards.starts_s, guards.blind_s]
    state["totals"] = list(ledger.totals)
    state["days"] = list(ledger.days)
    heated_kwh = controller.settings.tank.power_w * controller.heated_s / 3600000
    state["unbooked"] = [
        round((controller.doubtful_kwh + heated_kwh) * 1000),
        round((controller.doubtful_cost + heated_kwh * (controller.price_per_kwh or 0)) * 10000),
    ]
    state["today"] = [round(ledger.weight), round(ledger.usual_price * 100000)]
    state["modes"] = [int(controller.off), controller.boost_s, controller.away_until]
    state["limits"] = [
        [start, end, round(share * 1000), round(extra * 100000)]
        for start, end, share, extra in controller.limits
    ]
    state["hygiene"] = [hygiene.done, hygiene.due, int(hygiene.failed)]
    state["first"] = [prices.first]
    state["spot"] = list(prices.spot)
    state["usual"] = list(prices.usual)
    return state


def _ints(values: "Any", count: int | None, low: int = 0, high: int = 1 << 32) -> list[int]:
    if not isinstance(values, list) or count not in (None, len(values)) or len(values) > 1536:
        raise ValueError
    for value in values:
        if type(value) is not int or not low <= value <= high:
            raise ValueError
    return values


def load(controller: "Controller", state: "dict[str, Any]") -> None:
    try:
        if state["version"] != 1:
            raise ValueError
        same = {name: state[name] == value for name, value in _identity(controller).items()}
        habits_w = _ints(state["habits"], 48)
        lump_wh, learned_h, caution = _ints(state["spread"], 3)
        # A state without this key gets what is usual for draws of its size.
        (burst_wh,) = _ints(state.get("burst", [round(36 * lump_wh**0.5)]), 1)
        share, inlet, loss, full, bound = _ints(state["tank"], 5, 0, 1000000)
        layers = _ints(state["layers"], 13, -10000, 200000)
        sees_heat = _ints(state["sees_heat"], len(state["heights"]))
        starts_s, blind_s = _ints(state["guards"], 2)
        totals = _ints(state["totals"], 3, -(1 << 60), 1 << 60)
        days = _ints(state["days"], None, -(1 << 60), 1 << 60)
        unbooked = _ints(state.get("unbooked", [0, 0]), 2, -(1 << 40), 1 << 40)
        weight, usual_price = _ints(state["today"], 2, -(1 << 40), 1 << 40)
        off, boost_s, away_until = _ints(state["modes"], 3)
        done, due, failed = _ints(state["hygiene"], 3)
        (first,) = _ints(state["first"], 1)
        spot = _ints(state["spot"], None, MISSING, -MISSING)
        usual = _ints(state["usual"], 24, MISSING, -MISSING)
        if len(days) % 4 or weight < 0 or not 0 <= layers[12] <= 1000:
            raise ValueError
        if not (400 <= share <= 1000 and inlet < 80000 and loss < 20000 and boost_s <= 86400):
            raise ValueError
        # The last check, because it also stores.
        controller.set_limits([(a, b, c / 1000, d / 100000) for a, b, c, d in state["limits"]])
    except (KeyError, TypeError, ValueError, OverflowError):
        raise ValueError("the stored state is damaged or of another version; start without it")

    guards, tank, habits = controller.guards, controller.tank, controller.habits
    ledger, hygiene, prices = controller.ledger, controller.hygiene, controller.prices
    habits.kw = array("f", [watts / 1000 for watts in habits_w])
    habits.lump_kwh, habits.learned_h = lump_wh / 1000, learned_h
    habits.burst_kwh, habits.caution = burst_wh / 1000, min(2.3, caution / 1000)
    controller.off, controller.boost_s, controller.away_until = bool(off), boost_s, away_until
    if controller.settings.hygiene.enabled:
        hygiene.done, hygiene.due, hygiene.failed = done, due, bool(failed)
    guards.starts_s = starts_s
    if same["litres"] and same["heights"]:
        tank.share, tank.inlet_c, tank.loss_per_h = share / 1000, inlet / 1000, loss / 100000
        tank.layers = array("f", [value / 1000 for value in layers[:12]])
        for _ in range(2 * COUNT):
            push(tank.layers, layers[12] / 2000, tank.inlet_c)
        guards.full_c, guards.bound_c, guards.blind_s = full / 1000, bound / 1000, blind_s
        guards.peak_c = guards.bound_c
        for sensor, sees in zip(guards.sensors, sees_heat):
            sensor.sees_heat = sensor.sees_heat or bool(sees)
    ledger.totals, ledger.days = list(totals), days[-56:]
    ledger.weight, ledger.usual_price = weight, usual_price / 100000
    controller.doubtful_kwh, controller.doubtful_cost = unbooked[0] / 1000, unbooked[1] / 10000
    if not same["currency"]:
        controller.doubtful_cost = 0.0
        ledger.totals[1:], ledger.days = [0, 0], []
    elif same["zone"] and not prices.spot:
        prices.first, prices.spot, prices.usual = first, array("i", spot), array("i", usual)
