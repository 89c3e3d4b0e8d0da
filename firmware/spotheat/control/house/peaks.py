"""Keeps each interval's import under the peak limit, and the power under the main fuse's.

Energy that the heater has taken cannot be given back when the oven comes on. So the heater may run
only while the interval would still end under the limit if, from the next step on, the house drew
the most that it has lately drawn at this time of day. At night that allows nearly all; at a busy
hour the heater has to wait until enough of the interval has passed quietly.

A run starts only if it can last to the interval's end. Under a tight limit it then goes on into
the next interval, so that one start serves two.
"""

from array import array

from spotheat.control.house import tuning
from spotheat.control.house.solar import HALF_HOUR_S, HALF_HOURS
from spotheat.control.localtime import local_minute, month, within

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Guards
    from spotheat.control.house.meter import Meter
    from spotheat.settings import Settings

_FUSE_SHARE = 0.95  # a run starts only with this much to spare, or it would be shed at once
_FUSE_MEMORY_S = 300  # a hob switches on and off about this often
_START_SPARE = 0.02  # of the limit, so that a wavering load does not end a run just begun
_ROOMY = 1.25  # times the heater's power: under such a limit it fits beside a quiet house
_HABIT_HALF_HOURS = 2  # a habit shifts by this much, also when the clocks change
_STARVED_S = 3600  # of holding back a cold tank within about a day raises the alarm


class Peaks:
    def __init__(self, settings: "Settings") -> None:
        self._settings = settings
        self.limit_w = settings.peak.limit_kw * 1000
        self.fuse_w = settings.peak.fuse_kw * 1000
        self.fuse_start_w = self.fuse_w * _FUSE_SHARE
        self.interval_s = settings.peak.interval_min * 60
        # The house without the heater, by half-hour of the day in UTC.
        self.usual_w = array("f", [0] * HALF_HOURS)
        self.high_w = array("f", [0] * HALF_HOURS)
        self.learned = 0  # half-hours
        self.half_hour = 0  # Unix time // 1800
        self.load_w = 0.0  # smoothed over a part of the interval
        self.top_w = 0.0  # its highest in this half-hour
        self._recent_w = 0.0  # the highest single reading of the last minutes
        self.interval = 0  # Unix time // interval_s
        self.used_wh = 0.0  # imported in it
        self.covered_s = 0  # for this much of it
        self.starved_s = 0.0
        self._seconds = 0
        # What the last plan says.
        self.too_low = False  # the limits leave less than the usual use
        self.run_from = self.run_until = 0  # it needs all that they leave in this time

    def observe(self, now: int, seconds: int, house_w: float, grid_w: float, dated: bool) -> None:
        """Unless it is `dated`, `now` only counts seconds, and nothing is learned."""
        self._seconds = seconds
        interval, passed_s = divmod(now, self.interval_s)
        if interval != self.interval:
            self.interval, self.used_wh, self.covered_s = interval, 0.0, 0
        counted_s = max(0, min(seconds, passed_s - self.covered_s))
        self.used_wh += max(0.0, grid_w) * counted_s / 3600
        self.covered_s += counted_s

        self._recent_w += (house_w - self._recent_w) * seconds / (seconds + _FUSE_MEMORY_S)
        self._recent_w = max(self._recent_w, house_w)
        self.load_w += (house_w - self.load_w) * seconds / (seconds + self.interval_s / 6)
        if dated and now // HALF_HOUR_S != self.half_hour:
            self._learn()
            self.half_hour, self.top_w = now // HALF_HOUR_S, self.load_w
        self.top_w = max(self.top_w, self.load_w)

    def veto(self, now: int, reason: str, meter: "Meter", guards: "Guards") -> str:
        """Why the heater must not run now, or nothing."""
        power_w = self._settings.tank.power_w
        with_w = meter.house_w + max(power_w, meter.heater_w)
        stop = ""
        if guards.on:
            if self.fuse_w and max(meter.grid_w or 0, meter.house_w + meter.heater_w) > self.fuse_w:
                stop = "fuse"
        elif self.fuse_w and self._recent_w + power_w > self.fuse_start_w:
            stop = "fuse"
        if not stop and self.applies(now) and with_w > 0:
            worst_w = self.worst_w(now)
            if reason in ("cold", "boost"):
                worst_w = min(worst_w, self.limit_w)
            if not self._fits(now, with_w, max(worst_w, self.load_w), guards.on):
                stop = "peak"
        if stop and reason == "cold":
            self.starved_s = min(self.starved_s + self._seconds, 2 * _STARVED_S)
        return stop

    def is_too_low(self, seconds: int) -> bool:
        self.starved_s = max(0.0, self.starved_s - seconds * _STARVED_S / 86400)
        return self.too_low or self.starved_s >= _STARVED_S

    def applies(self, moment: int) -> bool:
        """Whether the interval that holds this moment is limited, in any part."""
        windows = self._settings.peak.windows
        if not (self.limit_w and windows):
            return bool(self.limit_w)
        first = local_minute(self._settings, (moment - moment % self.interval_s) // 60)
        for local in (first, first + self.interval_s // 60 - 1):
            for window in windows:
                if within(window, local) and month(local) in window.months:
                    return True
        return False

    def worst_w(self, moment: int) -> float:
        """The load to be ready for: the highest that this time of day has lately seen.

        It is at least the limit, unless the heater could then hardly run.
        """
        if self.learned < HALF_HOURS:
            return float(self.limit_w)
        worst_w = self.limit_w
        if self.limit_w < self._settings.tank.power_w * _ROOMY:
            worst_w = min(worst_w, max(self.high_w) * tuning.SURPRISE)
        for shift in range(-_HABIT_HALF_HOURS, _HABIT_HALF_HOURS + 1):
            worst_w = max(worst_w, self.high_w[(moment // HALF_HOUR_S + shift) % HALF_HOURS])
        return worst_w

    def _fits(self, now: int, with_w: float, worst_w: float, on: bool) -> bool:
        """`with_w` is the house with the heater. Time that no reading covers counts as used up."""
        left_s = self.interval_s - now % self.interval_s
        left_ws = self.limit_w * (self.covered_s + left_s) - self.used_wh * 3600
        step_s = min(self._seconds, left_s)
        if not on:
            left_ws -= self.limit_w * self.interval_s * _START_SPARE
            beyond_s = self._settings.relay.min_run_s - left_s
            if with_w * left_s > left_ws or (
                beyond_s > 0
                and self.applies(now + left_s)
                and not self._opens(with_w, worst_w, beyond_s)
            ):
                return False
        return with_w * step_s + worst_w * (left_s - step_s) <= left_ws

    def _opens(self, with_w: float, worst_w: float, run_s: int) -> bool:
        """Whether a run could go on for this long into a new interval."""
        run_s = min(run_s, self.interval_s // 3)  # a longer minimum run may have to be cut
        needed_ws = with_w * run_s + worst_w * (self.interval_s - run_s)
        return worst_w <= self.limit_w and needed_ws <= self.limit_w * self.interval_s

    def _learn(self) -> None:
        if self.half_hour:
            at, days = self.half_hour % HALF_HOURS, self.learned // HALF_HOURS
            self.usual_w[at] += (self.load_w - self.usual_w[at]) / min(days + 1, tuning.LOAD_DAYS)
            self.high_w[at] = max(self.top_w, self.high_w[at] * (1 - 1 / tuning.HIGH_DAYS))
            self.learned = min(self.learned + 1, HALF_HOURS * 100)
