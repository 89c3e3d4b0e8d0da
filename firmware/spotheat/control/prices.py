"""Spot prices by quarter-hour, an estimate where there are none, and what the owner pays."""

from array import array

from spotheat.control.localtime import local_minute, month, within

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from spotheat.settings import Settings

MISSING = -1000000000
_MOST_QUARTERS = 1536  # 16 days


class Prices:
    """A quarter is Unix time // 900. Spot prices are whole hundredths per MWh."""

    def __init__(self, settings: "Settings") -> None:
        self.settings = settings
        self.first = 0
        self.spot = array("i")
        self.usual = array("i", [MISSING] * 24)  # recent days' mean, by hour of UTC

    def accept(
        self, start: int, step_s: int, per_mwh: "Sequence[float | None]", now: int | None
    ) -> None:
        try:
            good = step_s in (900, 1800, 3600) and start % 900 == 0 and 0 <= start < 1 << 32
            for price in per_mwh:
                good = good and (price is None or price != price or -9e6 < price < 9e6)
            first, each = int(start) // 900, int(step_s) // 900
            stop = first + each * len(per_mwh)
        except (TypeError, ValueError, OverflowError):
            good = False
        if not good or stop - first > _MOST_QUARTERS:
            raise ValueError(
                "prices must be at most 16 days of numbers, from a whole quarter-hour, "
                "in steps of 900, 1800 or 3600 s"
            )
        low, high = first, stop
        if self.spot:
            low, high = min(low, self.first), max(high, self.first + len(self.spot))
        low = max(low, high - _MOST_QUARTERS if now is None else now // 900 - 96)
        spot = array("i", range(min(high - low, _MOST_QUARTERS)))
        for at in range(len(spot)):
            spot[at] = self.published(low + at)
        usual = self.usual
        for quarter in range(first, stop):
            price = per_mwh[(quarter - first) // each]
            if price is not None and price == price:
                price = round(float(price) * 100)
                if price != self.published(quarter):
                    hour = quarter // 4 % 24
                    mean = usual[hour]
                    usual[hour] = price if mean == MISSING else mean + (price - mean) // 10
                if 0 <= quarter - low < len(spot):
                    spot[quarter - low] = price
        self.first, self.spot = low, spot

    def published(self, quarter: int) -> int:
        at = quarter - self.first
        return self.spot[at] if 0 <= at < len(self.spot) else MISSING

    def per_kwh(self, quarter: int) -> float | None:
        """What the owner pays: estimated if it is not published, None if no price ever was."""
        tariff = self.settings.tariff
        spot = 0
        if tariff.spot:
            spot = self.published(quarter)
            if spot == MISSING:
                spot = self.usual[quarter // 4 % 24]
            if spot == MISSING:
                spot = max(self.usual)
            if spot == MISSING:
                return None
        fee = tariff.fee_per_kwh
        for window in tariff.windows:
            local = local_minute(self.settings, quarter * 15)
            if within(window, local) and month(local) in window.months:
                fee = window.fee_per_kwh
        vat = 1 + tariff.vat_percent / 100
        spot_vat = vat if spot > 0 or tariff.vat_on_negative else 1
        return spot / 100000 * spot_vat + (fee + tariff.margin_per_kwh) * vat
