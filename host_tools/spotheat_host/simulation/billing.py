"""What the owner pays, worked out apart from the controller's own prices and books."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from spotheat.schema import DAY_NAMES
from spotheat.settings import FeeWindow, Settings, Window
from spotheat_host.series import Series

QUARTER_S = 900


def quarters(series: Series) -> range:
    """The start of each quarter-hour in the span of a series."""
    return range(series.start, series.end, QUARTER_S)


def in_window(window: Window | FeeWindow, local: datetime) -> bool:
    """A window belongs to the day on which it begins. One that ends at its start lasts a day."""
    into_min = (local.hour * 60 + local.minute - window.start) % 1440
    length_min = (window.end - window.start) % 1440 or 1440
    began = local - timedelta(minutes=into_min)
    return into_min < length_min and DAY_NAMES[began.weekday()] in window.days


def import_prices(settings: Settings, spot: Series) -> list[float]:
    """Per kWh with fees and VAT, for each quarter-hour."""
    tariff, zone = settings.tariff, ZoneInfo(settings.active_timezone)
    vat = 1 + tariff.vat_percent / 100
    prices = []
    for moment in quarters(spot):
        fee = tariff.fee_per_kwh
        for window in tariff.windows:
            local = datetime.fromtimestamp(moment, zone)
            if local.month in window.months and in_window(window, local):
                fee = window.fee_per_kwh
        market = spot.at(moment) / 1000 if tariff.spot else 0.0
        if market > 0 or tariff.vat_on_negative:
            market *= vat
        prices.append(market + (fee + tariff.margin_per_kwh) * vat)
    return prices


class HeatAccount:
    """Charges for heat when it leaves the tank, at the mean price that the tank's content cost.

    A bill alone would punish a strategy that fills the tank just before a period ends, and reward
    one that has just filled it when the period begins. Here heat that is still in the tank keeps
    its value, so where a period is cut hardly matters.
    """

    def __init__(self, stored_kwh: float, price_per_kwh: float) -> None:
        self._stored_kwh = stored_kwh
        self._value = stored_kwh * price_per_kwh
        self.used_kwh = self.cost = 0.0

    def enter(self, bought_kwh: float, paid: float, stored_kwh: float) -> None:
        """Book a span of time, at whose end `stored_kwh` is in the tank."""
        held_kwh, value = self._stored_kwh + bought_kwh, self._value + paid
        kept = stored_kwh / held_kwh if min(stored_kwh, held_kwh) > 0 else 0.0
        self._stored_kwh, self._value = stored_kwh, value * kept
        self.used_kwh += held_kwh - stored_kwh
        self.cost += value - self._value

    def start_counting(self) -> None:
        self.used_kwh = self.cost = 0.0
