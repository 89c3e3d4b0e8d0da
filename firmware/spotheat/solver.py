"""The exact cost-optimal charge plan for a store, in one pass over plain lists.

Walk forward in time and put off every purchase. Each slot adds an offer, "this much, at this
price", to a list sorted by price. When the level would sink below its floor, buy from the cheap
end, even if that slot is past. When buying all offers would overfill the store, withdraw from the
dear end. What remains on the list can therefore always be bought, and the list is the slope of
the convex cost of reaching each level, which is why the result is optimal.

Losses shrink all waiting offers alike, so one running factor stands for them. It is folded into
the offers before it gets small, which keeps every number within single precision.

Until the store could first be overfilled, only the cheap end is needed, and the list is a heap.
That keeps a store without a limit quick, where the offers pile up.

Comparisons are with 0.0 and 1.0, not 0 and 1: CPython is much faster at those.
"""

from heapq import heappop, heappush

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    PerSlot = float | Sequence[float]

    Offer = tuple[float, int, float, float]
    """`key, source, gain, most`: the charge of the slot `source` may rise to `most`, and each unit
    of it lifts the present level by `gain * decay`. Offers sort by `key`, which is price / gain."""

try:
    from bisect import insort
except ImportError:  # MicroPython has no bisect

    def insort(offers: "list[Offer]", offer: "Offer") -> None:  # type: ignore[misc,no-redef,unused-ignore]
        low, high = 0, len(offers)
        while low < high:
            middle = (low + high) >> 1
            if offers[middle] < offer:
                low = middle + 1
            else:
                high = middle
        offers.insert(low, offer)


_INFINITY = float("inf")
_SMALLEST_DECAY = 1e-6
_FADED_GAIN = 1e-15  # an offer that yields less than this can no longer move the level
_RECOUNT_SLOTS = 256


class InfeasibleError(ValueError):
    """No solution exists. `slot` is the first slot, from 0, whose bounds cannot be met."""

    slot = 0


class Plan:
    """What `solve_storage` returns: three lists with a value for each slot, and the cost."""

    def __init__(
        self, charge: list[float], level: list[float], shortfall: list[float], cost: float
    ) -> None:
        self.charge = charge  # energy bought
        self.level = level  # at the end of the slot
        self.shortfall = shortfall  # demand not met, plus what the level lacks to its floor
        self.cost = cost  # the sum of price times charge


def solve_storage(
    price: "Sequence[float]",
    demand: "Sequence[float]",
    max_charge: "PerSlot",
    capacity: "PerSlot",
    retention: "PerSlot" = 1.0,
    level: float = 0.0,
    *,
    floor: "PerSlot" = 0.0,
    loss: "PerSlot" = 0.0,
    efficiency: "PerSlot" = 1.0,
    end_value: float = 0.0,
) -> Plan:
    """Return the cheapest plan among those with the least shortfall.

    In each slot the level becomes `retention * level + efficiency * charge - demand - loss` and
    should end between `floor` and `capacity`. Heat left at the end is worth `end_value` a unit.
    A store that is above its capacity is not charged. Ties go to the later slot.
    """
    count = _count("price", price)
    _count("demand", demand)
    _check("price", price, count)
    _check("demand", demand, count, 0)
    _check("max_charge", max_charge, count, 0, _INFINITY)
    _check("capacity", capacity, count, 0, _INFINITY)
    _check("retention", retention, count, 0, 1)
    _check("level", level, None, 0)
    _check("floor", floor, count, 0)
    _check("loss", loss, count, 0)
    _check("efficiency", efficiency, count, 1e-6, 1e6)
    _check("end_value", end_value, None)
    if _largest(floor):
        for slot, least, top in zip(range(count), _each(floor), _each(capacity)):
            if least > top:
                raise ValueError(f"floor {least} is above capacity {top} in slot {slot}")

    levels = [0.0] * count  # now: the sweep leaves a small heap in pieces
    store = loss, max_charge, floor, capacity, retention, efficiency
    charge, shortfall = _sweep(price, demand, store, level, end_value)
    if any(shortfall):
        stored = min(_largest(capacity), sum(demand) + _largest(floor))
        noise = _rounding_error(stored + max(demand) + _largest(loss))
        for slot in range(count):
            if shortfall[slot] <= noise:
                shortfall[slot] = 0.0

    cost = lost_digits = 0.0
    (lost, _, _, top, kept, gain), varying = _slot_values(store)
    for slot, bought, paid, used in zip(range(count), charge, price, demand):
        if varying:
            lost, _, _, top, kept, gain = next(varying)
        level = level * kept - used
        if lost > 0.0:
            level -= lost
        if bought > 0.0:
            level += bought * gain
            if level > top:  # by rounding alone
                level = top
            # Kahan's sum: a plain one drops small terms in single precision.
            term = bought * paid - lost_digits
            total = cost + term
            lost_digits = total - cost - term
            cost = total
        if level < 0.0:
            level = 0.0
        levels[slot] = level
    return Plan(charge, levels, shortfall, cost)


