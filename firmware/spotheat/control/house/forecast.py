"""Brings the expected surplus and the house's limits into a plan's slots. It is on loan.

Expected surplus lowers a slot's price, which is what leaves room in the tank before a sunny day.
The peak and fuse limits shorten the time in which the heater may run, and make busy hours dearer.
"""

from spotheat.control.guards.relay import START_S
from spotheat.control.house import tuning
from spotheat.control.house.solar import HALF_HOUR_S, HALF_HOURS, clip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.house.outlook import Outlook
    from spotheat.control.house.peaks import Peaks
    from spotheat.control.house.solar import Solar
    from spotheat.control.slots import Slots
    from spotheat.settings import Settings

_DAY_H = 24.0


def apply_forecast(outlook: "Outlook", slots: "Slots") -> None:
    house, edges = outlook.house, slots.edges
    cheapest = min(slots.price)
    for at in range(len(slots.price)):
        quarters = range(edges[at], edges[at + 1])
        share = saved = gap = 0.0
        for quarter in quarters:
            expected = _expected_share(house.solar, quarter * 900 + 450, slots.now)
            if expected or not at:
                gap = (house.prices.per_kwh(quarter) or 0) - house.export_per_kwh(quarter)
                share += expected
                saved += expected * gap
        outlook.shares.append(share / len(quarters))
        outlook.gaps.append(saved / share if share else gap)
        slots.price[at] -= saved / len(quarters)
    house.solar.assumed = min(outlook.shares[0], house.solar.share)
    # Heat that is bought for a day that may use more takes the room of the next surplus.
    saving = (cheapest - min(slots.price)) / slots.usual_price
    cut = max(0, min(tuning.MOST_CUT, saving / tuning.DECISIVE_SAVING))
    # But a tank that is little hotter than the tap needs that reserve for its comfort.
    tank = house.settings.tank
    slots.in_advance = 1 - cut * clip((tank.max_c - tank.min_c - tuning.NARROW_K) / tuning.WIDER_K)
    if house.peaks:
        outlook.rationed = _ration(house.peaks, house.settings, slots)


def _expected_share(solar: "Solar", moment: int, now: int) -> float:
    if solar.netting_s == 3600 and moment // 3600 == now // 3600:
        return clip(solar.credit_s(now) / solar.left_s(now))
    share: float = solar.usual[moment // HALF_HOUR_S % HALF_HOURS]
    if not share:
        return 0.0
    ahead_s = max(0, moment - now)
    weather = (solar.seen_h + tuning.WEATHER_PRIOR_H) / (solar.expected_h + tuning.WEATHER_PRIOR_H)
    share *= 1 + (weather - 1) / (1 + (ahead_s / tuning.WEATHER_AHEAD_S) ** 2)
    share = min(share, tuning.SUREST)
    # More sun than expected is left to be followed, or the plan would top up all day.
    return share - max(0, share - solar.share) / (1 + (ahead_s / tuning.LIVE_AHEAD_S) ** 2)


def _ration(peaks: "Peaks", settings: "Settings", slots: "Slots") -> bytearray:
    """Return a mark for each slot that a limit shortens."""
    premium = tuning.BUSY_PREMIUM * slots.usual_price
    rationed = bytearray(len(slots.price))
    free_h = longest_h = 0.0
    for at in range(len(rationed)):
        share, run_h = _allowed(peaks, settings, (slots.edges[at] + slots.edges[at + 1]) * 450)
        rationed[at] = share < 1
        slots.free_h[at] *= share
        slots.price[at] += premium * (1 - share)
        free_h += slots.free_h[at]
        longest_h = max(longest_h, run_h)
    free_h = min(free_h, longest_h * sum(slots.hours) * 3600 / START_S)
    least_w = min(limit_w for limit_w in (peaks.limit_w, peaks.fuse_w) if limit_w)
    if max(peaks.high_w) + settings.tank.power_w > least_w:
        slots.caution = 1 + tuning.HELD_BACK_RESERVE * max(0, slots.in_advance)
    peaks.too_low = any(rationed) and free_h * settings.tank.power_w / 1000 < sum(slots.use_kwh)
    return rationed


def _allowed(peaks: "Peaks", settings: "Settings", moment: int) -> tuple[float, float]:
    """The share of this time of day that the guard usually allows, and its runs in hours."""
    power_w, relay = settings.tank.power_w, settings.relay
    usual_w = peaks.usual_w[moment // HALF_HOUR_S % HALF_HOURS]
    if peaks.fuse_w and usual_w + power_w > peaks.fuse_start_w:
        return 0.0, 0.0
    if not peaks.applies(moment) or usual_w + power_w <= 0:
        return 1.0, _DAY_H
    worst_w = peaks.worst_w(moment)
    share = clip((peaks.limit_w - usual_w) / max(power_w, worst_w - usual_w))
    if share == 1:
        return 1.0, _DAY_H
    run_s = share * peaks.interval_s * (2 if worst_w <= peaks.limit_w else 1)
    if run_s < min(relay.min_run_s, peaks.interval_s * 2 // 3):
        return 0.0, 0.0
    return min(share, run_s / (run_s + relay.min_rest_s)), run_s / 3600
