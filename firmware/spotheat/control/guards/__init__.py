"""What stands between any wish to heat and the relay, and a thermostat built on that alone.

Each part has one job, and `Guards` only hands values from one to the next:

    sensor.py   cleans a sensor's readings
    trust.py    decides which sensors are above the element
    limit.py    the temperature limit
    element.py  tells a full tank from a dead element
    contact.py  notices a welded contact
    relay.py    minimum times, starts and blocked hours
    handover.py carries them all over a change of settings; on loan
"""

from spotheat.control.guards.contact import SETTLE_S, Contact
from spotheat.control.guards.element import Element
from spotheat.control.guards.limit import Limit
from spotheat.control.guards.relay import Relay, meets_block
from spotheat.control.guards.sensor import REACHING_K, Sensor
from spotheat.control.guards.trust import UPPER_HALF, follow_lead, judge

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from spotheat.settings import Settings

_JOULES_PER_LITRE_K = 4187
_USUAL_STEP_S = 30  # assumed when the clock cannot tell
_LONGEST_STEP_S = 3600  # more is a jump of the clock
_ROOM_C = 20
_COOLING_S = 400000  # the time constant of a tank's standing loss
_DRAWING_SHARE = 0.1  # of `power_w`: above a contactor's coil, below one element of three
_ABSURD_SHARE = 5  # no heater draws this many times what its owner says
_STORE_C = 60  # a thermostat keeps this, as is advised against legionella,
_ABOVE_TAP_K = 15  # or this much above `min_c`
_GAP_K = 6  # and heats again this far below
_BLIND_GAP_K = 8