def solve_cumulative(
    cost: "Sequence[float]", limit: "PerSlot", lower: "PerSlot", upper: "PerSlot"
) -> list[float]:
    """Return the x that minimises the sum of cost[i] * x[i].

    Each x[i] is between 0 and limit[i], and x[0] + ... + x[i] between lower[i] and upper[i].
    Raises InfeasibleError if there is no such x. Ties go to the later slot.
    """
    count = _count("cost", cost)
    _check("cost", cost, count)
    _check("limit", limit, count, 0, _INFINITY)
    _check("lower", lower, count, -_INFINITY)
    _check("upper", upper, count, None, _INFINITY)
    amounts, missing = _sweep(cost, [0.0] * count, (0.0, limit, lower, upper, 1.0, 1.0), 0.0, 0.0)
    needed = 0.0
    for slot, least, most in zip(range(count), _each(lower), _each(upper)):
        if least > needed:
            needed = least
        if missing[slot] or needed > most:
            gap = max(missing[slot], needed - most)
            if gap > _rounding_error(needed):
                error = InfeasibleError(
                    f"slot {slot} is impossible: its bounds are missed by {gap}; "
                    "raise limit or upper, or reduce lower"
                )
                error.slot = slot
                raise error
    return amounts


def _sweep(
    prices: "Sequence[float]",
    demand: "Sequence[float]",
    store: "tuple[PerSlot, ...]",
    level: float,
    end_value: float,
) -> tuple[list[float], list[float]]:
    """Return each slot's charge and shortfall. One function, since calls are slow on a board.

    Slots are numbered from the last here, so that of equal offers the later one sorts first.
    """
    count = len(prices)
    charge = [0.0] * count
    shortfall = [0.0] * count
    offers: list[Offer] = []
    is_heap = True  # and not sorted, until the dear end is first needed
    decay = 1.0
    offered = 0.0  # how far all offers together would lift the level
    recount_slot = -1
    slot = count

    (lost, limit, least, top, kept, efficiency), varying = _slot_values(store)
    full_heat = limit * efficiency
    for price, used in zip(prices, demand):
        slot -= 1
        if varying:
            lost, limit, least, top, kept, efficiency = next(varying)
            full_heat = limit * efficiency
        if kept != 1.0:
            level *= kept
            offered *= kept
            decay *= kept
            if decay < _SMALLEST_DECAY:
                recount_slot = slot
        level -= used
        if lost > 0.0:
            level -= lost
        room = top - level
        if is_heap and (slot == recount_slot or offered + full_heat > room):
            offers.sort()
            is_heap = False
            recount_slot = slot
        # Where a ceiling falls far, subtracting the excess would leave no digits of the rest.
        if slot == recount_slot or (offered > room and offered > 64 * room):
            offered = _recount(offers, charge, decay, room)
            decay = 1.0
            recount_slot = slot - _RECOUNT_SLOTS - len(offers)

        # This slot's own offer. It joins the list last, when its place is mostly the dear end.
        own_heat = full_heat
        own_most = limit
        if own_heat > room:
            own_heat = room if room > 0.0 else 0.0
            own_most = own_heat / efficiency
        own_gain = efficiency if decay == 1.0 else efficiency / decay
        own_key = price if own_gain == 1.0 else price / own_gain
        offered += own_heat

        if offered > room:
            excess = offered - room
            offered = room
            while offers:
                key, source, gain, most = offers[-1]
                if own_key > key and own_heat > 0.0:
                    if own_heat > excess:
                        offers.append((own_key, slot, own_gain, own_most - excess / efficiency))
                        own_heat = 0.0
                        break
                    excess -= own_heat
                    own_heat = 0.0
                lift = gain * decay
                heat = (most - charge[source]) * lift
                if heat > excess:
                    offers[-1] = key, source, gain, most - excess / lift
                    break
                excess -= heat
                offers.pop()
            else:
                offered = own_heat

        if own_heat > 0.0:
            (heappush if is_heap else insort)(offers, (own_key, slot, own_gain, own_most))

        if level < least:
            need = least - level
            offered -= need
            level = least
            while offers:
                _, source, gain, most = offers[0]
                lift = gain * decay
                bought = charge[source] + need / lift
                if bought < most:
                    charge[source] = bought
                    break
                need -= (most - charge[source]) * lift
                charge[source] = most
                if is_heap:
                    heappop(offers)
                else:
                    del offers[0]
                if need <= 0.0:
                    break
            else:
                shortfall[slot] = need
                level = max(0.0, least - need)
                offered = 0.0

    worth = end_value * decay
    while offers:
        key, source, _, most = heappop(offers)  # a sorted list is a heap too
        if key >= worth:
            break
        _buy_all(charge, source, most)
    charge.reverse()
    shortfall.reverse()
    return charge, shortfall


