"""What the house changes in a plan, and what the plan tells the house in return. It is on loan.

Expected surplus lowers a slot's price. But a mean hides what can be picked from it: the sunny
minutes between clouds or, where the meter nets by the hour, just as many minutes as the surplus
pays for. So the solver is offered a sunny slot twice: its best moments at a better price, and the
rest at a worse one. What it buys of the first is left to solar.py, which knows when they come.

The peak and fuse limits shorten the time in which the heater may run, and make busy hours dearer.
"""

from array import array

from spotheat.control.guards.relay import START_S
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
_DAY_H = 24.0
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
        offers = self._offers(price, demand, most, kept, floor)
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
            solar.break_even = self._shares[0] + (slots.price[0] - worth) / self._gaps[0]
        solar.picks_until = slots.edges[offers.first_unpicked(solved, per_s * _SOME_S)] * 900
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
        share *= 1 + (weather - 1) / (1 + (ahead_s / tuning.WEATHER_AHEAD_S) ** 2)
        share = min(share, tuning.SUREST)
        # More sun than expected is left to be followed, or the plan would top up all day.
        return share - max(0, share - solar.share) / (1 + (ahead_s / tuning.LIVE_AHEAD_S) ** 2)

    def _offers(
        self,
        price: "Sequence[float]",
        demand: "Sequence[float]",
        most: "Sequence[float]",
        kept: "Sequence[float]",
        floor: "Sequence[float]",
    ) -> "_Offers":
        slots, offers = self._slots, _Offers()
        hourly = self._house.solar.netting_s == 3600
        for at, paid in enumerate(price):
            share, gap, left, keeps = self._shares[at], self._gaps[at], most[at], kept[at]
            near = slots.edges[at] < slots.edges[0] + _SPLIT_QUARTERS
            if near and left and gap > 0 and share > tuning.LEAST_SHARE / 3:
                better = (tuning.SUREST - share) * tuning.PICKING
                worse = share * tuning.PICKING
                if hourly:
                    better, worse = max(0, 1 - tuning.NETTED_RISK - share), share
                picked = left * min(1, share * slots.hours[at] / slots.free_h[at])
                offers.add(at, paid - better * gap, 0, picked, keeps, 0)
                paid, left, keeps = paid + worse * gap, max(0, left - picked), 1
            offers.add(at, paid, demand[at], left, keeps, floor[at])
        return offers

    def _ration(self, peaks: "Peaks", slots: "Slots") -> None:
        premium = tuning.BUSY_PREMIUM * slots.usual_price()
        free_h = longest_h = 0.0
        for at in range(len(slots.price)):
            share, run_h = self._allowed(peaks, (slots.edges[at] + slots.edges[at + 1]) * 450)
            self._rationed[at] = share < 1
            slots.free_h[at] *= share
            slots.price[at] += premium * (1 - share)
            free_h += slots.free_h[at]
            longest_h = max(longest_h, run_h)
        free_h = min(free_h, longest_h * sum(slots.hours) * 3600 / START_S)
        free_kwh = free_h * self._house.settings.tank.power_w / 1000
        peaks.too_low = any(self._rationed) and free_kwh < sum(slots.use_kwh)

    def _allowed(self, peaks: "Peaks", moment: int) -> tuple[float, float]:
        """The share of this time of day that the guard usually allows, and its runs in hours."""
        power_w, relay = self._house.settings.tank.power_w, self._house.settings.relay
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
    """The solver's columns. A sunny slot is preceded by an offer of its best moments."""

    def __init__(self) -> None:
        self.price, self.demand, self.most = array("f"), array("f"), array("f")
        self.kept, self.floor = array("f"), array("f")
        self.slot = bytearray()  # of each offer

    def add(
        self, slot: int, price: float, demand: float, most: float, kept: float, floor: float
    ) -> None:
        self.slot.append(slot)
        self.price.append(price)
        self.demand.append(demand)
        self.most.append(most)
        self.kept.append(kept)
        self.floor.append(floor)

    def _is_picked(self, offer: int) -> bool:
        return offer + 1 < len(self.slot) and self.slot[offer + 1] == self.slot[offer]

    def first_unpicked(self, solved: Plan, some: float) -> int:
        """The first slot that buys more than its best moments; 0 if none before it buys those."""
        picked = False
        for offer, charge in enumerate(solved.charge):
            if charge and self._is_picked(offer):
                picked = True
            elif charge > some:
                break
        return self.slot[offer] if picked else 0

    def merged(self, solved: Plan) -> Plan:
        """The solution by slot again."""
        for offer in range(len(self.slot) - 2, -1, -1):
            if self._is_picked(offer):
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
