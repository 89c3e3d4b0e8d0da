"""The exact cost-optimal charge plan for a store, in one pass over plain lists.

Walk forward in time and put off every purchase. Each slot adds an offer, "this much, at this
price", to a list sorted by price. When the level would sink below its floor, buy from the cheap
end, even if that slot is past. When buying all offers would overfill the store, withdraw from the
dear end. What remains on the list can therefore always be bought, and the list is the slope of
the convex cost of reaching each level, which is why the result is optimal.

Losses shrink all waiting offers alike, so one running factor stands for them. It is folded into
the offers before it gets small, which keeps every number within single precision.

Comparisons are with 0.0 and 1.0, not 0 and 1: CPython is much faster at those.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    PerSlot = float | Sequence[float]

try:
    from bisect import bisect_left
except ImportError:  # MicroPython has no bisect

    def bisect_left(keys: "list[float]", key: float) -> int:  # type: ignore[misc,no-redef,unused-ignore]
        low, high = 0, len(keys)
        while low < high:
            middle = (low + high) >> 1
            if keys[middle] < key:
                low = middle + 1
            else:
                high = middle
        return low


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
    """Return each slot's charge and shortfall. One function, since calls are slow on a board."""
    count = len(prices)
    charge = [0.0] * count
    shortfall = [0.0] * count
    # The waiting offers, cheapest first. An offer is [slot, gain, most]: the slot's charge may
    # rise to `most`, and each unit of it lifts the present level by gain * decay.
    offers: list[list[Any]] = []
    keys: list[float] = []  # price / gain of each offer
    decay = 1.0
    offered = 0.0  # how far all offers together would lift the level
    recount_slot = _RECOUNT_SLOTS
    slot = -1

    (lost, limit, least, top, kept, efficiency), varying = _slot_values(store)
    for price, used in zip(prices, demand):
        slot += 1
        if varying:
            lost, limit, least, top, kept, efficiency = next(varying)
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
        # Where a ceiling falls far, subtracting the excess would leave no digits of the rest.
        if slot == recount_slot or (offered > room and offered > 64 * room):
            offered = _recount(offers, keys, charge, decay, room)
            decay = 1.0
            recount_slot = slot + _RECOUNT_SLOTS + len(offers)

        # This slot's own offer. It joins the list last, when its place is mostly the dear end.
        own_heat = limit * efficiency
        own_most = limit
        if own_heat > room:
            own_heat = room if room > 0.0 else 0.0
            own_most = own_heat / efficiency
        own_gain = efficiency / decay
        key = price / own_gain
        offered += own_heat

        if offered > room:
            excess = offered - room
            offered = room
            while keys:
                if own_heat > 0.0 and key > keys[-1]:
                    if own_heat > excess:
                        own_most -= excess / efficiency
                        break
                    excess -= own_heat
                    own_heat = 0.0
                source, gain, most = offer = offers[-1]
                gain *= decay
                heat = (most - charge[source]) * gain
                if heat > excess:
                    offer[2] = most - excess / gain
                    break
                excess -= heat
                offers.pop()
                keys.pop()
            else:
                offered = own_heat

        if own_heat > 0.0:
            # Ahead of its equals: ties go to the later slot.
            place = bisect_left(keys, key) if keys and key <= keys[-1] else len(keys)
            keys.insert(place, key)
            offers.insert(place, [slot, own_gain, own_most])

        if level < least:
            need = least - level
            offered -= need
            level = least
            while offers:
                source, gain, most = offers[0]
                gain *= decay
                bought = charge[source] + need / gain
                if bought < most:
                    charge[source] = bought
                    break
                need -= (most - charge[source]) * gain
                charge[source] = most
                del offers[0], keys[0]
                if need <= 0.0:
                    break
            else:
                shortfall[slot] = need
                level = max(0.0, least - need)
                offered = 0.0

    worth = end_value * decay
    for key, (source, _, most) in zip(keys, offers):
        if key >= worth:
            break
        charge[source] = most
    if _INFINITY in charge:
        raise ValueError(f"slot {charge.index(_INFINITY)} needs a finite limit: it pays to charge")
    return charge, shortfall


def _recount(
    offers: "list[list[Any]]",
    keys: list[float],
    charge: list[float],
    decay: float,
    room: float,
) -> float:
    """Fold `decay` into the offers, keep those that fit and still matter, and return their sum."""
    offered = 0.0
    waiting = 0
    for key, offer in zip(keys, offers):
        offer[1] *= decay
        source, gain, most = offer
        if gain < _FADED_GAIN:
            if key < 0.0:
                charge[source] = most
        elif offered < room:
            heat = (most - charge[source]) * gain
            if heat > room - offered:
                offer[2] = min(most, charge[source] + (room - offered) / gain)
            offered = min(room, offered + heat)
            offers[waiting] = offer
            keys[waiting] = key / decay
            waiting += 1
    del offers[waiting:], keys[waiting:]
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
        total = sum(numbers)  # NaN spreads to the sum, where min and max may pass over it
        if total == total and low <= min(numbers) and max(numbers) <= high:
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
