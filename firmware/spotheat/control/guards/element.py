"""Whether the element takes power when the relay is on, and if not, why.

Either the tank's own thermostat has opened, and the tank is full, or something is broken. A power
meter shows within a minute that no power flows. A sensor shows it by not rising, but only after
enough heat to warm all the water below it. Neither shows the cause. It is taken to be the
thermostat, unless that must be closed: the water is well below where it opens, or has had most of
a day to cool.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards.sensor import Sensor

UNKNOWN_C = 99.0  # for `full_c`: above every limit

_MOVE_K = 1  # more than any sensor's noise
_INLET_C = 5  # the coldest that the water below a sensor can be
_WARM_K = 5  # no usable thermostat opens less than this above `min_c`
_LAYERED_K = 3  # an open thermostat leaves all water above the element within this
_SAME_STOP_K = 3  # it opens within this of the last time, and closes no sooner below that
_WIDEST_GAP_K = 12  # and no later
_KNOB_S_PER_K = 300000  # `full_c` creeps up, in case the owner turns the knob
_STALL_S = 600  # a sensor's lag and a short draw are over in this time
_STALL_K = 4  # heat that a rising sensor cannot hide; twice this for one that has not risen yet
_DRAWS = 1.5  # times the water below the sensor, to allow for draws during a run
_DEAD_S = 7200  # heating that outlasts any bath
_DRAWN_K = 5  # a sensor that falls this far shows a draw, which may have taken the heat
_ROOM_C = 30  # a sensor that has come off the tank reads less
_NO_POWER_S = 60  # a network relay reports its power within this time
_REMEMBERED_S = 900  # with no sensor, how long the tank counts as full after a run
_COOLED_S = 64800  # losses alone close a thermostat in this time,
_COOLED_K = 12  # and so much use surely does


class Element:
    def __init__(self, min_c: float, k_per_s: float) -> None:
        self.min_c = min_c
        self._k_per_s = k_per_s
        self.full = False  # the tank's own thermostat is open
        self.full_c = UNKNOWN_C  # where it opens
        self.stopped_c = 0.0  # where it last seemed to
        self.dead = False  # until heat is seen again
        self.rising = False  # the sensor, in this run
        self.quiet_s = 0  # heating since it last moved
        self._mark_c = 0.0  # where that was
        self._closed_c = 0.0  # below this the thermostat must be closed
        self._unheated_s = 0  # since heat was last seen
        self._drained_k = 0.0  # expected use since then
        self._unanswered_s = 0  # heating since then or the last draw, over several runs
        self._unanswered_k = 0.0  # its heat, less the expected use
        self._answered_c = 0.0  # the sensor before it
        self._no_power_s = 0
        self._had_power = False  # in this run

    def advance(self, seconds: int, on: bool, drained_k: float) -> None:
        self._unheated_s = min(self._unheated_s + seconds, _COOLED_S)
        self._drained_k = min(self._drained_k + drained_k, _COOLED_K)
        heated_s = seconds if on else 0
        self._unanswered_s = min(self._unanswered_s + heated_s, _DEAD_S)
        self._unanswered_k = max(0, self._unanswered_k + heated_s * self._k_per_s - drained_k)

    def is_warm(self, low_c: float, top_c: float) -> bool:
        """Whether the water is as an open thermostat would leave it."""
        return low_c > max(self.min_c + _WARM_K, top_c - _LAYERED_K)

    def follow_sensor(
        self, low: "Sensor", top_c: float, seconds: int, on: bool, metered: bool
    ) -> bool:
        """Watch what heating does to the lowest trusted sensor. Return whether that makes sense."""
        low_c = low.c or 0.0
        warm = self.is_warm(low_c, top_c)
        self._follow_moves(low_c, seconds, on, warm)
        # Before the sensor can rise, the water below it has to catch up.
        quiet_k, below_k = self.quiet_s * self._k_per_s, low.height * (low_c - _INLET_C)
        if not metered and on:
            if self._unanswered_s >= _DEAD_S and self._unanswered_k > below_k + _STALL_K:
                self.dead = self.dead or not warm or self._must_be_closed(low_c)
            if self.quiet_s >= _DEAD_S and quiet_k > below_k and not warm:
                self.dead = True
        hidden_k = _STALL_K if self.rising else 2 * _STALL_K + _DRAWS * below_k
        if self.quiet_s < _STALL_S or quiet_k < hidden_k:
            return True
        if not warm:
            return self.rising or low_c > _ROOM_C  # a buffer's load can swallow all the heat
        self._stop(low_c, not (self.dead or metered))
        return True

    def follow_power(self, drawing: bool, low_c: float | None, seconds: int, on: bool) -> None:
        """Watch the heater's measured power."""
        if drawing:
            self.full = False
            self._had_power = on
            self._no_power_s = self.quiet_s = 0
            self._saw_heat()
        elif not on:
            self._no_power_s, self._had_power = 0, False
        else:
            self._no_power_s += seconds
            if self._no_power_s < _NO_POWER_S or self._no_power_s == seconds:
                return
            self.dead = self.dead or self._must_be_closed(low_c)
            if self.dead:
                self.full = False
            elif low_c is None:
                self.full = True
            elif not self.full:
                self._stop(low_c, self._had_power)

    def follow_nothing(self, metered: bool, rested_s: int) -> None:
        """There is no sensor to show when the tank stops being full."""
        self.full = self.full and metered and rested_s < _REMEMBERED_S
        self.rising = False

    def _follow_moves(self, low_c: float, seconds: int, on: bool, warm: bool) -> None:
        moved_k = low_c - self._mark_c
        if self.full:
            self.full = moved_k > -_SAME_STOP_K
        elif abs(moved_k) > _MOVE_K:
            self.rising = on and moved_k > 0
            self._mark_c = low_c
            # Cold water also creeps up by conduction, but more slowly.
            if self.rising and (warm or self.quiet_s * self._k_per_s < 2 * _STALL_K):
                self._saw_heat()
                if low_c > self.stopped_c + _SAME_STOP_K:  # as far as is known, it never opens
                    self._closed_c = max(self._closed_c, low_c - _SAME_STOP_K)
            if moved_k > 0 or warm:
                self.quiet_s = 0
        if not self._unanswered_k or low_c < self._answered_c - _DRAWN_K:
            self._unanswered_s, self._unanswered_k, self._answered_c = 0, 0.0, low_c
        if low_c > self.full_c + _MOVE_K:
            self.full_c = UNKNOWN_C
        self.full_c = min(UNKNOWN_C, self.full_c + seconds / _KNOB_S_PER_K)
        if not on:
            self.rising = False
            if warm and not self.full:
                self._mark_c, self.quiet_s = low_c, 0
        elif not self.full:
            self.quiet_s += seconds

    def _saw_heat(self) -> None:
        self.dead = False
        self._unheated_s = 0
        self._drained_k = self._unanswered_k = 0.0

    def _must_be_closed(self, low_c: float | None) -> bool:
        if self._unheated_s >= _COOLED_S and self._drained_k >= _COOLED_K:
            return True
        lowest_c = self.min_c + _WARM_K - _WIDEST_GAP_K
        return low_c is not None and low_c < max(self._closed_c, lowest_c)

    def _stop(self, low_c: float, opened_here: bool) -> None:
        self.full = True
        self._mark_c, self.quiet_s = low_c, 0
        if opened_here:
            # Draws can stall a rise too, so it takes two stops at one temperature to settle it.
            if abs(low_c - self.stopped_c) < _SAME_STOP_K:
                self.full_c = low_c
            self.stopped_c = low_c
            self._closed_c = low_c - _WIDEST_GAP_K
