"""The heat balance of a tank with sensors: what went in and is not there has been used. On loan.

Without a meter it is not even certain what went in, since the tank's own thermostat may have been
open. Heat counts once it has warmed a sensor. Of the rest, only as much counts as there was room
for in the water below the sensors.
"""

import spotheat.control.fitted as fitted
from spotheat.control.estimate import Estimate
from spotheat.control.localtime import local_minute
from spotheat.control.water import LAYERS, ROOM_C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Guards
    from spotheat.control.habits import Habits
    from spotheat.control.ledger import Period
    from spotheat.control.plan import Plan
    from spotheat.control.sensed import Sensed

_TOP = 0.7  # a sensor this high reads what the tap gets
_REWARMED_K = 2  # above `min_c`, before the tank stops counting as cold
_SURPRISE_K = 4  # of hot water more or less than the plan counts on
_LAYERED_K = 4  # a sensor this much colder than another, or than before, shows that there is room
_REAL_ROOM = 0.5  # of the estimate's: it overrates unseen draws, and there may have been none
_UNNOTICED_K = 2  # of the heat at the end of a run, which a rising sensor has yet to show


def observe(
    store: "Sensed",
    period: "Period",
    habits: "Habits",
    plan: "Plan",
    now: int | None,
    use_kw: float,
) -> float | None:
    """As `Sensed.observe`. The habits learn unless `now` is None."""
    guards, tank, hours = store.guards, store.tank, period.seconds / 3600
    kwh_per_k, usable_k, before_c = tank.kwh_per_k(), tank.usable_k, store.mean_c
    store.loss_kw = max(0, tank.stored_k + tank.inlet_c - ROOM_C) * tank.loss_per_h * kwh_per_k
    if period.heat_kwh:
        _hold(store, period.heat_kwh)
    certain = Estimate(tank, guards).update(
        period.seconds,
        period.heat_kwh / kwh_per_k,
        use_kw * hours / kwh_per_k,
        habits.uneven_lump_kwh() / kwh_per_k,
    )
    if not plan.usable_k - _SURPRISE_K <= tank.usable_k <= usable_k + _SURPRISE_K:
        plan.valid_until = 0
    store.cold = _top_is_cold(guards, store.cold) or (tank.usable_k <= 0 and guards.low is not None)

    store.mean_c = tank.stored_k + tank.inlet_c if guards.low else 0.0
    kept_kwh = (store.mean_c - before_c) * kwh_per_k
    habits.open_s += period.seconds
    habits.drawn_kwh += period.heat_kwh - store.loss_kw * hours - kept_kwh
    flowed = _flowed(store, period)
    if flowed is not None:
        habits.drawn_kwh -= store.unconfirmed_kwh * (1 - flowed)
        store.unconfirmed_kwh = store.room_kwh = 0.0
    if now is None or not (before_c and guards.low):
        habits.settle(None)
        return flowed
    habits.take_care(tank.usable_k * kwh_per_k, fitted.LOW_TANK_DRAWS * habits.large_draw_kwh())
    if certain and not any(sensor.jumped for sensor in guards.sensors):
        habits.settle(local_minute(guards.settings, now // 60))
    return flowed


def _top_is_cold(guards: "Guards", was_cold: bool) -> bool:
    cold_c = guards.settings.tank.min_c + (_REWARMED_K if was_cold else 0)
    if (guards.hottest_c or 0) >= cold_c:
        return False
    return any(sensor.height >= _TOP and sensor.c is not None for sensor in guards.sensors)


def _hold(store: "Sensed", heat_kwh: float) -> None:
    guards, tank = store.guards, store.tank
    low_c = guards.low.c or 0 if guards.low else 0
    if not store.unconfirmed_kwh and not guards.element.rising:
        room_k = sum(max(0, low_c - layer_c) for layer_c in tank.layers) / LAYERS
        store.room_kwh = room_k * tank.kwh_per_k() * _REAL_ROOM
    store.unconfirmed_kwh += heat_kwh
    if guards.element.full or (guards.element.rising and low_c > store.reached_c):
        store.reached_c = low_c
    hottest_c = max(guards.hottest_c or 0, store.reached_c)
    never_opens = store.reached_c > guards.limit.stop_c - _LAYERED_K and not guards.element.full
    if never_opens or low_c < max(guards.settings.tank.min_c, hottest_c - _LAYERED_K):
        store.room_kwh = max(store.room_kwh, store.unconfirmed_kwh)


def _flowed(store: "Sensed", period: "Period") -> float | None:
    guards, element, held_kwh = store.guards, store.guards.element, store.unconfirmed_kwh
    if not (held_kwh and guards.low) or (period.measured and period.heat_kwh):
        return 1.0
    if element.full:
        return min(1, store.room_kwh / held_kwh)
    if guards.on:
        return 1.0 if element.rising and element.quiet_s <= period.heated_s else None
    if held_kwh < _UNNOTICED_K * store.tank.kwh_per_k():
        return 1.0
    if not store.reached_c and held_kwh * _REAL_ROOM > store.room_kwh:
        # No run has ever warmed a sensor, though this one outlasted the room: it started full.
        for at, layer_c in enumerate(store.tank.layers):
            store.tank.layers[at] = max(layer_c, guards.low.c or 0)
    return min(1, store.room_kwh / held_kwh)
