"""What stands between any wish to heat and the relay, and a thermostat built on it alone.

Heated water rises, so no water gets hotter than a working sensor above the element reads. The
temperature limit therefore rests on knowing which sensors work and are above the element. One in
the upper half is taken to be above it. A lower one has to prove it by warming steadily with the
heater, near the temperature of the top. It loses that trust when a much warmer one does so, since
heat reaches the coldest water first. A sensor works if its reading still changes.

Whenever no such sensor answers, `bound_c` takes over: the hottest that the tank could be if all
heat since then had stayed in it. It holds the limit with no sensor at all, and would soon leave
the household with cold water. So after eight hours it assumes that water is being used as usual.
From then on only the tank's own thermostat is certain.
"""

from spotheat.control.localtime import is_blocked

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from spotheat.settings import Settings

_START_S = 10800  # one start is earned in this time and four can be saved: at most 12 a day
_STRICT_S = 28800  # without sensors, no draws are assumed for this long


class Sensor:
    """One sensor's readings, cleaned. `c` is smoothed, and None while it is not believed."""

    def __init__(self, height: float) -> None:
        self.height = height
        self.sees_heat = height >= 0.5
        self.c: float | None = None
        self.last_c: float | None = None
        self.doubts = 0
        self._same_s = 0
        self.jumped = False  # and has not moved since
        self.lead_k = 0.0  # its rise in this run, less half of what the heater gives the tank
        self._spare_k = 0.0

    def read(self, value: float | None, seconds: int, heat_k: float) -> bool:
        """Return whether the reading shows the sensor to be alive."""
        last_c = self.last_c
        if self.jumped or (last_c or 0) > 30:
            self._same_s += seconds  # warm water must cool
        elif heat_k and self.sees_heat:
            self._same_s += 8 * seconds  # and cold water must warm with the heater
        good = value is not None and -5 < value < 110
        jump = value is None or last_c is None or abs(value - last_c) > 4 + 3 * heat_k
        if jump and value in (0, 85):  # a shorted line, and the value at power-on
            good = False
        if value is None or not good or (jump and last_c is not None and self.doubts < 2):
            self.doubts += 1
            if self.doubts > 2:
                self.c = None
            return False
        self.doubts = 0
        self.last_c = value
        if value != last_c:
            self._same_s = 0
            self.jumped = jump
        if self._same_s > 14400:
            self.c = None
        elif jump or self.c is None:
            self.c = value
        else:
            rise_k = (value - self.c) * seconds / (seconds + 60)
            self.c += rise_k
            # A sudden step counts for little: a draw can stir warm water down past the element.
            # Half a kelvin of it is kept for later, so that noise cancels.
            rise_k += self._spare_k - heat_k / 2
            gain_k = min(rise_k, heat_k, seconds / 150)
            self._spare_k = min(0.5, rise_k - gain_k) if heat_k else 0
            self.lead_k = max(0, self.lead_k + gain_k) if heat_k else 0
        return not jump and value != last_c


