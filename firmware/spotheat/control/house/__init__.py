"""The rest of the house, as its grid meter shows it: solar surplus, and limits on its peaks.

    meter.py    splits the readings into the heater and the rest
    solar.py    learns and follows the surplus, and books it
    peaks.py    guards the peak and fuse limits; loaded only if one is set
    outlook.py  brings both into the plan; on loan
    status.py   what the page and MQTT show; on loan
    stored.py   what outlasts a restart; on loan

While the meter is stale, nothing here has any say.
"""

from spotheat.control.house.meter import Meter
from spotheat.control.house.solar import Solar
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.control.guards import Guards
    from spotheat.control.house.outlook import Outlook
    from spotheat.control.house.peaks import Peaks
    from spotheat.control.prices import Prices
    from spotheat.settings import Settings

_SAVED_STARTS = 10  # clouds and tight limits ask for a whole day's starts within a few hours
_BOOKED_AGO_S = 150  # the middle of the five minutes that the books ask about


class House:
    """Each step: `observe`, then `wish` if the plan decides, then `veto`."""

    def __init__(self, settings: "Settings", prices: "Prices") -> None:
        self.settings = settings
        self.prices = prices
        self.meter = Meter(settings.tank.power_w)
        self.solar = Solar(settings)
        self.peaks: Peaks | None = None
        if settings.peak.limit_kw or settings.peak.fuse_kw:
            import spotheat.control.house.peaks as peaks

            self.peaks = peaks.Peaks(settings)
        self.alarms: list[str] = []
        self._expects_meter = bool(settings.meter.kind or self.peaks)
        self._now = 0

    def observe(
        self, now: int | None, seconds: int, grid_w: float | None, guards: "Guards"
    ) -> bool:
        """Take in the meter's reading. Return whether to plan again."""
        meter, peaks = self.meter, self.peaks
        was_fresh = meter.grid_w is not None
        meter.read(seconds, grid_w, guards)
        self._now = self._now + seconds if now is None else now
        self._expects_meter = self._expects_meter or was_fresh
        self.alarms = ["no_meter"] if self._expects_meter and meter.is_lost else []
        if meter.grid_w is None:
            return was_fresh
        guards.relay.saves = _SAVED_STARTS
        if peaks:
            peaks.observe(self._now, seconds, meter.house_w, meter.grid_w, now is not None)
            if peaks.is_too_low(seconds):
                self.alarms.append("peak_too_low")
        if now is None:
            return False
        self.solar.observe(now, seconds, meter.house_w, meter.heater_w)
        return self.solar.wants_plan(now, guards.on) or not was_fresh

    def outlook(self) -> "Outlook | None":
        """What a plan has to know, or None while the meter is stale."""
        if self.meter.grid_w is None:
            return None
        with OnLoan():
            from spotheat.control.house.outlook import Outlook
        return Outlook(self)

    def wish(self, now: int, wanted: bool, reason: str, guards: "Guards") -> tuple[bool, str]:
        """Amend the plan's wish."""
        if self.meter.grid_w is None:
            return wanted, reason
        peaks = self.peaks
        if not wanted and guards.low and peaks and peaks.run_from <= now < peaks.run_until:
            wanted, reason = True, "cheap"  # the guard picks the moments, not the plan
        return self.solar.wish(now, wanted, reason, guards)

    def veto(self, wanted: bool, reason: str, guards: "Guards") -> str:
        """Why the heater must not run now, or nothing."""
        if self.peaks and self.meter.grid_w is not None and (wanted or guards.on):
            return self.peaks.veto(self._now, reason, self.meter, guards)
        return ""

    def export_per_kwh(self, quarter: int) -> float:
        tariff = self.settings.tariff
        spot = self.prices.spot_per_kwh(quarter) or 0.0
        if spot < 0 and not tariff.export_when_negative:
            return 0.0
        return float(tariff.export_per_kwh + (spot if tariff.export_spot else 0))

    def settle(self, grid_per_kwh: float) -> tuple[float, float]:
        """What the heat since the last call really cost per kWh, and its solar share."""
        share = self.solar.settle()
        export_per_kwh = self.export_per_kwh((self._now - _BOOKED_AGO_S) // 900)
        return grid_per_kwh + share * (export_per_kwh - grid_per_kwh), share

    def status(self) -> "dict[str, Any]":
        """The present state, ready for JSON. What is unknown is None."""
        with OnLoan():
            from spotheat.control.house.status import house_status
        return house_status(self)
