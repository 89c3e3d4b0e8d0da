"""The controller: readings and prices in, the relay's state and its reason out."""

from spotheat.control.guards import Guards
from spotheat.control.habits import Habits
from spotheat.control.hygiene import Hygiene
from spotheat.control.ledger import Ledger, Period
from spotheat.control.localtime import local_minute
from spotheat.control.plan import FleetLimit, Plan
from spotheat.control.prices import MISSING, Prices
from spotheat.control.water import KWH_PER_LITRE_K
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from spotheat.control.house import House
    from spotheat.control.sensed import Sensed
    from spotheat.control.unsensed import Unsensed
    from spotheat.settings import Settings

_UPDATE_S = 300
_PATIENCE_S = 3600  # with a heap that has no room for an update or a plan
_FROST_C = 5
_THAWED_C = 10
_RETURN_S = 43200  # before the end of an absence, a hygiene cycle may run again
_MISSED_K = 2  # below a ready-by temperature raises the alarm,
_MISSED_S = 3600  # for this long
_TRUSTED_USE = 0.95  # of the habits' use, once they are well learned
_UNTRUSTED_H = 10  # of the first day's 24 are taken off that, and ever less


class Controller:
    """Decides when to heat. docs/control.md lists what is public; the parts are not."""

    def __init__(self, settings: "Settings", *, rested_s: int = 3600, offset_s: int = 0) -> None:
        """`rested_s` is how long the relay has been off. `offset_s` delays planned switching."""
        self.settings = settings
        self.offset_s = offset_s
        self.guards = guards = Guards(settings, rested_s=rested_s)
        self.prices = Prices(settings)
        with OnLoan():
            from spotheat.control.beginning import (
                asks_above_limit,
                first_draw_kwh,
                first_kw,
                loss_per_h,
            )
        self.store: Sensed | Unsensed
        if settings.sensors:  # only the kind that is needed takes heap
            import spotheat.control.sensed as sensed

            self.store = sensed.Sensed(guards, loss_per_h(settings))
        else:
            import spotheat.control.unsensed as unsensed

            self.store = unsensed.Unsensed(guards, loss_per_h(settings))
        self.habits = Habits(first_kw(settings), first_draw_kwh(settings))
        self.hygiene = Hygiene(guards)
        self.ledger = Ledger()
        self.period = Period()
        self.plan = Plan()
        self.reason = guards.reason
        self.alarms = guards.alarms
        self.price_per_kwh: float | None = None
        self.off = False
        self.boost_s = 0
        self.away_until = 0
        self.limits: list[FleetLimit] = []
        self._above_limit = asks_above_limit(settings)
        self._missed_until = self._missed_plans = 0
        self.now: int | None = None  # of the last step
        self.booked_price: float | None = None  # it may be an estimate
        self._tick = -1
        self.house: House | None = None
        if settings.meter.kind or settings.peak.limit_kw or settings.peak.fuse_kw:
            self.add_house()

    def add_house(self) -> None:
        """Solar surplus and peaks take heap only from when they are needed."""
        from spotheat.control.house import House

        self.house = House(self.settings, self.prices)

    def with_settings(self, settings: "Settings") -> "Controller":
        """A controller that goes on from here with other settings. This one is then spent."""
        new = Controller(settings)
        new.restore(self.to_state())
        with OnLoan():
            from spotheat.control.beginning import carry_over
        carry_over(self, new)
        return new

    def accept_prices(self, start: int, step_s: int, per_mwh: "Sequence[float | None]") -> None:
        """Add spot prices, before fees and VAT. None or NaN leaves a slot as it was."""
        with OnLoan():
            from spotheat.control.intake import merge_prices
        merge_prices(self.prices, start, step_s, per_mwh, self.now)
        self.plan.valid_until = 0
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
        self.plan.valid_until = self.hygiene.planned = 0

    def set_off(self, off: bool) -> None:
        """Do not heat at all, except for a boost that is asked for afterwards."""
        self.off = bool(off)
        self.plan.valid_until = 0
        if off:
            self.boost_s = 0

    def set_limits(self, limits: "Sequence[Sequence[Any]]") -> None:
        """Replace the fleet's limits: (start, end, max_share, extra_per_kwh), at most four."""
        with OnLoan():
            from spotheat.control.intake import checked_limits
        self.limits = checked_limits(limits)
        self.plan.valid_until = 0

    def to_state(self) -> "dict[str, Any]":
        """What should outlast a restart, ready for JSON."""
        with OnLoan():
            from spotheat.control.state import save
        return save(self)

    def restore(self, state: "dict[str, Any]") -> None:
        """Take over what `to_state` gave. Raises ValueError, with nothing changed, if unusable."""
        with OnLoan():
            from spotheat.control.restoring import load
        load(self, state)
        self.plan.valid_until = 0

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
        seconds = guards.sense(now, temperatures_c, uptime_s, heater_w, relay_was_on)
        self.period.add(seconds, guards)
        if self.boost_s:
            self.boost_s = 0 if guards.limit.too_hot else max(0, self.boost_s - seconds)
        if now is not None:
            now = int(now)
        if grid_w is not None and not self.house:
            self.add_house()
        house = self.house
        if house and house.observe(now, seconds, grid_w, guards):
            self.plan.valid_until = 0
        tick = 0 if now is None else now // _UPDATE_S
        if tick != self._tick or self.period.seconds > _UPDATE_S + 30:
            if not 0 <= tick - self._tick <= 2:
                self.plan.valid_until = 0
            try:
                self._update(now)
                self._tick = tick
            except MemoryError:  # the period stays open, and the guards still act
                if self.period.seconds > _PATIENCE_S:
                    raise
        self.now = now
        if now is None or self.booked_price is None:
            self._drop_plan(now)
        elif now - self.offset_s >= self.plan.valid_until:
            self._replan(now - self.offset_s)

        wanted, reason = self._wish(now)
        # With no sensor, a run that is wanted goes on while the tank's own thermostat is open.
        insists = reason == "boost" or (guards.on and not guards.sensors)
        stop = house.veto(wanted, reason, guards) if house else ""
        if now is not None and reason not in ("boost", "cold", "frost", "hygiene"):
            for limit in self.limits:
                if not limit.max_share and limit.start <= now - self.offset_s < limit.end:
                    stop = stop or "limited"
        on = guards.switch(now, wanted, reason, insists, stop)
        self.reason = guards.reason
        self._raise_alarms(now)
        return on

    def _wish(self, now: int | None) -> tuple[bool, str]:
        guards = self.guards
        if self.boost_s:
            return True, "boost"
        if self.off:
            return False, "off"
        away = self.away_until > (now or 0)
        if away and guards.low and (guards.low.c or 0) < (_THAWED_C if guards.on else _FROST_C):
            return True, "frost"
        if self.plan.edges and self.store.cold and not away:
            return True, "cold"
        if now is not None and self.hygiene.wants_heat():
            return True, "hygiene"
        if now is not None and self.plan.edges:
            reason = self.store.reason(self.plan, now - self.offset_s)
            if self.house and not away:
                return self.house.wish(now, bool(reason), reason or "waiting", guards)
            return bool(reason), reason or ("away" if away else "waiting")
        if away:
            return False, "away"
        return guards.wants_heat(), "no_clock" if now is None else "no_prices"

    def _raise_alarms(self, now: int | None) -> None:
        self.alarms = alarms = self.guards.alarms
        if self.price_per_kwh is None:
            alarms.append("no_clock" if now is None else "no_prices")
        if self._above_limit:
            alarms.append("above_limit")
        if self.hygiene.failed:
            alarms.append("hygiene_failed")
        if not self.off and (self.plan.short or self._missed_until > (now or 0)):
            alarms.append("shortfall")
        if self.house:
            alarms.extend(self.house.alarms)

    def _drop_plan(self, now: int | None) -> None:
        if self.plan.edges:
            self.plan = Plan()
        if now is not None and not self._rests(now):
            self.hygiene.go_unplanned(now // 900)

    def _rests(self, now: int) -> bool:
        return self.off or self.away_until > now + _RETURN_S

    def _replan(self, now: int) -> None:
        """Without room for a plan it tries a coarse one, and then goes on with the old."""
        for coarse in (False, True):
            try:
                self.plan = self._next_plan(now, coarse)
            except MemoryError:
                continue
            self.hygiene.planned = 0 if self.off else self.plan.hygiene_at
            self._missed_plans = 0
            return
        self._missed_plans += 1
        if self._missed_plans > _PATIENCE_S // _UPDATE_S:
            raise MemoryError
        self.plan.valid_until = now + _UPDATE_S

    def _next_plan(self, now: int, coarse: bool) -> Plan:
        with OnLoan():
            from spotheat.control.planning import next_plan
        return next_plan(self, now, coarse)

    def _update(self, now: int | None) -> None:
        """Every five minutes: account for the time since the last update, then look ahead."""
        seconds = self.period.seconds
        self._account(self.now or now)
        self.booked_price = self.price_per_kwh = None
        if now is None:
            return
        self.booked_price = self.prices.per_kwh(now // 900)
        if self.prices.is_known(now // 900):
            self.price_per_kwh = self.booked_price
        if self.away_until <= now:
            self.away_until = 0
        self.limits = [limit for limit in self.limits if limit.end > now]
        if self.settings.hygiene.enabled and self.store.tank:
            self.hygiene.update(now // 900, seconds, self._rests(now), 1 - self.store.tank.share)
        low, plan = self.guards.low, self.plan
        if low and 0 <= now - plan.ready_at < _UPDATE_S and (low.c or 0) < plan.ready_c - _MISSED_K:
            self._missed_until = now + _MISSED_S

    def _account(self, end: int | None) -> None:
        """Learn from the period and book it. It belongs to the time of its last step."""
        guards, store, habits, ledger = self.guards, self.store, self.habits, self.ledger
        period, fresh = self.period, Period()
        local = None if end is None else local_minute(self.settings, end // 60)
        use_kw = mean_kw = 0 if self.away_until else habits.mean_kw()
        if local is not None and mean_kw:
            use_kw = habits.expected_kw(local)
        flowed = store.observe(
            period, habits, self.plan, end, use_kw, not (self.off or self.away_until)
        )
        self.period = fresh
        drain_kw = mean_kw + store.loss_kw
        if guards.sensors and guards.element.full_c > self.settings.tank.max_c:
            # With failed sensors nothing else keeps the limit, so only use that was seen counts.
            drain_kw *= _TRUSTED_USE - _UNTRUSTED_H / (24 + habits.learned_h)
        guards.limit.drain_k_per_s = drain_kw / self.settings.tank.litres / KWH_PER_LITRE_K / 3600

        price, solar_share = self.booked_price or 0.0, 0.0
        if self.house:
            price, solar_share = self.house.settle(price)
        ledger.held_kwh += period.heat_kwh
        ledger.held_solar_kwh += period.heat_kwh * solar_share
        ledger.held_cost += period.heat_kwh * price
        usual_kwh = (use_kw + store.loss_kw) * period.seconds / 3600
        ledger.book(None if local is None else local // 1440, flowed, self.booked_price, usual_kwh)
        if end is not None:
            ledger.record(end // 900, period.heated_s, guards.hottest_c, self.price_per_kwh)
