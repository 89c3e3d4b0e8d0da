"""Follows a tank with sensors: keeps its estimate, learns from it, and has it planned."""

import spotheat.control.fitted as fitted
from spotheat.control.localtime import local_minute
from spotheat.control.tank import Tank
from spotheat.control.water import ROOM_C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Guards
    from spotheat.control.habits import Habits
    from spotheat.control.ledger import Period
    from spotheat.control.plan import Plan

_TOP = 0.7  # a sensor this high reads what the tap gets
_REWARMED_K = 2  # above `min_c`, before the tank stops counting as cold
_SURPRISE_K = 4  # of hot water more or less than the plan counts on


class Sensed:
    """`Unsensed` has the same public members."""

    def __init__(self, guards: "Guards", loss_per_h: float) -> None:
        self.guards = guards
        self.tank = Tank(guards, loss_per_h)
        self.loss_kw = 0.0
        self.cold = False
        self.mean_c = 0.0  # of the estimate, or 0 if no sensor stood behind it
        self.unconfirmed_kwh = 0.0  # heat that has warmed no sensor yet
        self.likely_kwh = 0.0  # the part of it for which the estimate had room
        self.stale = False  # there is much more hot water than the plan knew of

    def observe(
        self, period: "Period", habits: "Habits", now: int | None, use_kw: float, learn: bool
    ) -> float | None:
        """Return the share of the heat not yet booked that has flowed, or None if that is open."""
        guards, tank, hours = self.guards, self.tank, period.seconds / 3600
        kwh_per_k, usable_k, before_c = tank.kwh_per_k(), tank.usable_k, self.mean_c
        self.loss_kw = max(0, tank.stored_k + tank.inlet_c - ROOM_C) * tank.loss_per_h * kwh_per_k
        self.unconfirmed_kwh += period.heat_kwh
        if period.heat_kwh:
            self.likely_kwh += min(period.heat_kwh, tank.hidden_room_k() * kwh_per_k)
        certain = tank.update(
            period.seconds,
            period.heat_kwh / kwh_per_k,
            use_kw * hours / kwh_per_k,
            habits.uneven_lump_kwh() / kwh_per_k,
        )
        self.stale = self.stale or tank.usable_k > usable_k + _SURPRISE_K
        self._feel_cold()

        self.mean_c = tank.stored_k + tank.inlet_c if guards.low else 0.0
        kept_kwh = (self.mean_c - before_c) * kwh_per_k
        habits.drawn_kwh += period.heat_kwh - self.loss_kw * hours - kept_kwh
        flowed = self._settle(period, habits)
        if learn and now is not None and before_c and guards.low:
            low_kwh = fitted.LOW_TANK_DRAWS * habits.large_draw_kwh()
            habits.take_care(tank.usable_k * kwh_per_k, low_kwh)
            for sensor in guards.sensors:
                certain = certain and not sensor.jumped
            if certain:
                habits.settle(local_minute(guards.settings, now // 60))
        else:
            habits.settle(None)
        return flowed

    def outdates(self, plan: "Plan") -> bool:
        return self.stale or self.tank.usable_k < plan.usable_k - _SURPRISE_K

    def reason(self, plan: "Plan", now: int) -> str:
        """Why to heat by this plan now, or "" for not at all."""
        if not plan.heats(now):
            return ""
        return "reserve" if plan.urgent else "cheap" if self.guards.low else "blind"

    def _feel_cold(self) -> None:
        guards = self.guards
        cold_c = guards.settings.tank.min_c + (_REWARMED_K if self.cold else 0)
        self.cold = self.tank.usable_k <= 0 and guards.low is not None
        for sensor in guards.sensors:
            if sensor.height >= _TOP and sensor.c is not None and (guards.hottest_c or 0) < cold_c:
                self.cold = True

    def _settle(self, period: "Period", habits: "Habits") -> float | None:
        """The tank's own thermostat may have refused heat that has warmed no sensor."""
        guards, element = self.guards, self.guards.element
        flowed = 1.0
        if not (period.measured and period.heated_s) and guards.low:
            if element.full or not guards.on:
                flowed = self.likely_kwh / self.unconfirmed_kwh if self.unconfirmed_kwh else 1.0
            elif element.quiet_s > period.heated_s or not element.rising:
                return None
        habits.drawn_kwh -= self.unconfirmed_kwh * (1 - flowed)
        self.unconfirmed_kwh = self.likely_kwh = 0.0
        return flowed
