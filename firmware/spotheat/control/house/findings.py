"""Reads from a solved plan what the house goes by until the next one. It is on loan."""

from spotheat.control.house import tuning

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from spotheat.control.house.outlook import Outlook
    from spotheat.solver import Plan

_GRACE_S = 120  # a unit's plan runs up to this much behind the clock
_SOME_S = 60  # less heating than this is rounding
_WEIGHED_S = 1200  # the heat whose worth is asked for: about a short run's
_NEVER = 2.0  # as a break-even share


def note_findings(
    outlook: "Outlook",
    solved: "Plan",
    most: "Sequence[float]",
    capacity: float,
    level: float,
    end_value: float,
) -> None:
    """`solved` is by offer, and is left by slot."""
    slots, solar, peaks = outlook.slots, outlook.house.solar, outlook.house.peaks
    per_s = 0.0  # the level's rise while heating
    for at, free_h in enumerate(slots.free_h):
        per_s = max(per_s, most[at] / free_h / 3600 if free_h else 0)
    some = per_s * _SOME_S
    solar.valid_until = slots.edges[1] * 900 + _GRACE_S
    solar.room_s, solar.break_even = 0, _NEVER
    if most[0] and outlook.gaps[0] > 0:
        solar.room_s = int((capacity - level) / per_s)
        amount = per_s * max(_SOME_S, min(_WEIGHED_S, solar.room_s))
        worth = _worth(outlook, solved, capacity, amount, end_value)
        solar.break_even = outlook.shares[0] + (slots.price[0] - worth) / outlook.gaps[0]

    first_picked = first_unpicked = len(most)
    for offer in range(len(solved.charge) - 1, -1, -1):
        at = outlook.slot_of[offer]
        if offer + 1 < len(outlook.slot_of) and outlook.slot_of[offer + 1] == at:
            first_picked = at if solved.charge[offer] else first_picked
            solved.charge[offer + 1] += solved.charge[offer]
            del solved.charge[offer], solved.level[offer], solved.shortfall[offer]
        elif solved.charge[offer] > some:
            first_unpicked = at
    solar.picks_until = slots.edges[first_unpicked] * 900 if first_picked < first_unpicked else 0

    first = last = min(first_picked, first_unpicked)
    solar.awaited = first < len(most) and outlook.shares[first] > tuning.LEAST_SHARE
    if peaks:
        charge = solved.charge
        while last < len(most) and outlook.rationed[last] and charge[last] > most[last] - some > 0:
            last += 1
        peaks.run_from, peaks.run_until = slots.edges[first] * 900, slots.edges[last] * 900


def _worth(
    outlook: "Outlook", solved: "Plan", capacity: float, amount: float, end_value: float
) -> float:
    """What a unit of `amount` more heat now would save, by replacing the dearest that it can.

    It can replace only what is bought before the tank is next full.
    """
    dearest: list[tuple[float, float]] = []  # price and charge, just enough to cover the amount
    room, kept = amount, 1.0
    for offer, charge in enumerate(solved.charge):
        kept *= outlook.kept[offer]
        if charge:
            dearest.append((outlook.price[offer] * kept, min(charge, room)))
            while sum(charge for _, charge in dearest) - min(dearest)[1] >= amount:
                dearest.remove(min(dearest))
        room = min(room, capacity - solved.level[offer])
        if room <= 0:
            break
    else:
        dearest.append((end_value * kept, room))
    saved = taken = 0.0
    for price, charge in sorted(dearest, reverse=True):
        charge = min(charge, amount - taken)
        saved += price * charge
        taken += charge
    return saved / taken if taken else 0.0