def _buy_all(charge: list[float], source: int, most: float) -> None:
    if most == _INFINITY:
        raise ValueError(f"slot {len(charge) - 1 - source} needs a finite limit: it pays to charge")
    charge[source] = most


def _recount(offers: "list[Offer]", charge: list[float], decay: float, room: float) -> float:
    """Fold `decay` into the offers, keep those that fit and still matter, and return their sum."""
    offered = 0.0
    waiting = 0
    for key, source, gain, most in offers:
        gain *= decay
        if gain < _FADED_GAIN:
            if key < 0.0:
                _buy_all(charge, source, most)
        elif offered < room:
            heat = (most - charge[source]) * gain
            if heat > room - offered:
                most = min(most, charge[source] + (room - offered) / gain)
            offered = min(room, offered + heat)
            offers[waiting] = key / decay, source, gain, most
            waiting += 1
    del offers[waiting:]
    return offered


def _rounding_error(magnitude: float) -> float:
    """How far sums of this size may be off, in the precision that `magnitude` itself has."""
    one = magnitude * 0 + 1
    return magnitude * (5e-7 if one + 1e-10 == one else 1e-12)


def _length(values: "PerSlot") -> int | None:
    try:
        return None if isinstance(values, (float, int)) else len(values)
    except TypeError:  # such as numpy's numbers
        return None


def _count(name: str, values: "Sequence[float]") -> int:
    count = _length(values)
    if count is None:
        raise ValueError(f"{name} must be a list with a number for each slot")
    return count


def _repeat(value: float) -> "Iterator[float]":
    while True:
        yield value


def _each(values: "Any") -> "Iterator[float]":
    """A value for each slot, without spending heap on a list of equal ones."""
    return _repeat(values) if _length(values) is None else values


def _slot_values(store: "Any") -> "tuple[list[float], Iterator[tuple[float, ...]] | None]":
    """The store's numbers if they hold for all slots; else placeholders, and each slot's own."""
    if all(_length(values) is None for values in store):
        return [value + 0.0 for value in store], None
    return [0.0] * len(store), zip(*map(_each, store))


def _largest(values: "Any") -> float:
    length = _length(values)
    return values if length is None else max(values) if length else 0.0


def _check(
    name: str,
    values: "PerSlot",
    count: int | None,
    least: float | None = None,
    most: float | None = None,
) -> None:
    """Refuse what is no number within the bounds. A bound of None allows any finite number."""
    length = _length(values)
    if length is not None and length != count:
        wanted = "be one number" if count is None else f"have {count}, one for each slot"
        raise ValueError(f"{name} has {length} values but must {wanted}")
    numbers: Sequence[float] = [values] if length is None else values  # type: ignore[assignment,list-item]
    low = -3e38 if least is None else least
    high = 3e38 if most is None else most
    try:
        # NaN and infinity spread to the sum, which is much quicker to find than min and max.
        if (
            -3e38 <= sum(numbers) <= 3e38
            and (least is None or least <= min(numbers))
            and (most is None or max(numbers) <= most)
        ):
            return
    except (TypeError, ValueError):
        pass
    for slot, number in enumerate(numbers):
        try:
            if low <= number <= high:
                continue
        except TypeError:
            pass
        where = name if length is None else f"{name}[{slot}]"
        wanted = "a number" if high == _INFINITY or low == -_INFINITY else "a finite number"
        if low > -3e38:
            wanted += f" from {low} to {high}" if high < 3e38 else ", not negative"
        raise ValueError(f"{where} is {number!r} but must be {wanted}")
