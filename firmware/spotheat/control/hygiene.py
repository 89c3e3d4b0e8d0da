"""The regular hot cycle: when it is due, and whether a sensor has measured it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Thermostat


class Hygiene:
    """Times are quarters: Unix time // 900, and 0 for none."""

    def __init__(self, guards: "Thermostat") -> None:
        self.guards = guards
        self.done = 0
        self.due = 0
        self.planned = 0
        self.held_s = 0
        self.failed = False
        self.running = False

    def target_c(self) -> float:
        """A little above the temperature to hold, if the limit allows."""
        settings = self.guards.settings
        return min(settings.hygiene.temperature_c + 1.5, settings.tank.max_c)

    def update(self, quarter: int, seconds: int, away: bool, element_height: float) -> None:
        guards = self.guards
        wanted, low = guards.settings.hygiene, guards.low
        if not wanted.enabled:
            return
        interval = wanted.interval_days * 96
        if not self.due or self.due > quarter + interval:
            self.due, self.planned = quarter + interval, 0
        # Water cannot be held at the very limit, so there the sensors' tolerance is allowed.
        least_c = max(wanted.temperature_c - 1, min(wanted.temperature_c, self.target_c() - 1))
        hot = low is not None
        for sensor in guards.sensors:
            if sensor.sees_heat or sensor.height > element_height + 0.1:
                hot = hot and sensor.c is not None and sensor.c >= least_c
        self.held_s = min(self.held_s + seconds, 86400) if hot else 0
        if self.held_s >= wanted.hold_min * 60:
            self.done, self.due, self.planned, self.failed = quarter, quarter + interval, 0, False
        elif away:
            self.planned = 0
        elif (
            0 < self.planned <= quarter and not hot and (guards.full or quarter > self.planned + 24)
        ):
            # Trying again at once would not help against the tank's own thermostat.
            self.due = quarter + min(interval, 288)
            self.planned, self.failed = 0, True
        guards.to_limit = self.running = 0 < self.planned <= quarter + 1

    def wants_heat(self) -> bool:
        low = self.guards.low
        if not (self.running and low and low.c is not None):
            return False
        return low.c < self.target_c() - (0 if self.guards.on else 0.8)
