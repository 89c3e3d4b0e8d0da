"""The controller: readings and prices in, the relay's state and its reason out."""

from spotheat.control.balance import Balance
from spotheat.control.guards import Thermostat
from spotheat.control.habits import Habits
from spotheat.control.hygiene import Hygiene
from spotheat.control.ledger import Ledger
from spotheat.control.localtime import local_minute
from spotheat.control.plan import FleetLimit, Plan
from spotheat.control.prices import MISSING, Prices
from spotheat.control.tank import Tank
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from spotheat.settings import Settings


class Controller:
    """Decides when to heat. docs/control.md lists what is public; the parts are not."""

    def __init__(self, settings: "Settings", *, rested_s: int = 3600, offset_s: int = 0) -> None:
        """`rested_s` is how long the relay has been off. `offset_s` delays planned switching."""
        self.settings = settings
        self.offset_s = offset_s
        self.guards = guards = Thermostat(settings)
        guards.held_s = rested_s
        self.prices = Prices(settings)
        self.tank = Tank(guards)
        self.balance = Balance()
        self.habits = Habits(settings.tank.litres)
        self.hygiene = Hygiene(guards)
        self.ledger = Ledger()
        self.plan = Plan()
        self.reason = guards.reason
        self.alarms = guards.alarms
        self.price_per_kwh: float | None = None
        self.off = False
        self.boost_s = 0
        self.away_until = 0
        self.limits: list[FleetLimit] = []
        self.cold = False
        self.passed_s = self.heated_s = 0  # since the last update
        self._now: int | None = None
        self._price: float | None = None  # as booked: it may be an estimate
        self._tick = -1
        self._replan_at = 0
        self._planned_k = 0.0  # the hot water that the plan counts on

    def with_settings(self, settings: "Settings") -> "Controller":
        """A controller that goes on from here with other settings. This one is then spent."""
        new = Controller(settings, rested_s=self.guards.held_s, offset_s=self.offset_s)
        new.restore(self.to_state())
        new.guards.on = self.guards.on
        new.reason, new.alarms, new.plan = self.reason, self.alarms, self.plan
        new._now = self._now
        if settings.prices.active_currency == self.settings.prices.active_currency:
            new.ledger.take_recent(self.ledger)
            new._price, new.price_per_kwh = self._price, self.price_per_kwh
        return new

    def accept_prices(self, start: int, step_s: int, per_mwh: "Sequence[float | None]") -> None:
        """Add spot prices, before fees and VAT. None or NaN leaves a slot as it was."""
        with OnLoan():
            from spotheat.control.intake import merge_prices
        merge_prices(self.prices, start, step_s, per_mwh, self._now)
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
        with OnLoan():
            from spotheat.control.intake import checked_limits
        self.limits = checked_limits(limits)
        self._replan_at = 0

    def to_state(self) -> "dict[str, Any]":
        """What should outlast a restart, ready for JSON."""
        with OnLoan():
            from spotheat.control.state import save
        return save(self)

    def restore(self, state: "dict[str, Any]") -> None:
        """Take over what `to_state` gave. Raises ValueError, with nothing changed, if unusable."""
        with OnLoan():
            from spotheat.control.state import load
        load(self, state)
        self._replan_at = 0

    def step(
        self,
        now: int | None,
        temperatures_c: "Sequence[float | None]",
        *,
        uptime_s: int | None = None,
        heater_w: float | None = None,
        grid_w: float | None = None,
        relay_was_on: bool | None = None,
    ) -> bool:
        """Return whether the relay should be on. `now` is None while there is no trusted clock."""
        guards = self.guards
        seconds = guards.sense(now, temperatures_c, uptime_s)
        self.passed_s += seconds
        if guards.on:
            self.heated_s += seconds
        if self.boost_s:
            self.boost_s = 0 if guards.too_hot else max(0, self.boost_s - seconds)
        if now is not None:
            now = int(now)
        tick = 0 if now is None else now // 300
        if tick != self._tick or self.passed_s > 330:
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
        if self.plan.short:
            alarms.append("shortfall")
        return on

    def _wish(self, now: int | None) -> tuple[bool, str]:
        guards = self.guards
        if self.boost_s:
            return True, "boost"
        if self.off:
            return False, "off"
        if now is None or self._price is None:
            self.plan, self._replan_at = Plan(), 0
        elif now - self.offset_s >= self._replan_at:
            self._replan(now - self.offset_s)
        away = self.away_until > (now or 0)
        if away and guards.low and (guards.low.c or 0) < (10 if guards.on else 5):
            return True, "frost"
        if not self.plan.shares or now is None:
            if away:
                return False, "away"
            return guards.wants_heat(), "no_clock" if now is None else "no_prices"
        if self.cold and not away:
            return True, "cold"
        if self.hygiene.wants_heat():
            return True, "hygiene"
        if self.plan.run_start <= now - self.offset_s < self.plan.run_end:
            return True, "reserve" if self.plan.urgent else "cheap" if guards.low else "blind"
        return False, "away" if away else "waiting"

    def _replan(self, now: int) -> None:
        with OnLoan():
            from spotheat.control.planner import Heater, make_plan
            from spotheat.control.slots import Slots
        settings, guards, habits = self.settings, self.guards, self.habits
        slots = Slots(
            settings, now, self.prices, habits, self.away_until, self.limits, self.offset_s
        )
        heater = Heater(
            on=guards.on,
            wear=guards.wear,
            can_start=guards.starts_s >= 10800,
            low_c=guards.low.c if guards.low else None,
            full_c=guards.full_c,
        )
        self.plan = make_plan(settings, slots, self.tank, habits, self.hygiene, heater)
        self.hygiene.planned = self.plan.hygiene_at
        self._planned_k = self.tank.usable_k
        step_s = 900 if self.guards.on or 0 < self.plan.run_start < now + 7200 else 3600
        self._replan_at = (now // step_s + 1) * step_s

    def _update(self, now: int | None) -> None:
        """Every five minutes: account for the time since the last update, then look ahead."""
        guards, tank = self.guards, self.tank
        seconds, heated_s = self.passed_s, self.heated_s
        self.passed_s = self.heated_s = 0
        minute = (self._now or 0) // 60
        local = local_minute(self.settings, minute)
        heat_kwh = self.settings.tank.power_w * heated_s / 3600000
        usual_kw = self._observe(minute, local, seconds, heat_kwh)

        ledger = self.ledger
        ledger.hold(heat_kwh, self._price or 0, 0)
        flowed = None
        if guards.full or guards.quiet_s <= heated_s or not guards.on:
            low = guards.low
            flowed = 0.0 if guards.full else 1.0
            if low and not guards.on and (low.c or 0) > guards.full_c - 5:
                flowed *= low.height  # only water below the sensor can have taken any
            self.balance.drawn_kwh -= ledger.held_kwh * (1 - flowed)
        day = local // 1440 if minute else None
        ledger.book(day, flowed, self._price, usual_kw * seconds / 3600)
        if minute:
            ledger.record(minute // 15, heated_s, guards.hottest_c, self.price_per_kwh)

        cold_c = self.settings.tank.min_c + (2 if self.cold else 0)
        self.cold = tank.usable_k <= 0 and guards.low is not None
        for sensor in guards.sensors:
            if sensor.height >= 0.7 and sensor.c is not None and (guards.hottest_c or 0) < cold_c:
                self.cold = True

        self._price = self.price_per_kwh = None
        if now is not None:
            self._price = self.prices.per_kwh(now // 900)
            if self.prices.is_known(now // 900):
                self.price_per_kwh = self._price
            if self.away_until <= now:
                self.away_until = 0
            self.limits = [limit for limit in self.limits if limit.end > now]
            resting = self.off or self.away_until > now + 43200
            self.hygiene.update(now // 900, seconds, resting, 1 - tank.share)

    def _observe(self, minute: int, local: int, seconds: int, heat_kwh: float) -> float:
        """Advance the tank's estimate and learn from it. Return the usual use and loss, in kW."""
        guards, tank, habits = self.guards, self.tank, self.habits
        kwh_per_k, usable_k = tank.kwh_per_k(), tank.usable_k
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

        seen = self.balance.add(
            seconds, heat_kwh - lost_kw * seconds / 3600, tank, bool(guards.low)
        )
        if seen and minute and mean_kw and not self.off:
            habits.take_care(tank.usable_k, kwh_per_k)
            for sensor in guards.sensors:
                certain = certain and not sensor.jumped
            if certain:
                self.balance.teach(habits, local)
        else:
            self.balance.close()
        return expected_kw + lost_kw
