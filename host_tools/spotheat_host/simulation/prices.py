"""Synthetic spot prices, and when the market publishes them."""

import math
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from spotheat_host.series import Series
from spotheat_host.simulation.weather import smooth_noise

_MARKET_ZONE = ZoneInfo("Europe/Berlin")
_PUBLISHED_AT = time(13, 30)


def published_until(now: int) -> int:
    """The end of the last market day whose prices are out at `now`."""
    local = datetime.fromtimestamp(now, _MARKET_ZONE)
    last = local.date() + timedelta(2 if local.time() >= _PUBLISHED_AT else 1)
    return int(datetime.combine(last, time(), _MARKET_ZONE).timestamp())


def synthetic_prices(start: int, days: int, step_s: int = 900, seed: int = 1) -> Series:
    """Synthetic prices per MWh in the shape of Central Europe's. No market ever had them.

    They peak in the morning and evening, dip with the sun, sink at weekends and on windy days,
    and are sometimes negative. A moment's price does not depend on `start` or `days`.
    """
    start -= start % step_s
    moments = range(start, start + days * 86400, step_s)
    return Series(start, step_s, [round(_price(moment, seed), 2) for moment in moments])


def _price(moment: int, seed: int) -> float:
    local = datetime.fromtimestamp(moment, _MARKET_ZONE)
    hour = local.hour + local.minute / 60
    summer = (1 - math.cos(2 * math.pi * (local.timetuple().tm_yday + 10) / 365)) / 2

    def bump(centre_h: float, width_h: float) -> float:
        return math.exp(-((((hour - centre_h + 12) % 24 - 12) / width_h) ** 2))

    calm = smooth_noise("wind", moment, 129600, seed)
    sun = (15 + 85 * summer) * (1 + 0.4 * smooth_noise("sun", moment, 86400, seed))
    peaks = 35 * bump(7.75, 1.7) + 60 * bump(18 + 2.5 * summer, 2.2)
    if local.weekday() >= 5:
        peaks, sun = peaks * 0.55, sun * 1.25 + 10
    level = 98 - 10 * summer + 30 * calm - 16 * bump(3.5, 2.5)
    ripple = 6 * smooth_noise("ripple", moment, 900, seed)
    return level + peaks * (1 + 0.5 * calm) - sun * bump(13.25, 3.2) + ripple
