"""What the owner pays, worked out apart from the controller's own prices and books."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import fmean
from zoneinfo import ZoneInfo

from spotheat.schema import DAY_NAMES
from spotheat.sections.peak import PeakWindow
from spotheat.sections.tariff import FeeWindow
from spotheat.settings import Settings
from spotheat_host.series import Series

QUARTER_S = 900


def quarters(series: Series) -> range:
    """The start of each quarter-hour in the span of a series."""
    return range(series.start, series.end, QUARTER_S)


def in_window(window: FeeWindow | PeakWindow, local: datetime) -> bool:
    """A window belongs to the day on which it begins. One that ends at its start lasts a day."""
    into_min = (local.hour * 60 + local.minute - window.start) % 1440
    length_min = (window.end - window.start) % 1440 or 1440
    began = local - timedelta(minutes=into_min)
    on_its_day = DAY_NAMES[began.weekday()] in window.days
    return into_min < length_min and on_its_day and local.month in window.months


def import_prices(settings: Settings, spot: Series) -> list[float]:
    """Per kWh with fees and VAT, for each quarter-hour."""
    tariff, zone = settings.tariff, ZoneInfo(settings.active_timezone)
    vat = 1 + tariff.vat_percent / 100
    prices = []
    for moment in quarters(spot):
        fee = tariff.fee_per_kwh
        for window in tariff.windows:
            if in_window(window, datetime.fromtimestamp(moment, zone)):
                fee = window.fee_per_kwh
        market = spot.at(moment) / 1000 if tariff.spot else 0.0
        if market > 0 or tariff.vat_on_negative:
            market *= vat
        prices.append(market + (fee + tariff.margin_per_kwh) * vat)
    return _as_netted(prices, settings, spot.start)


def export_prices(settings: Settings, spot: Series) -> list[float]:
    """What an exported kWh earns in each quarter-hour."""
    tariff, prices = settings.tariff, []
    for moment in quarters(spot):
        market = spot.at(moment) / 1000
        paid = market >= 0 or tariff.export_when_negative
        prices.append(tariff.export_per_kwh + market * tariff.export_spot if paid else 0.0)
    return _as_netted(prices, settings, spot.start)


def _as_netted(prices: list[float], settings: Settings, start: int) -> list[float]:
    """A meter that nets by the hour knows no quarter-hours, so it bills at the hour's mean."""
    if settings.tariff.netting_min != 60:
        return prices
    firsts = (at - (start // QUARTER_S + at) % 4 for at in range(len(prices)))
    return [fmean(prices[max(0, first) : first + 4]) for first in firsts]


@dataclass(frozen=True)
class Surplus:
    """What a house would export without the heater."""

    kwh: Series  # for each span over which the meter nets; a minute stands for an instant
    price_per_kwh: Sequence[float]  # for each quarter-hour

    @classmethod
    def of(cls, house_w: Series, settings: Settings, spot: Series) -> "Surplus":
        """`house_w` is by the minute, over whole hours."""
        span, net_w = settings.tariff.netting_min or 1, house_w.values
        kwh = [max(0.0, -sum(net_w[at : at + span])) / 60000 for at in range(0, len(net_w), span)]
        return cls(Series(house_w.start, span * 60, kwh), export_prices(settings, spot))


class Bill:
    """What the heater adds to the house's bill. Surplus costs what its export would have earned."""

    def __init__(
        self, start: int, price_per_kwh: Sequence[float], surplus: Surplus | None, power_w: float
    ) -> None:
        self._start = start
        self._price_per_kwh = price_per_kwh
        self._surplus = surplus
        self._kwh_per_minute = power_w / 60000
        self._span = -1
        self._surplus_left_kwh = 0.0
        self.solar_kwh = 0.0

    def charge(self, now: int, kwh: float) -> float:
        """The cost of a run at full power from `now` on, within one quarter-hour. Ask in order."""
        quarter, surplus = (now - self._start) // QUARTER_S, self._surplus
        cost = kwh * self._price_per_kwh[quarter]
        if surplus is None:
            return cost
        solar_kwh = 0.0
        while kwh > 1e-9:
            span = (now - surplus.kwh.start) // surplus.kwh.step_s
            if span != self._span:
                self._span, self._surplus_left_kwh = span, surplus.kwh.values[span]
            taken_kwh = min(kwh, self._kwh_per_minute, self._surplus_left_kwh)
            self._surplus_left_kwh -= taken_kwh
            solar_kwh += taken_kwh
            kwh -= self._kwh_per_minute
            now += 60
        self.solar_kwh += solar_kwh
        return cost - solar_kwh * (self._price_per_kwh[quarter] - surplus.price_per_kwh[quarter])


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
