"""Checking the prices and limits that come from outside. It is loaded only for that."""

from array import array

from spotheat.control.plan import FleetLimit
from spotheat.control.prices import MISSING, MOST_QUARTERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from spotheat.control.prices import Prices


def merge_prices(
    prices: "Prices", start: int, step_s: int, per_mwh: "Sequence[float | None]", now: int | None
) -> None:
    """Keep from a day before `now` on or, while the time is unknown, the latest 16 days."""
    try:
        good = step_s in (900, 1800, 3600) and start % 900 == 0 and 0 <= start < 1 << 32
        for price in per_mwh:
            good = good and (price is None or price != price or -9e6 < price < 9e6)
        first, each = int(start) // 900, int(step_s) // 900
        stop = first + each * len(per_mwh)
    except (TypeError, ValueError, OverflowError):
        good = False
    if not good or stop - first > MOST_QUARTERS:
        raise ValueError(
            "prices must be at most 16 days of numbers, from a whole quarter-hour, "
            "in steps of 900, 1800 or 3600 s"
        )
    low, high = first, stop
    if prices.spot:
        low, high = min(low, prices.first), max(high, prices.first + len(prices.spot))
    low = max(low, high - MOST_QUARTERS if now is None else now // 900 - 96)
    spot = array("i", range(min(high - low, MOST_QUARTERS)))
    for at in range(len(spot)):
        spot[at] = prices.published(low + at)
    usual = prices.usual
    for quarter in range(first, stop):
        price = per_mwh[(quarter - first) // each]
        if price is not None and price == price:
            price = round(float(price) * 100)
            if price != prices.published(quarter):
                hour = quarter // 4 % 24
                mean = usual[hour]
                usual[hour] = price if mean == MISSING else mean + (price - mean) // 10
            if 0 <= quarter - low < len(spot):
                spot[quarter - low] = price
    prices.first, prices.spot = low, spot


def checked_limits(limits: "Any") -> list[FleetLimit]:
    try:
        checked = [
            FleetLimit(int(start), int(end), float(share), float(extra))
            for start, end, share, extra in limits
        ]
        good = len(checked) <= 4
        for limit in checked:
            good = good and 0 <= limit.start < limit.end < 1 << 32
            good = good and 0 <= limit.max_share <= 1 and abs(limit.extra_per_kwh) < 1e4
    except (TypeError, ValueError, OverflowError):
        good = False
    if not good:
        raise ValueError("give at most 4 limits: start, later end, share 0 to 1, extra price")
    return checked
