"""The next 48 hours as slots: what each costs, how much of it is free, and the usual use in it.

Slots are quarter-hours at first, then hours, and two hours on the second day, to save heap.
Coarse slots, for a heap with no room for those, last two hours from the second hour on, and cover
little more than a day. This module is on loan.
"""

from array import array

from spotheat.control.localtime import day_name, is_blocked, local_minute

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from spotheat.control.habits import Habits
    from spotheat.control.plan import FleetLimit
    from spotheat.control.prices import Prices
    from spotheat.settings import Settings

_FINE_QUARTERS = 20
_DAY_QUARTERS = 96
_COARSE_QUARTERS = 120
_FAR_SLOTS = 12


class Slots:
    """Slot i lasts from edges[i] to edges[i + 1], in quarters. The first is partly over."""

    def __init__(
        self,
        settings: "Settings",
        now: int,
        prices: "Prices",
        habits: "Habits",
        away_until: int,
        limits: "Sequence[FleetLimit]",
        offset_s: int,
        coarse: bool = False,
    ) -> None:
        self.now = now
        self.in_advance = self.caution = 1.0  # the house may scale the two parts of the reserve
        self.back = away_until // 900  # the quarter in which an absence ends
        first = now // 900
        edges = self.edges = _edges(first, settings.relay.hourly, coarse)
        ahead_min = local_minute(settings, edges[0] * 15) - edges[0] * 15
        if local_minute(settings, edges[-1] * 15) - edges[-1] * 15 == ahead_min:
            self.local = array("i", [edge * 15 + ahead_min for edge in edges])
        else:  # the clocks change
            self.local = array("i", [local_minute(settings, edge * 15) for edge in edges])
        self.hours = hours = array("f", range(len(edges) - 1))
        for at in range(len(hours)):
            hours[at] = (edges[at + 1] - edges[at]) / 4
        hours[0] = (edges[1] * 900 - now) / 3600
        self.price = array("f", hours)  # per kWh
        self.free_h = array("f", hours)  # in which the heater may run
        self.use_kwh = array("f", hours)
        for at in range(len(hours)):
            first, stop = edges[at], edges[at + 1]
            self.price[at] = _mean_price(prices, first, stop)
            use_kw = habits.expected_kw(self.local[at])
            if stop - first > 4:
                use_kw = (use_kw + habits.expected_kw(self.local[at] + 60)) / 2
            self.use_kwh[at] *= use_kw if stop > self.back else 0
            if limits or settings.blocked:
                free = 0
                for quarter in range(first, stop):
                    free += _is_free(settings, quarter, limits, offset_s)
                    for limit in limits:
                        if limit.start - 900 < quarter * 900 < limit.end:
                            self.price[at] += limit.extra_per_kwh / (stop - first)
                self.free_h[at] *= free / (stop - first)
        self.usual_price = sum(map(abs, self.price)) / len(hours) + 0.001  # a scale; never zero

    def end_price(self) -> float:
        """What heat that is missing at the end would cost: the least on the second day."""
        return min(self.price[-_FAR_SLOTS:])

    def needs_water(self, at: int) -> bool:
        """Whether someone is at home by the end of this slot, or within an hour of it."""
        return self.edges[at + 1] > self.back - 4

    def ready_times(self, settings: "Settings") -> "Iterator[tuple[int, int, float]]":
        """For each ready-by time, the last slot that ends by it, its Unix time and temperature."""
        local = self.local
        for ready in settings.ready_by:
            for at in range(len(local) - 2):
                # The spans leave no gap, so a time that the clocks skip falls in one too.
                begin = local[at + 1 if at else 0]
                moment = begin + (ready.time - begin) % 1440
                just_passed = not at and moment == begin
                if (
                    moment < local[at + 2]
                    and not just_passed
                    and day_name(moment - ready.time) in ready.days
                    and self.edges[at + 2] > self.back
                ):
                    yield at, self.edges[at] * 900 + (moment - local[at]) * 60, ready.temperature_c


def _edges(first: int, hourly: bool, coarse: bool) -> "array[int]":
    fine_stop = first + 1 + (0 if hourly else 4 if coarse else _FINE_QUARTERS)
    far = fine_stop if coarse else first + _DAY_QUARTERS
    far += -far % 4  # up to a whole hour
    last = far + (_COARSE_QUARTERS if coarse else _DAY_QUARTERS)
    edges = array("i", range(first, fine_stop))
    edges.extend(array("i", range(fine_stop + -fine_stop % 4, far, 4)))
    edges.extend(array("i", range(far, last + 1, 8)))
    return edges


def _mean_price(prices: "Prices", first: int, stop: int) -> float:
    """As the mean of `per_kwh`, with short cuts for the usual cases, since calls are slow."""
    tariff, at, count = prices.settings.tariff, first - prices.first, stop - first
    stride = 1
    if at >= 0 and not tariff.windows:
        spot = prices.spot[at : at + count]
        if not (spot and tariff.spot):
            stride = 4  # an estimate holds for an hour
        elif len(spot) == count and min(spot) > 0:
            net = sum(spot) / count / 100000 + tariff.fee_per_kwh + tariff.margin_per_kwh
            return float(net * (1 + tariff.vat_percent / 100))
    total, quarters = 0.0, range(first, stop, stride)
    for quarter in quarters:
        total += prices.per_kwh(quarter) or 0
    return total / len(quarters)


def _is_free(
    settings: "Settings", quarter: int, limits: "Sequence[FleetLimit]", offset_s: int
) -> bool:
    # Units take turns within two hours, so that a fleet's sum keeps to the share.
    turn = (quarter + offset_s) % 8 + 1
    for limit in limits:
        if limit.start - 900 < quarter * 900 < limit.end and turn > limit.max_share * 8:
            return False
    return not (is_blocked(settings, quarter * 15) or is_blocked(settings, quarter * 15 + 14))
