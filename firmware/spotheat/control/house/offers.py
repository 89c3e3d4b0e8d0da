"""Offers the solver each sunny slot twice. It is on loan.

A slot's mean share hides what can be picked from it: the sunny minutes between clouds or, where the
meter nets by the hour, just as many minutes as the surplus pays for. So its best moments come
first, at a better price, and then the rest at a worse one. What the solver buys of the first is
left to solar.py, which knows when they come.
"""

from spotheat.control.house import tuning

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from spotheat.control.house.outlook import Outlook

# Other slots keep their mixed price, to save heap.
_SPLIT_QUARTERS = 120
_SPLIT_SHARE = 0.1


def make_offers(
    outlook: "Outlook",
    price: "Sequence[float]",
    demand: "Sequence[float]",
    most: "Sequence[float]",
    kept: "Sequence[float]",
    floor: "Sequence[float]",
) -> None:
    def offer(paid: float, used: float, limit: float, keeps: float, least: float) -> None:
        outlook.slot_of.append(at)
        outlook.price.append(paid)
        outlook.demand.append(used)
        outlook.most.append(limit)
        outlook.kept.append(keeps)
        outlook.floor.append(least)

    slots = outlook.slots
    for at, paid in enumerate(price):
        share, gap = outlook.shares[at], outlook.gaps[at]
        near = slots.edges[at] < slots.edges[0] + _SPLIT_QUARTERS
        if not (near and most[at] and gap > 0 and share > _SPLIT_SHARE):
            offer(paid, demand[at], most[at], kept[at], floor[at])
            continue
        better, worse = (tuning.SUREST - share) * tuning.PICKING, share * tuning.PICKING
        if outlook.house.solar.netting_s == 3600:
            better, worse = 1 - tuning.NETTED_RISK - share, share
        picked = most[at] * min(1, share * slots.hours[at] / slots.free_h[at])
        offer(paid - max(0, better) * gap, 0, picked, kept[at], 0)
        offer(paid + worse * gap, demand[at], max(0, most[at] - picked), 1, floor[at])
