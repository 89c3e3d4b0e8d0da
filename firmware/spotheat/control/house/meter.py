"""The grid meter's readings, split into the heater and the rest of the house.

Where the heater's power is not measured, the tank's own thermostat may open unseen. Taking a
heater that is not drawing out of the reading would make up a surplus. So such a heater is believed
only while the meter has shown it start and has not shown it stop, and never against a meter that
has shown no export for hours.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Guards

_ABSURD_W = 2000000  # twice the largest limit that can be set
_STALE_S = 90  # the last reading stands in for this long
_ALARM_S = 600
_LATE_S = 20  # a reading can be this much older than the step
_LIKE_HEATER = 0.15  # a change within this share of `power_w` may be the heater's
_DARK_S = 43200


class Meter:
    def __init__(self, power_w: float) -> None:
        self._power_w = power_w
        self.grid_w: float | None = None  # None while it is stale
        self.house_w = 0.0  # without the heater; a surplus is negative
        self.heater_w = 0.0
        self.silent_s = 0
        self.dark_s = 0  # since the house last exported for certain
        self._idle = False  # the relay is on, but the heater seems not to draw

    @property
    def is_lost(self) -> bool:
        return self.silent_s >= _ALARM_S

    def read(self, seconds: int, grid_w: float | None, guards: "Guards") -> None:
        measured = guards.heater_w is not None
        self._idle = self._idle and guards.was_on and not measured
        if grid_w is None or not -_ABSURD_W < grid_w < _ABSURD_W:
            self.silent_s = min(self.silent_s + seconds, _ALARM_S)
            if self.grid_w is None or self.silent_s > _STALE_S:
                self.grid_w = None
                return
        else:
            self.silent_s = 0
            grid_w = float(grid_w)
            if self.grid_w is not None and guards.relay.held_s < _LATE_S:
                self.grid_w, self.heater_w = grid_w, guards.drawn_w
                return
            if guards.was_on and not measured and self.grid_w is not None:
                self._follow_thermostat(grid_w, guards)
            self.house_w = grid_w - (0 if self._idle else guards.drawn_w)
            exporting = self.house_w < 0 if measured else grid_w < 0
            self.dark_s = 0 if exporting else min(self.dark_s + seconds, _DARK_S)
        self.heater_w = 0.0 if self._idle else guards.drawn_w
        self.grid_w = self.house_w + self.heater_w
        if self.dark_s >= _DARK_S:
            self.house_w = max(0.0, self.house_w)

    def _follow_thermostat(self, grid_w: float, guards: "Guards") -> None:
        """Judge by which of the two would leave the rest of the house as it was."""
        drawing = (grid_w - self.house_w) / self._power_w
        if abs(drawing - 1) < _LIKE_HEATER:
            self._idle = False
        elif abs(drawing) < _LIKE_HEATER and guards.may_be_full():
            self._idle = True
