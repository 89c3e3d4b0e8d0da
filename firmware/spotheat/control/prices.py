"""Spot prices by quarter-hour, an estimate where there are none, and what the owner pays."""

from array import array

from spotheat.control.localtime import local_minute, month, within

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.settings import Settings

MISSING = -1000000000
MOST_QUARTERS = 1536  # 16 days


class Prices:
    """A quarter is Unix time // 900. Spot prices are whole hundredths per MWh."""

    def __init__(self, settings: "Settings") -> None:
        self.settings = settings
        self.first = 0
        self.spot = array("i")
        self.usual = array("i", [MISSING] * 24)  # recent days' mean, by hour of UTC

    def published(self, quarter: int) -> int:
        at = quarter - self.first
        return self.spot[at] if 0 <= at < len(self.spot) else MISSING

    def spot_per_kwh(self, quarter: int) -> float | None:
        """Before fees and VAT: estimated if it is not published, None if no price ever was."""
        spot = self.published(quarter)
        if spot == MISSING:
            spot = self.usual[quarter // 4 % 24]
        if spot == MISSING:
            spot = max(self.usual)
        return None if spot == MISSING else spot / 100000

    def is_known(self, quarter: int) -> bool:
        """Whether `per_kwh` is more than an estimate."""
        return not self.settings.tariff.spot or self.published(quarter) != MISSING

    def per_kwh(self, quarter: int) -> float | None:
        """What the owner pays: estimated if it is not published, None if no price ever was."""
        tariff = self.settings.tariff
        spot = self.spot_per_kwh(quarter) if tariff.spot else 0
        if spot is None:
            return None
        fee = tariff.fee_per_kwh
        for window in tariff.windows:
            local = local_minute(self.settings, quarter * 15)
            if within(window, local) and month(local) in window.months:
                fee = window.fee_per_kwh
        vat = 1 + tariff.vat_percent / 100
        spot_vat = vat if spot > 0 or tariff.vat_on_negative else 1
        return spot * spot_vat + (fee + tariff.margin_per_kwh) * vat
