"""One temperature sensor's readings, cleaned of what a DS18B20 gives when it is unwell."""

_LOWEST_C, _HIGHEST_C = -5, 110  # of water in a tank
_FAILED_C = 126  # a failed conversion reads 127.9
_SHORTED_C = 0
_POWER_ON_C = 85
_JUMP_K = 4  # between two readings, beyond three times what the heater gives
_DOUBTS = 2  # bad readings in a row that are passed over; a jump is believed after as many
_SMOOTHING_S = 60
_WARM_C = 30  # warmer than any room, so it must cool
_COOLING_S = 14400  # it does by more than a reading's step of 0.1 K in this time
REACHING_K = 25  # so much heat for the whole tank reaches any cold sensor above the element


class Sensor:
    """`c` is smoothed, and None while the sensor is not believed."""

    def __init__(self, height: float, sees_heat: bool) -> None:
        self.height = height
        self.c: float | None = None
        self.last_c: float | None = None  # the last reading that was believed
        self.rise_k: float | None = None  # of `c` by the last reading, if that followed smoothly
        self.alive = False  # the last reading differed from the one before, and was no jump
        self.jumped = False  # and has not moved since
        self._doubts = 0
        self._frozen = 0.0  # grows while the reading stays the same, and fails the sensor at 1
        # These three are kept by trust.py.
        self.sees_heat = sees_heat
        self.lead_k = self.spare_k = 0.0

    def read(self, value: float | None, seconds: int, heat_k: float) -> None:
        """`heat_k` is what the heater has given the whole tank since the last reading."""
        last_c = self.last_c
        self.rise_k, self.alive = None, False
        if self.jumped or (last_c or 0) > _WARM_C:
            self._frozen += seconds / _COOLING_S
        elif self.sees_heat:
            self._frozen += heat_k / REACHING_K
        jump = value is None or last_c is None or abs(value - last_c) > _JUMP_K + 3 * heat_k
        if (
            value is None
            or not _LOWEST_C < value < _HIGHEST_C
            or (jump and value in (_SHORTED_C, _POWER_ON_C))
            or (jump and last_c is not None and self._doubts < _DOUBTS)
        ):
            self._doubts += 1
            if self._doubts > _DOUBTS:
                self.c = None
            return
        self._doubts = 0
        self.last_c = value
        if value != last_c:
            self._frozen = 0.0
            self.jumped, self.alive = jump, not jump
        if self._frozen > 1:
            self.c = None
        elif jump or self.c is None:
            self.c = value
        else:
            self.rise_k = (value - self.c) * seconds / (seconds + _SMOOTHING_S)
            self.c += self.rise_k

    def could_be(self, value: float, alone: bool) -> bool:
        """Whether the limit has to heed this reading, believed or not.

        The value at power-on counts only if it lasts and the limit has this sensor `alone`.
        """
        if value == _POWER_ON_C:
            return alone and self._doubts > _DOUBTS
        return value < _FAILED_C
