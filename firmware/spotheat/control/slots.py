"""The next 48 hours as slots: what each costs, how much of it is free, and the usual use in it.

Slots are quarter-hours at first and whole hours further on, to save heap. It is on loan.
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
_HORIZON_QUARTERS = 192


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
    ) -> None:
        self.now = now
        self.back = away_until // 900  # the quarter in which an absence ends
        edges = self.edges = array("i", [now // 900])
        fine_until = 0 if settings.relay.hourly else edges[0] + _FINE_QUARTERS
        while edges[-1] < edges[0] + _HORIZON_QUARTERS:
            edges.append(edges[-1] + (1 if edges[-1] < fine_until else 4 - edges[-1] % 4))
        self.local = array("i", [local_minute(settings, edge * 15) for edge in edges])
        self.hours = array("f")
        self.price = array("f")  # per kWh
        self.free_h = array("f")  # in which the heater may run
        self.use_kwh = array("f")
        for at in range(len(edges) - 1):
            quarters = range(edges[at], edges[at + 1])
            hours = (edges[at + 1] * 900 - max(now, edges[at] * 900)) / 3600
            total = 0.0
            free = len(quarters)
            # A price that holds for the whole slot is worked out only once.
            varies = settings.tariff.windows or _differ(prices, edges[at], edges[at + 1])
            price = 0.0
            for quarter in quarters:
                if varies or quarter == edges[at]:
                    price = prices.per_kwh(quarter) or 0
                total += price
                if limits or settings.blocked:
                    free -= not _is_free(settings, quarter, limits, offset_s)
                    for limit in limits:
                        if limit.start - 900 < quarter * 900 < limit.end:
                            total += limit.extra_per_kwh
            self.hours.append(hours)
            self.price.append(total / len(quarters))
            self.free_h.append(hours * free / len(quarters))
            at_home = edges[at + 1] > self.back
            self.use_kwh.append(habits.expected_kw(self.local[at]) * hours if at_home else 0)

    def needs_water(self, at: int) -> bool:
        """Whether someone is at home by the end of this slot, or within an hour of it."""
        return self.edges[at + 1] > self.back - 4

    def usual_price(self) -> float:
        """A scale for prices that is never zero."""
        return sum(map(abs, self.price)) / len(self.price) + 0.001

    def ready_times(self, settings: "Settings") -> "Iterator[tuple[int, float]]":
        """For each ready-by time, the last slot that ends by it, and the temperature."""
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
                    yield at, ready.temperature_c


def _differ(prices: "Prices", first: int, stop: int) -> bool:
    spot = prices.spot[max(0, first - prices.first) : max(0, stop - prices.first)]
    return bool(spot) and (len(spot) < stop - first or min(spot) != max(spot))


def _is_free(
    settings: "Settings", quarter: int, limits: "Sequence[FleetLimit]", offset_s: int
) -> bool:
    # Units take turns within two hours, so that a fleet's sum keeps to the share.
    turn = (quarter + offset_s) % 8 + 1
    for limit in limits:
        if limit.start - 900 < quarter * 900 < limit.end and turn > limit.max_share * 8:
            return False
    return not (is_blocked(settings, quarter * 15) or is_blocked(settings, quarter * 15 + 14))