class Thermostat:
    """Keeps the tank hot, whatever the price, within all guards. The safe mode runs this."""

    def __init__(self, settings: "Settings") -> None:
        tank = settings.tank
        self.settings = settings
        self.sensors = [Sensor(sensor.height) for sensor in settings.sensors]
        self.k_per_s = tank.power_w / tank.litres / 4187
        self.drain_k_per_s = 0.00022  # use and losses, as assumed without sensors
        self.on = False
        self.reason = "starting"
        self.alarms: list[str] = []
        self._clock_s: int | None = None
        self.held_s = 3600  # since the relay switched
        self.starts_s = 4 * _START_S
        self.wear = 0.0  # recent starts a day
        self.low: Sensor | None = None  # the lowest working sensor above the element
        self.hottest_c: float | None = None
        self.peak_c: float | None = None  # the top of the tank
        self.bound_c = tank.max_c if self.sensors else tank.min_c
        self.blind_s = 0 if self.sensors else 86400
        self.too_hot = self.to_limit = False
        self._mark_c = 0.0  # `low` when it last moved
        self.quiet_s = 0  # heating since then
        self.rising = False
        self.full = False  # the tank's own thermostat has opened
        self._stop_c = 0.0  # where it last seemed to
        self.full_c = 99.0  # where it does

    def step(
        self,
        now: int | None,
        temperatures_c: "Sequence[float | None]",
        *,
        uptime_s: int | None = None,
    ) -> bool:
        """Return whether the relay should be on."""
        self.sense(now, temperatures_c, uptime_s)
        return self.switch(now, self.wants_heat(), "thermostat")

    def wants_heat(self) -> bool:
        tank, low = self.settings.tank, self.low
        if low is None or low.c is None:
            return self.on or self.bound_c < tank.max_c - 8
        target_c = min(max(60, tank.min_c + 15), tank.max_c - 1, self.full_c - 1)
        # A high sensor notices nothing until most of the hot water is gone.
        return low.c < target_c - (0 if self.on else 3 if low.height > 0.5 else 6)

    def sense(
        self, now: int | None, temperatures_c: "Sequence[float | None]", uptime_s: int | None
    ) -> int:
        """Take in the readings, and return the seconds since the last ones."""
        if len(temperatures_c) != len(self.sensors):
            raise ValueError("give one temperature for each sensor, None for a failed one")
        before, self._clock_s = self._clock_s, now if uptime_s is None else uptime_s
        seconds = 30
        if before is not None and self._clock_s is not None and 0 <= self._clock_s - before <= 3600:
            seconds = int(self._clock_s - before)
        self.held_s = min(self.held_s + seconds, 86400)
        self.starts_s = min(self.starts_s + seconds, 4 * _START_S)
        self.wear -= self.wear * seconds / 86400
        heat_k = self.k_per_s * seconds if self.on else 0

        max_c = self.settings.tank.max_c
        alarms = self.alarms = []
        low = hottest_c = None
        alive = high = over = False
        for sensor, value in zip(self.sensors, temperatures_c):
            changed = sensor.read(value, seconds, heat_k)
            # One reading over the limit is enough, except the value at power-on while others serve.
            if value is not None and max_c <= value < 126:
                alone = sensor.doubts > 2 and not self.low and self.blind_s < _STRICT_S
                over = over or value != 85 or alone
            if sensor.c is None:
                if not alarms:
                    alarms.append("sensor_failed")
                continue
            if sensor.lead_k > 2:
                sensor.lead_k = 0
                # Conduction warms the water below the element too, but leaves it far colder.
                proven = True
                for other in self.sensors:
                    if other.height > sensor.height:
                        proven = sensor.c > (self.peak_c or 0) - 10
                    if other.height < min(0.5, sensor.height) and (other.c or 99) < sensor.c - 10:
                        other.sees_heat = False
                sensor.sees_heat = sensor.sees_heat or proven
            if hottest_c is None or sensor.c > hottest_c:
                hottest_c = sensor.c
            if sensor.sees_heat:
                alive = alive or changed
                high = high or sensor.height >= 0.5
                if low is None or sensor.height < low.height:
                    low = sensor
        self.low, self.hottest_c = low, hottest_c

        if hottest_c is not None:
            if self.peak_c is None:
                self.peak_c = self.bound_c = hottest_c
            cooled_c = self.peak_c - (self.peak_c - 20) * seconds / 400000
            self.peak_c = hottest_c if high and alive else max(hottest_c, cooled_c)
            over = over or hottest_c >= max_c
        if low and low.c is not None:
            alive = self._follow(low.c, low.height, seconds) and alive
            # Sensors lag, so the heater stops four minutes short of the limit.
            short_k = self.k_per_s * 240 + (1.5 if self.too_hot else 0)
            over = over or (low.last_c or 0) >= max_c - short_k + (1 if self.to_limit else 0)
        else:
            self.full = False
        self.too_hot = over

        if alive and self.peak_c is not None:
            self.bound_c = self.peak_c
            self.blind_s = 0
        else:
            if self.blind_s <= _STRICT_S < self.blind_s + seconds:
                self.bound_c -= self.drain_k_per_s * _STRICT_S
            self.blind_s = min(self.blind_s + seconds, 86400)
            if self.blind_s <= _STRICT_S or (hottest_c is not None and not low):
                heat_k *= 1.45  # the element may be as high as 0.3
            self.bound_c += heat_k
            if self.blind_s > _STRICT_S:
                self.bound_c = max(10, self.bound_c - self.drain_k_per_s * seconds)
                if self.sensors and not (low or alarms) and self.wear > 1:
                    alarms.append("sensor_failed")
        return seconds

    def _follow(self, low_c: float, height: float, seconds: int) -> bool:
        """Watch what heating does to the low sensor. Return whether that makes sense."""
        moved_k = low_c - self._mark_c
        warm = low_c > max(self.settings.tank.min_c + 5, (self.peak_c or 0) - 3)
        if self.full:
            self.full = moved_k > -3
        elif moved_k > 1 or moved_k < -1:
            self.rising = self.on and moved_k > 0
            self._mark_c = low_c
            if moved_k > 0 or warm:
                self.quiet_s = 0
        # It creeps up, in case the owner turns the knob.
        self.full_c = 99 if low_c > self.full_c + 1 else min(99, self.full_c + seconds / 300000)
        if not self.on:
            self.rising = False
            if warm and not self.full:
                self._mark_c, self.quiet_s = low_c, 0
        elif not self.full:
            self.quiet_s += seconds
        # Before the sensor can rise, the water below it has to catch up.
        quiet_k, below_k = self.quiet_s * self.k_per_s, height * (low_c - 5)
        if self.quiet_s >= 7200 and quiet_k > below_k and not warm:
            self.alarms.append("no_heat")
        if self.quiet_s < 600 or quiet_k < (4 if self.rising else 8 + 1.5 * below_k):
            return True
        if not warm:
            # A buffer's load can swallow all the heat. A sensor in the room would read less.
            return self.rising or low_c > 30
        self.full = True
        # Draws can stall a rise too, so it takes two stops at one temperature to settle it.
        if abs(low_c - self._stop_c) < 3:
            self.full_c = low_c
        self._stop_c = self._mark_c = low_c
        self.quiet_s = 0
        return True

    def switch(self, now: int | None, wanted: bool, reason: str, by_hand: bool = False) -> bool:
        """Grant or refuse a wish. The first guard that objects gives the reason."""
        settings, on = self.settings, self.on
        relay = settings.relay
        if self.too_hot:
            wanted, reason = False, "too_hot"
        elif (
            (wanted or on)
            and self.bound_c > settings.tank.max_c + (1.5 if on else -1.5)
            and (on or self.blind_s > 900)
        ):
            wanted, reason = False, "unseen"
        elif on and self.held_s < relay.min_run_s:
            if not wanted:
                wanted, reason = True, "min_run"
        elif wanted:
            if now is not None and (
                is_blocked(settings, now // 60)
                or (not on and is_blocked(settings, (now + relay.min_run_s) // 60))
            ):
                wanted, reason = False, "blocked"
            elif self.full and not by_hand:
                wanted, reason = False, "full"
            elif not on and self.held_s < relay.min_rest_s:
                wanted, reason = False, "min_rest"
            elif not on and self.starts_s < _START_S and not by_hand:
                wanted, reason = False, "many_starts"
        if wanted != on:
            self.on = wanted
            self.held_s = 0
            if wanted:
                self.wear += 1
                self.starts_s = max(0, self.starts_s - _START_S)
        self.reason = reason
        return wanted
