"""Notices a welded contact: heat that flows while the relay is off.

A power meter shows it directly. Sensors rise without the heater too, when heat is conducted or
stirred down to them, but that cannot make water hotter than the hottest there was. So a sensor has
to climb at the heater's pace, either past that temperature or a long way up to it.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards.sensor import Sensor

SETTLE_S = 600  # sensors go on rising for this long after a run
_POWER_S = 120  # and a meter's last report of it is gone by this time
_BEYOND_K = 3  # two sensors in the same water agree within this
_SHORT_LEAD_K = 1  # more than noise gives
_LONG_LEAD_K = 5  # more than a sensor regains after cold water has brushed past it
_ALARM_S = 86400  # behind a welded contact the thermostat rests for hours, so the alarm is kept


class Contact:
    def __init__(self, max_c: float) -> None:
        self.ceiling_c = max_c  # the hottest that any water can be without new heat
        self.alarm_s = 0  # left
        self._stray_s = 0  # of power with the relay off
        self._opening = False  # power flowed until the relay went off

    def follow_sensor(self, sensor: "Sensor", water_c: float, settled: bool) -> None:
        """`settled` says that the relay has been off for SETTLE_S, and no meter knows better."""
        if not settled or not sensor.lead_k:
            self.ceiling_c = max(self.ceiling_c, water_c)
        elif sensor.lead_k > _SHORT_LEAD_K:
            beyond_k = -_BEYOND_K if sensor.lead_k > _LONG_LEAD_K else _BEYOND_K
            if water_c > self.ceiling_c + beyond_k:
                self.alarm_s = _ALARM_S

    def follow_power(self, drawing: bool, seconds: int, on: bool) -> None:
        self._stray_s = min(self._stray_s + seconds, _ALARM_S) if drawing and not on else 0
        if self._stray_s >= _POWER_S and self._stray_s > seconds:
            self.alarm_s, self._opening = _ALARM_S, False
        elif on:
            self._opening = drawing
        elif self._opening and not drawing:
            self.alarm_s = 0  # it has been mended
