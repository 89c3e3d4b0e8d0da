"""What the house changes in a plan, and what the plan tells the house in return. It is on loan.

Expected surplus lowers a slot's price. Where the meter nets by the hour, the slot is offered to the
solver twice instead: the surplus at its export price, and the rest at the grid's. Netting by the
quarter-hour is planned as a mixed price, since a relay cannot start that often.

The peak and fuse limits shorten the time in which the heater may run, and make busy hours dearer.
"""

from array import array

from spotheat.control.house import tuning
from spotheat.control.house.solar import HALF_HOUR_S, HALF_HOURS, clip
from spotheat.solver import Plan, solve_storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from spotheat.control.house import House
    from spotheat.control.house.peaks import Peaks
    from spotheat.control.slots import Slots

_SPLIT_QUARTERS = 120  # slots further ahead keep their mixed price, to save heap
_GRACE_S = 120  # a unit's plan runs up to this much behind the clock
_SOME_S = 60  # less heating than this is rounding
_WEIGHED_S = 1200  # the heat whose worth is asked for: about a short run's


class Outlook:
    """Call `reshape`, then `solve` in place of the solver."""

    def __init__(self, house: "House") -> None:
        self._house = house
        self._shares = array("f")  # expected in each slot
        self._gaps = array("f")  # the grid's price less that of export
        self._rationed = bytearray()  # whether a limit shortens the slot

    def reshape(self, slots: "Slots") -> None:
        """Change the slots' prices and free time."""
        house, edges = self._house, slots.edges
        self._slots = slots
        for at in range(len(slots.price)):
            quarters = range(edges[at], edges[at + 1])
            share = saved = gap = 0.0
            for quarter in quarters:
                expected = self._expected_share(quarter * 900 + 450, slots.now)
                if expected or not at:
                    gap = (house.prices.per_kwh(quarter) or 0) - house.export_per_kwh(quarter)
                    share += expected
                    saved += expected * gap
            self._shares.append(share / len(quarters))
            self._gaps.append(saved / share if share else gap)
            slots.price[at] -= saved / len(quarters)
        self._rationed = bytearray(len(slots.price))
        if house.peaks:
            self._ration(house.peaks, slots)
        house.solar.assumed = self._shares[0]

    def solve(
        self,
        price: "Sequence[float]",
        demand: "Sequence[float]",
        most: "Sequence[float]",
        capacity: float,
        kept: "Sequence[float]",
        level: float,
        *,
        floor: "Sequence[float]",
        end_value: float,
    ) -> Plan:
        """As `solve_storage`. It also leaves with the house what that needs until the next plan."""
        offers = _Offers(price, demand, most, kept, floor, self._netted(), self._gaps, self._slots)
        solved = solve_storage(
            offers.price,
            offers.demand,
            offers.most,
            capacity,
            offers.kept,
            level,
            floor=offers.floor,
            end_value=end_value,
        )
        slots, solar = self._slots, self._house.solar
        per_s = 0.0  # the level's rise while heating
        for at, free_h in enumerate(slots.free_h):
            per_s = max(per_s, most[at] / free_h / 3600 if free_h else 0)
        solar.valid_until = slots.edges[1] * 900 + _GRACE_S
        solar.room_s, solar.break_even = 0, 2.0
        if most[0] and self._gaps[0] > 0:
            solar.room_s = int((capacity - level) / per_s)
            amount = per_s * max(_SOME_S, min(_WEIGHED_S, solar.room_s))
            worth = _worth(offers, solved, capacity, amount, end_value)
            solar.break_even = self._shares[0] + (price[0] - worth) / self._gaps[0]
        solar.grid_from = 0
        if solar.netting_s == 3600:
            solar.grid_from = slots.edges[offers.first_from_grid(solved, per_s * _SOME_S)] * 900
        solved = offers.merged(solved)
        self._note_next_run(solved.charge, most, per_s * _SOME_S)
        return solved

    def _expected_share(self, moment: int, now: int) -> float:
        solar = self._house.solar
        ahead_s = max(0, moment - now)
        if solar.netting_s == 3600 and moment // 3600 == now // 3600:
            return clip(solar.credit_s(now) / solar.left_s(now))
        share = solar.usual[moment // HALF_HOUR_S % HALF_HOURS]
        prior_h = tuning.WEATHER_PRIOR_H
        weather = (solar.seen_h + prior_h) / (solar.expected_h + prior_h)
        share = clip(share * (1 + (weather - 1) / (1 + (ahead_s / tuning.WEATHER_AHEAD_S) ** 2)))
        # More sun than expected is left to be followed, or the plan would top up all day.
        return share - max(0, share - solar.share) / (1 + (ahead_s / tuning.LIVE_AHEAD_S) ** 2)

    def _netted(self) -> "Sequence[float]":
        """The shares of the slots that are offered twice."""
        if self._house.solar.netting_s != 3600:
            return ()
        edges = self._slots.edges
        return self._shares[: sum(edge < edges[0] + _SPLIT_QUARTERS for edge in edges)]

    def _ration(self, peaks: "Peaks", slots: "Slots") -> None:
        power_w = self._house.settings.tank.power_w
        premium = tuning.BUSY_PREMIUM * sum(map(abs, slots.price)) / len(slots.price)
        free_kwh = 0.0
        for at, free_h in enumerate(slots.free_h):
            moment = (slots.edges[at] + slots.edges[at + 1]) * 450
            usual_w, worst_w = (
                peaks.usual_w[moment // HALF_HOUR_S % HALF_HOURS],
                peaks.worst_w(moment),
            )
            share = 0.0 if peaks.fuse_w and usual_w + power_w > peaks.fuse_w else 1.0
            if peaks.applies(moment) and usual_w + power_w > 0:
                share *= clip((peaks.limit_w - usual_w) / max(power_w, worst_w - usual_w))
            self._rationed[at] = share < 1
            slots.free_h[at] = free_h * share
            slots.price[at] += premium * (1 - share)
            free_kwh += free_h * share * power_w / 1000
        peaks.too_low = any(self._rationed) and free_kwh < sum(slots.use_kwh)

    def _note_next_run(self, charge: list[float], most: "Sequence[float]", some: float) -> None:
        edges, peaks = self._slots.edges, self._house.peaks
        first = 0
        while first < len(charge) - 1 and charge[first] <= some:
            first += 1
        self._house.solar.awaited = self._shares[first] > tuning.LEAST_SHARE
        if peaks:
            last = first
            while (
                last < len(charge) and self._rationed[last] and charge[last] > most[last] - some > 0
            ):
                last += 1
            peaks.run_from, peaks.run_until = edges[first] * 900, edges[last] * 900


class _Offers:
    """The solver's columns. A slot with netted surplus is preceded by an offer of just that."""

    def __init__(
        self,
        price: "Sequence[float]",
        demand: "Sequence[float]",
        most: "Sequence[float]",
        kept: "Sequence[float]",
        floor: "Sequence[float]",
        netted: "Sequence[float]",
        gaps: "Sequence[float]",
        slots: "Slots",
    ) -> None:
        self.price, self.demand, self.most = array("f"), array("f"), array("f")
        self.kept, self.floor = array("f"), array("f")
        self.slot = bytearray()  # of each offer
        for at, paid in enumerate(price):
            left, keeps = most[at], kept[at]
            used = demand[at]
            if at < len(netted) and netted[at] and gaps[at] > 0 and left:
                paid += netted[at] * gaps[at]
                surplus = left * min(1, netted[at] * slots.hours[at] / slots.free_h[at])
                self._add(at, paid - gaps[at] * (1 - tuning.NETTED_RISK), 0, surplus, keeps, 0)
                left, keeps = max(0, left - surplus), 1
            self._add(at, paid, used, left, keeps, floor[at])

    def _add(
        self, slot: int, price: float, demand: float, most: float, kept: float, floor: float
    ) -> None:
        self.slot.append(slot)
        self.price.append(price)
        self.demand.append(demand)
        self.most.append(most)
        self.kept.append(kept)
        self.floor.append(floor)

    def _is_surplus(self, offer: int) -> bool:
        return offer + 1 < len(self.slot) and self.slot[offer + 1] == self.slot[offer]

    def first_from_grid(self, solved: Plan, some: float) -> int:
        """The first slot that buys more than netted surplus."""
        for offer, charge in enumerate(solved.charge):
            if charge > some and not self._is_surplus(offer):
                return self.slot[offer]
        return self.slot[-1]

    def merged(self, solved: Plan) -> Plan:
        """The solution by slot again."""
        for offer in range(len(self.slot) - 2, -1, -1):
            if self._is_surplus(offer):
                solved.charge[offer + 1] += solved.charge[offer]
                del solved.charge[offer], solved.level[offer], solved.shortfall[offer]
        return solved


def _worth(
    offers: _Offers, solved: Plan, capacity: float, amount: float, end_value: float
) -> float:
    """What a unit of `amount` more heat now would save, by replacing the dearest that it can.

    It can replace only what is bought before the tank is next full.
    """
    replaced = []
    room, kept = amount, 1.0
    for offer, charge in enumerate(solved.charge):
        kept *= offers.kept[offer]
        if charge:
            replaced.append((-offers.price[offer] * kept, min(charge, room)))
        room = min(room, capacity - solved.level[offer])
        if room <= 0:
            break
    else:
        replaced.append((-end_value * kept, room))
    saved = taken = 0.0
    for minus_price, charge in sorted(replaced):
        charge = min(charge, amount - taken)
        saved -= minus_price * charge
        taken += charge
    return saved / taken if taken else 0.0
