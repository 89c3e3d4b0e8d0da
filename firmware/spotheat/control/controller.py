"""The controller: readings and prices in, the relay's state and its reason out."""

from spotheat.control.guards import Thermostat
from spotheat.control.habits import Habits
from spotheat.control.hygiene import Hygiene
from spotheat.control.ledger import Ledger
from spotheat.control.localtime import local_minute
from spotheat.control.prices import MISSING, Prices
from spotheat.control.tank import Tank
from spotheat.loading import Borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from spotheat.settings import Settings

_PLANNER = ("spotheat.solver", "spotheat.control.reserve", "spotheat.control.planner")


class Controller:
    """Decides when to heat. docs/control.md lists what is public; the parts are not."""

    def __init__(self, settings: "Settings") -> None:
        self.settings = settings
        self.guards = guards = Thermostat(settings)
        self.prices = Prices(settings)
        self.tank = Tank(guards)
        self.habits = Habits(settings.tank.litres)
        self.hygiene = Hygiene(guards)
        self.ledger = Ledger()
        self.edges: Sequence[int] = ()  # this and the next five are the plan: see planner.py
        self.shares: Sequence[int] = ()  # percent of each slot
        self.run_start = self.run_end = 0
        self.urgent = self.short = False
        self.reason = guards.reason
        self.alarms = guards.alarms
        self.price_per_kwh: float | None = None
        self.offset_s = 0
        self._now: int | None = None
        self.off = False
        self.boost_s = 0
        self.away_until = 0
        self.limits: list[tuple[int, int, float, float]] = []
        self._cold = False
        self._price: float | None = None  # as booked: it may be an estimate
        self._tick = -1
        self._replan_at = 0
        self._passed_s = self.heated_s = 0  # since the last update
        self._planned_k = 0.0  # the hot water that the plan counts on
        self._mean_c = 0.0  # of the tank's estimate, or 0 if no sensor stood behind it
        self._unlearned_s = 0  # since the habits last learned
        self._drawn_kwh = 0.0  # since then
        self.doubtful_kwh = self.doubtful_cost = 0.0  # heat that no sensor has confirmed

    def accept_prices(self, start: int, step_s: int, per_mwh: "Sequence[float | None]") -> None:
        """Add spot prices, before fees and VAT. None or NaN leaves a slot as it was."""
        with Borrowed("spotheat.control.intake") as intake:
            intake.merge_prices(self.prices, start, step_s, per_mwh, self._now)
        self._replan_at = 0
        self._tick = -1

    def prices_until(self, now: int) -> int:
        """The first moment from `now` on that has no published price."""
        quarter = now // 900
        while self.prices.published(quarter) != MISSING:
            quarter += 1
        return max(now, quarter * 900)

    def boost(self, minutes: int) -> None:
        """Heat now, whatever the price, for this long or until the tank is full. 0 cancels."""
        if not 0 <= minutes <= 1440:
            raise ValueError("minutes must be from 0 to 1440")
        self.boost_s = int(minutes * 60)

    def set_away(self, until: int) -> None:
        """Only keep frost off, and have hot water again by this Unix time. 0 cancels."""
        if not 0 <= until < 1 << 32:
            raise ValueError("until must be a Unix time, or 0")
        self.away_until = int(until)
        self._replan_at = self.hygiene.planned = 0

    def set_off(self, off: bool) -> None:
        """Do not heat at all, except for a boost that is asked for afterwards."""
        self.off = bool(off)
        self._replan_at = 0
        if off:
            self.boost_s = 0

    def set_limits(self, limits: "Sequence[Sequence[Any]]") -> None:
        """Replace the fleet's limits: (start, end, max_share, extra_per_kwh), at most four."""
        with Borrowed("spotheat.control.intake") as intake:
            self.limits = intake.checked_limits(limits)
        self._replan_at = 0

    def to_state(self) -> "dict[str, Any]":
        """What should outlast a restart, ready for JSON."""
        with Borrowed("spotheat.control.state") as stored:
            return stored.save(self)  # type: ignore[no-any-return]

    def restore(self, state: "dict[str, Any]") -> None:
        """Take over what `to_state` gave. Raises ValueError, with nothing changed, if unusable."""
        with Borrowed("spotheat.control.state") as stored:
            stored.load(self, state)
        self._replan_at = 0

    def step(
        self,
        now: int | None,
        temperatures_c: "Sequence[float | None]",
        *,
        uptime_s: int | None = None,
    ) -> bool:
        """Return whether the relay should be on. `now` is None while there is no trusted clock."""
        guards = self.guards
        seconds = guards.sense(now, temperatures_c, uptime_s)
        self._passed_s += seconds
        if guards.on:
            self.heated_s += seconds
        if self.boost_s:
            self.boost_s = 0 if guards.too_hot else max(0, self.boost_s - seconds)
        if now is not None:
            now = int(now)
        tick = 0 if now is None else now // 300
        if tick != self._tick or self._passed_s > 330:
            if not 0 <= tick - self._tick <= 2:
                self._replan_at = 0
            self._tick = tick
            self._update(now)
        self._now = now

        wanted, reason = self._wish(now)
        on = guards.switch(now, wanted, reason, reason == "boost")
        self.reason = guards.reason
        self.alarms = alarms = guards.alarms
        if self.price_per_kwh is None:
            alarms.append("no_clock" if now is None else "no_prices")
        if self.hygiene.failed:
            alarms.append("hygiene_failed")
        if self.short:
            alarms.append("shortfall")
        return on

    def _wish(self, now: int | None) -> tuple[bool, str]:
        guards = self.guards
        if self.boost_s:
            return True, "boost"
        if self.off:
            return False, "off"
        if now is None or self._price is None:
            self.shares, self.short, self._replan_at = (), False, 0
        elif now - self.offset_s >= self._replan_at:
            self._replan(now - self.offset_s)
        away = self.away_until > (now or 0)
        if away and guards.low and (guards.low.c or 0) < (10 if guards.on else 5):
            return True, "frost"
        if not self.shares or now is None:
            if away:
                return False, "away"
            return guards.wants_heat(), "no_clock" if now is None else "no_prices"
        if self._cold and not away:
            return True, "cold"
        if self.hygiene.wants_heat():
            return True, "hygiene"
        if self.run_start <= now - self.offset_s < self.run_end:
            return True, "reserve" if self.urgent else "cheap" if guards.low else "blind"
        return False, "away" if away else "waiting"

    def _replan(self, now: int) -> None:
        with Borrowed(*_PLANNER) as planner:
            planner.plan(self, now)
        self._planned_k = self.tank.usable_k
        step_s = 900 if self.guards.on or 0 < self.run_start < now + 7200 else 3600
        self._replan_at = (now // step_s + 1) * step_s

    def _update(self, now: int | None) -> None:
        """Every five minutes: account for the time since the last update, then look ahead."""
        guards, tank = self.guards, self.tank
        seconds, heated_s = self._passed_s, self.heated_s
        self._passed_s = self.heated_s = 0
        minute = (self._now or 0) // 60
        local = local_minute(self.settings, minute)
        heat_kwh = self.settings.tank.power_w * heated_s / 3600000
        usual_kw = self._observe(minute, local, seconds, heat_kwh)

        # Heat that has warmed no sensor yet may never have flowed, so it is booked late.
        self.doubtful_kwh += heat_kwh
        self.doubtful_cost += heat_kwh * (self._price or 0)
        wh = cost = 0
        if guards.full or guards.quiet_s <= heated_s or not guards.on:
            low = guards.low
            flowed = 0.0 if guards.full else 1.0
            if low and not guards.on and (low.c or 0) > guards.full_c - 5:
                flowed *= low.height  # only water below the sensor can have taken any
            self._drawn_kwh -= self.doubtful_kwh * (1 - flowed)
            wh = round(self.doubtful_kwh * flowed * 1000)
            cost = round(self.doubtful_cost * flowed * 10000)
            self.doubtful_kwh = self.doubtful_cost = 0.0
        day = local // 1440 if minute else None
        self.ledger.book(day, wh, cost, self._price, usual_kw * seconds + 0.001)
        if minute:
            self.ledger.record(minute // 15, heated_s, guards.hottest_c)

        cold_c = self.settings.tank.min_c + (2 if self._cold else 0)
        self._cold = tank.usable_k <= 0 and guards.low is not None
        for sensor in guards.sensors:
            if sensor.height >= 0.7 and sensor.c is not None and (guards.hottest_c or 0) < cold_c:
                self._cold = True

        self._price = self.price_per_kwh = None
        if now is not None:
            self._price = self.prices.per_kwh(now // 900)
            if not self.settings.tariff.spot or self.prices.published(now // 900) != MISSING:
                self.price_per_kwh = self._price
            if self.away_until <= now:
                self.away_until = 0
            self.limits = [limit for limit in self.limits if limit[1] > now]
            resting = self.off or self.away_until > now + 43200
            self.hygiene.update(now // 900, seconds, resting, 1 - tank.share)

    def _observe(self, minute: int, local: int, seconds: int, heat_kwh: float) -> float:
        """Advance the tank's estimate and learn from it. Return the usual use and loss, in kW."""
        guards, tank, habits = self.guards, self.tank, self.habits
        kwh_per_k, usable_k, before_c = tank.kwh_per_k(), tank.usable_k, self._mean_c
        mean_kw = 0 if self.away_until else sum(habits.kw) / 48
        expected_kw = habits.expected_kw(local) if minute and mean_kw else mean_kw
        lost_kw = max(0, tank.stored_k + tank.inlet_c - 20) * tank.loss_per_h * kwh_per_k
        guards.drain_k_per_s = (mean_kw + lost_kw) / self.settings.tank.litres / 4.187
        if guards.sensors and guards.full_c > self.settings.tank.max_c:
            # Nothing else keeps the limit, so only use that has been seen is counted on.
            guards.drain_k_per_s *= 0.95 - 10 / (24 + habits.learned_h)

        drawn_k = expected_kw * seconds / 3600 / kwh_per_k
        certain = tank.update(seconds, heat_kwh / kwh_per_k, drawn_k, habits.lump_kwh / kwh_per_k)
        if not self._planned_k - 4 <= tank.usable_k <= usable_k + 4:
            self._replan_at = 0

        self._mean_c = tank.stored_k + tank.inlet_c if guards.low else 0
        self._unlearned_s += seconds
        self._drawn_kwh += heat_kwh - lost_kw * seconds / 3600
        self._drawn_kwh -= (self._mean_c - before_c) * kwh_per_k
        if minute and before_c and guards.low and mean_kw and not self.off:
            habits.take_care(tank.usable_k, kwh_per_k)
            for sensor in guards.sensors:
                certain = certain and not sensor.jumped
            minutes = self._unlearned_s // 60  # it learns as each hour ends, or soon after
            if not certain or minutes < 15 or minutes <= (local + 1) % 60:
                return expected_kw + lost_kw
            if minutes < 6000:
                habits.learn(local, minutes, self._drawn_kwh)
        self._unlearned_s = 0
        self._drawn_kwh = 0.0
        return expected_kw + lost_kw