class Guards:
    """Call `sense` and then `switch`, once each step."""

    def __init__(self, settings: "Settings", *, rested_s: int = 3600) -> None:
        tank = settings.tank
        self.settings = settings
        self.k_per_s: float = tank.power_w / tank.litres / _JOULES_PER_LITRE_K
        self.sensors = [Sensor(it.height, it.height >= UPPER_HALF) for it in settings.sensors]
        self.limit = Limit(tank.max_c, self.k_per_s, bool(self.sensors))
        if not self.sensors:
            self.limit.bound_c = tank.min_c
        self.element = Element(tank.min_c, self.k_per_s)
        self.contact = Contact(tank.max_c)
        self.relay = Relay(rested_s)
        self.on = False  # as told
        self.reason = "starting"
        self.alarms: list[str] = []
        self.low: Sensor | None = None  # the lowest working sensor above the element
        self.hottest_c: float | None = None  # of the sensors
        self.peak_c: float | None = None  # the top of the tank
        # These are about the time between the last two steps.
        self.was_on = False
        self.heater_w: float | None = None  # as measured, if that can be believed
        self.drawn_w = 0.0  # as measured, or else as assumed
        self._unreached_k = 0.0
        self._seconds = _USUAL_STEP_S
        self.clock_s: int | None = None
        self.meter_sees: bool | None = None  # the heater, and not just a contactor's coil

    def sense(
        self,
        now: int | None,
        temperatures_c: "Sequence[float | None]",
        uptime_s: int | None = None,
        heater_w: float | None = None,
        relay_was_on: bool | None = None,
    ) -> int:
        """Take in the readings, and return the seconds since the last ones."""
        if len(temperatures_c) != len(self.sensors):
            raise ValueError("give one temperature for each sensor, None for a failed one")
        seconds = self._follow_clock(now if uptime_s is None else uptime_s)
        self._follow_relay(seconds, relay_was_on)
        drawing = self._read_power(heater_w)
        # A meter can add to the heat that the limit reckons with, but never take from it.
        power_w = self.settings.tank.power_w
        share = max(1.0 if self.was_on else 0.0, (self.heater_w or 0) / power_w if drawing else 0)
        heat_k = self.k_per_s * seconds * share

        alive = self._read_sensors(temperatures_c, seconds, heat_k)
        alive = self._watch_heater(drawing, seconds) and alive
        self._keep_limit(temperatures_c, alive, seconds, heat_k)
        self.drawn_w = power_w if self.was_on and not self.element.full else 0.0
        if self.heater_w is not None:
            self.drawn_w = self.heater_w
        self._raise_alarms(heat_k)
        return seconds

    def switch(
        self, now: int | None, wanted: bool, reason: str, by_hand: bool = False, stop: str = ""
    ) -> bool:
        """Grant or refuse a wish. `stop` is a reason that ends even a minimum run or a boost."""
        must_run = self.on and self.relay.held_s < self.settings.relay.min_run_s
        if self.limit.too_hot:
            wanted, reason = False, "too_hot"
        elif wanted or self.on:
            refusal = self._forbids(now, stop) or ("" if must_run else self._objects(by_hand))
            if refusal and (wanted or must_run or refusal == "unseen"):
                wanted, reason = False, refusal
            elif must_run and not wanted:
                wanted, reason = True, "min_run"
        if wanted != self.on:
            self.relay.switched(wanted)
        self.on, self.reason = wanted, reason
        return wanted

    def wants_heat(self) -> bool:
        """What a thermostat would wish."""
        tank, low = self.settings.tank, self.low
        if low is None or low.c is None:
            return self.on or not self.sensors or self.limit.bound_c < tank.max_c - _BLIND_GAP_K
        target_c = max(_STORE_C, tank.min_c + _ABOVE_TAP_K)
        target_c = min(target_c, tank.max_c - 1, self.element.full_c - 1)
        # A high sensor notices nothing until most of the hot water is gone.
        gap_k = _GAP_K / 2 if low.height > UPPER_HALF else _GAP_K
        return low.c < target_c - (0 if self.on else gap_k)

    def may_be_full(self) -> bool:
        """Whether the tank's own thermostat could be open, for all that the sensors show."""
        return not self.low or self.element.is_warm(self.low.c or 0, self.peak_c or 0)

    def _forbids(self, now: int | None, stop: str) -> str:
        """The reasons that outrank a minimum run."""
        if self.limit.unseen(self.on):
            return "unseen"
        span_s = min(self._seconds, 60) if self.on else self.settings.relay.min_run_s
        if now is not None and meets_block(self.settings, now, span_s):
            return "blocked"
        return stop

    def _objects(self, by_hand: bool) -> str:
        if self.element.full and not by_hand:
            return "full"
        if not self.on and self.relay.held_s < self.settings.relay.min_rest_s:
            return "min_rest"
        return "" if self.on or by_hand or self.relay.can_start else "many_starts"

    def _follow_clock(self, clock_s: int | None) -> int:
        before, self.clock_s = self.clock_s, clock_s
        self._seconds = _USUAL_STEP_S
        if before is not None and clock_s is not None and 0 <= clock_s - before <= _LONGEST_STEP_S:
            self._seconds = int(clock_s - before)
        return self._seconds

    def _follow_relay(self, seconds: int, reported: bool | None) -> None:
        """Minimum times run from when the relay really switched, also if it did so by itself."""
        was_on = self.on if reported is None else bool(reported)
        if was_on != self.was_on:
            self.relay.held_s = 0
            if was_on != self.on:
                self.relay.switched(was_on)
                self.on = False
            for sensor in self.sensors:
                sensor.lead_k = sensor.spare_k = 0.0
        self.was_on = was_on
        self.relay.advance(seconds)

    def _read_power(self, heater_w: float | None) -> bool:
        """Set `heater_w`, and return whether it shows the element at work."""
        power_w = self.settings.tank.power_w
        self.heater_w = None
        if heater_w is None or not -_DRAWING_SHARE < heater_w / power_w < _ABSURD_SHARE:
            return False
        drawing = bool(heater_w > power_w * _DRAWING_SHARE)
        if drawing:
            self.meter_sees = True
        elif self.meter_sees is None and self.element.rising:
            self.meter_sees = False
        if self.meter_sees is not False:
            self.heater_w = max(0.0, float(heater_w))
        return drawing

    def _read_sensors(self, values: "Sequence[float | None]", seconds: int, heat_k: float) -> bool:
        """Set `low`, `hottest_c` and `peak_c`. Return whether a trusted sensor proved alive."""
        resting = not self.was_on and self.relay.held_s > SETTLE_S
        for sensor, value in zip(self.sensors, values):
            sensor.read(value, seconds, heat_k)
            if self.was_on or resting:
                follow_lead(sensor, seconds, self.k_per_s * seconds)
            if self.was_on:
                judge(sensor, self.sensors, self.peak_c or 0)
        low = hottest_c = None
        alive = high = False
        for sensor in self.sensors:
            if sensor.c is None:
                continue
            self.contact.follow_sensor(sensor, sensor.c, resting and self.heater_w is None)
            if hottest_c is None or sensor.c > hottest_c:
                hottest_c = sensor.c
            if sensor.sees_heat:
                alive = alive or sensor.alive
                high = high or sensor.height >= UPPER_HALF
                if low is None or sensor.height < low.height:
                    low = sensor
        self.low, self.hottest_c = low, hottest_c
        if hottest_c is not None:
            if self.peak_c is None:
                self.peak_c = self.limit.bound_c = hottest_c
            cooled_c = _cooled(self.peak_c, seconds)
            self.peak_c = hottest_c if high and alive else max(hottest_c, cooled_c)
        return alive

    def _watch_heater(self, drawing: bool, seconds: int) -> bool:
        """Return whether the lowest trusted sensor answers the heater as it should."""
        element, contact, low, on = self.element, self.contact, self.low, self.was_on
        metered, sensible = self.heater_w is not None, True
        element.advance(seconds, on, self.limit.drain_k_per_s * seconds)
        if low:
            sensible = element.follow_sensor(low, self.peak_c or 0, seconds, on, metered)
        else:
            element.follow_nothing(metered, 0 if on else self.relay.held_s)
        contact.alarm_s = max(0, contact.alarm_s - seconds)
        contact.ceiling_c = _cooled(contact.ceiling_c, seconds)
        if metered:
            element.follow_power(drawing, low.c if low else None, seconds, on)
            contact.follow_power(drawing, seconds, on)
        return sensible

    def _keep_limit(
        self, values: "Sequence[float | None]", alive: bool, seconds: int, heat_k: float
    ) -> None:
        limit, low = self.limit, self.low
        readings_c = [] if self.hottest_c is None else [self.hottest_c]
        for sensor, value in zip(self.sensors, values):
            if value is not None and sensor.could_be(value, not low and limit.is_strict()):
                readings_c.append(value)
        limit.check(readings_c, low.last_c if low else None)
        if alive and self.peak_c is not None:
            limit.confirm(self.peak_c)
        else:
            limit.reckon(seconds, heat_k, self.hottest_c is not None and not low)

    def _raise_alarms(self, heat_k: float) -> None:
        # Sensors that answer, but that heat does not reach, are of no use either.
        if self.low or self.limit.is_strict() or not self.sensors:
            self._unreached_k = 0.0
        else:
            self._unreached_k += heat_k
        failed = self._unreached_k > REACHING_K
        for sensor in self.sensors:
            failed = failed or sensor.c is None
        self.alarms = ["sensor_failed"] if failed else []
        if self.element.dead:
            self.alarms.append("no_heat")
        if self.contact.alarm_s:
            self.alarms.append("relay_stuck")


class Thermostat(Guards):
    """Keeps the tank hot, whatever the price, within all guards. The safe mode runs this."""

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
        """Return whether the relay should be on."""
        self.sense(now, temperatures_c, uptime_s, heater_w, relay_was_on)
        # With no sensor the relay stays on, and the tank's own thermostat does the switching.
        return self.switch(now, self.wants_heat(), "thermostat", not self.sensors)


def _cooled(water_c: float, seconds: int) -> float:
    return water_c - (water_c - _ROOM_C) * seconds / _COOLING_S
