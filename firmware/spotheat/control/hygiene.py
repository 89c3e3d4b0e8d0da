"""The regular hot cycle: when it is due, and whether the sensors have measured it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Guards

_ABOVE_K = 1.5  # it heats this far past the temperature to hold,
_SAG_K = 0.8  # and again when the water has cooled this much
_TOLERANCE_K = 1  # of the sensors
_CLEAR_OF_ELEMENT = 0.1  # an untrusted sensor this far above the element has to be hot too
_PATIENCE = 24  # quarters after the planned time, and four times that while the water warms
_RETRY = 288  # trying again at once would not help against the tank's own thermostat


class Hygiene:
    """Times are quarters: Unix time // 900, and 0 for none."""

    def __init__(self, guards: "Guards") -> None:
        self.guards = guards
        self.done = 0
        self.due = 0
        self.planned = 0
        self.held_s = 0
        self.failed = False
        self.running = False

    def target_c(self) -> float:
        settings = self.guards.settings
        return min(settings.hygiene.temperature_c + _ABOVE_K, settings.tank.max_c)

    def update(self, quarter: int, seconds: int, resting: bool, element_height: float) -> None:
        guards = self.guards
        wanted, element = guards.settings.hygiene, guards.element
        interval = wanted.interval_days * 96
        if not self.due or self.due > quarter + interval:
            self.due, self.planned = quarter + interval, 0
        # Water cannot be held at the very limit, so there the sensors' tolerance is allowed.
        least_c = min(wanted.temperature_c, self.target_c() - _TOLERANCE_K)
        least_c = max(wanted.temperature_c - _TOLERANCE_K, least_c)
        hot = guards.low is not None
        for sensor in guards.sensors:
            if sensor.sees_heat or sensor.height > element_height + _CLEAR_OF_ELEMENT:
                hot = hot and sensor.c is not None and sensor.c >= least_c
        self.held_s = min(self.held_s + seconds, 86400) if hot else 0
        given_up = quarter > self.planned + _PATIENCE * (4 if element.rising else 1)
        if self.held_s >= wanted.hold_min * 60:
            self.done, self.due, self.planned, self.failed = quarter, quarter + interval, 0, False
        elif resting:
            self.planned = 0
        elif 0 < self.planned <= quarter and not hot and (element.full or given_up):
            self.due = quarter + min(interval, _RETRY)
            self.planned, self.failed = 0, True
        guards.limit.to_limit = self.running = 0 < self.planned <= quarter + 1

    def go_unplanned(self, quarter: int) -> None:
        """With no plan to choose a time, a cycle runs in the last hours before it is due."""
        if self.due and not self.planned and quarter >= self.due - _PATIENCE:
            self.planned = quarter

    def wants_heat(self) -> bool:
        low = self.guards.low
        if not (self.running and low and low.c is not None):
            return False
        return low.c < self.target_c() - (0 if self.guards.on else _SAG_K)
