"""The temperature limit. It can only ever say no to heating.

Heated water rises, so no water gets hotter than a working sensor above the element reads. That
gives two rules:

1. `too_hot`: some sensor reads the limit, or the lowest trusted one is about to.
2. `unseen`: nothing confirms the temperature, and the heat put in since could have reached it.

The second holds the limit with no reading at all, and would soon leave the household with cold
water. So after eight hours it assumes that water is being used, and from then on only the tank's
own thermostat is certain. A unit that has no sensor in its settings relies on that throughout.

Nothing here is fitted: each number is a stated assumption about the hardware.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_SENSOR_LAG_S = 240  # the slowest sensor, with its smoothing, shows the water this late
_HYSTERESIS_K = 1.5  # so that a reading that wavers at the limit does not rattle the relay
_HYGIENE_K = 1  # a hygiene cycle may go this much nearer to the limit
_HEATED_SHARE = 0.69  # the least of the tank that lies above the element
_STRICT_S = 28800  # for this long without a sensor, no water is assumed to be drawn
_SILENT_S = 900  # a resting tank may take this long to change its reading
_INLET_C = 10
_DAY_S = 86400


class Limit:
    def __init__(self, max_c: float, k_per_s: float, has_sensors: bool) -> None:
        """`k_per_s` is how fast the heater warms the whole tank."""
        self._max_c = max_c
        self._has_sensors = has_sensors
        self.stop_c = max_c - k_per_s * _SENSOR_LAG_S
        self.to_limit = False  # set during a hygiene cycle
        self.too_hot = False
        self.bound_c = max_c  # the hottest that the water can be
        self.blind_s = 0 if has_sensors else _DAY_S  # since a sensor confirmed that
        self.drain_k_per_s = 19 / _DAY_S  # use and losses, until the controller knows better

    def check(self, readings_c: "Sequence[float]", low_c: float | None) -> None:
        """Rule 1, on every reading that could be true, and that of the lowest trusted sensor."""
        stop_c = self.stop_c
        if self.too_hot:
            stop_c -= _HYSTERESIS_K
        if self.to_limit:
            stop_c += _HYGIENE_K
        self.too_hot = low_c is not None and low_c >= stop_c
        for reading_c in readings_c:
            if reading_c >= self._max_c:
                self.too_hot = True

    def confirm(self, top_c: float) -> None:
        """A trusted sensor has just shown that it works."""
        self.bound_c = top_c
        self.blind_s = 0

    def reckon(self, seconds: int, heat_k: float, doubted: bool) -> None:
        """None has. With `doubted`, sensors answer but heat has reached none of them."""
        was_strict = self.is_strict()
        self.blind_s = min(self.blind_s + seconds, _DAY_S)
        self.bound_c += heat_k / _HEATED_SHARE if self.is_strict() or doubted else heat_k
        if not self.is_strict():
            drained_s = self.blind_s if was_strict else seconds
            self.bound_c = max(_INLET_C, self.bound_c - self.drain_k_per_s * drained_s)
        if not self._has_sensors:
            self.bound_c = min(self.bound_c, self._max_c)

    def is_strict(self) -> bool:
        return self.blind_s <= _STRICT_S

    def unseen(self, on: bool) -> bool:
        """Rule 2: whether a heater that is `on` has to stop, or one that is not may not start."""
        if not self._has_sensors:
            return False
        if on:
            return self.bound_c > self._max_c + _HYSTERESIS_K
        return self.bound_c > self._max_c - _HYSTERESIS_K and self.blind_s > _SILENT_S
