"""Follows a tank without sensors, from one fill to the next.

The tank's own thermostat ends any run for free, so the one thing that can be known is that the
tank is full. A power meter shows it, and the energy between two fills is then the use, from which
the habits learn. Without one, a run counts as a fill once it has offered far more heat than the
household is likely to have used. A run that has begun goes on until then, because a half-warmed
tank gives no more hot water than it did before.
"""

import spotheat.control.fitted as fitted
from spotheat.control.localtime import local_minute
from spotheat.control.water import HEATED_SHARE, INLET_C, KWH_PER_LITRE_K, ROOM_C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Guards
    from spotheat.control.habits import Habits
    from spotheat.control.ledger import Period
    from spotheat.control.plan import Plan

_DOUBT_HALVES_H = 72  # of learning
_LONGEST_GAP_S = 1800  # between two updates; more means that the unit was not running


class Unsensed:
    """`Sensed` has the same methods. Heat is counted down from a full tank."""

    tank = None  # there is no estimate of the layers,
    cold = False  # and nothing would show a cold one

    def __init__(self, guards: "Guards", loss_per_h: float) -> None:
        tank = guards.settings.tank
        self.guards = guards
        kwh_per_k = tank.litres * HEATED_SHARE * KWH_PER_LITRE_K
        self.capacity_kwh: float = kwh_per_k * max(5, tank.max_c - INLET_C)
        self.usable_kwh = self.capacity_kwh * fitted.USABLE_SHARE
        self.loss_per_h = loss_per_h
        self._above_room_kwh = kwh_per_k * (tank.max_c - ROOM_C)
        self.loss_kw = 0.0
        self.gone_kwh = self.capacity_kwh  # expected use and loss since the last fill
        self.lack_kwh = self.capacity_kwh / 2  # the part of it that has not been replaced
        self.spare_kwh = 0.0  # heat offered beyond that
        self.filling = False
        self.counted = False  # a meter has seen the last fill and all heat since
        self.full_at = 0  # the Unix time of the last fill, or 0
        self.seen_at = 0  # and of the last update

    def observe(
        self,
        period: "Period",
        habits: "Habits",
        plan: "Plan",
        now: int | None,
        use_kw: float,
        learn: bool,
    ) -> float | None:
        """Return the share of the period's heat that has flowed."""
        hours = period.seconds / 3600
        if now is not None:
            if self.seen_at and now - self.seen_at > _LONGEST_GAP_S:
                hours, use_kw, learn = (now - self.seen_at) / 3600, habits.mean_kw(), False
                plan.valid_until = 0
            self.seen_at = now
        self.loss_kw = max(0, self._above_room_kwh - self.lack_kwh) * self.loss_per_h
        gone_kwh = (use_kw + self.loss_kw) * hours
        self.gone_kwh = min(self.gone_kwh + gone_kwh, 2 * self.capacity_kwh)
        lack_kwh = min(self.lack_kwh + gone_kwh, self.capacity_kwh)
        taken_kwh = min(lack_kwh, period.heat_kwh)
        self.lack_kwh = lack_kwh - taken_kwh
        self.spare_kwh += period.heat_kwh - taken_kwh
        habits.open_s += period.seconds
        habits.drawn_kwh += period.heat_kwh - self.loss_kw * hours
        self.counted = self.counted and learn and period.measured and now is not None

        if period.heated_s and period.measured:
            if period.full:
                self._learn(habits, now)
                self._fill(plan, now)
            return 1.0
        stayed_full = period.heated_s and self.gone_kwh <= gone_kwh and not self.lack_kwh
        if stayed_full or (
            period.heated_s and self.spare_kwh >= self.margin_kwh(self.gone_kwh, habits)
        ):
            self._fill(plan, now)
        return taken_kwh / period.heat_kwh if period.heat_kwh and not period.measured else 1.0

    def doubt(self, habits: "Habits") -> float:
        """The standard deviation of the household's mean use, as a share of the habits'."""
        doubt = fitted.TOLD_DOUBT if self.guards.settings.tank.people else fitted.UNTOLD_DOUBT
        return doubt * _DOUBT_HALVES_H / (_DOUBT_HALVES_H + habits.learned_h)

    def deviation_kwh(self, gone_kwh: float, habits: "Habits") -> float:
        """The standard deviation of the heat that has gone, if this much is expected."""
        return float((habits.lump_kwh * gone_kwh + (self.doubt(habits) * gone_kwh) ** 2) ** 0.5)

    def margin_kwh(self, gone_kwh: float, habits: "Habits") -> float:
        """The heat beyond the expected that surely fills the tank."""
        margin_kwh = fitted.SURE_DEVIATIONS * self.deviation_kwh(gone_kwh, habits)
        return min(margin_kwh, self.capacity_kwh - min(gone_kwh, self.capacity_kwh / 2))

    def reason(self, plan: "Plan", now: int) -> str:
        """Why to heat by this plan now, or "" for not at all."""
        if plan.heats(now):
            self.filling = self.filling or not self.guards.on
        elif not self.filling or now < plan.paused_until:
            return ""
        return "blind"

    def _learn(self, habits: "Habits", now: int | None) -> None:
        if self.counted and now is not None:
            left_kwh = self.usable_kwh - self.gone_kwh + self.lack_kwh - self.spare_kwh
            habits.take_care(max(0, left_kwh), habits.lump_kwh)
            habits.settle(local_minute(self.guards.settings, now // 60))
        else:
            habits.settle(None)
        self.counted = True

    def _fill(self, plan: "Plan", now: int | None) -> None:
        if self.filling:
            plan.valid_until = 0
        self.gone_kwh = self.lack_kwh = self.spare_kwh = 0.0
        self.filling, self.full_at = False, now or 0
