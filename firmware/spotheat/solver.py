"""The exact cost-optimal charge plan for a store, in one pass over plain lists.

Walk forward in time and put off every purchase. Each slot adds an offer, "this much, at this
price", to a list sorted by price. When the level would sink below its floor, buy from the cheap
end, even if that slot is past. When buying all offers would overfill the store, withdraw from the
dear end. What remains on the list can therefore always be bought, and the list is the slope of
the convex cost of reaching each level, which is why the result is optimal.

Losses shrink all waiting offers alike, so one running factor stands for them. It is folded into
the offers before it gets small, which keeps every number within single precision.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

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
    if _largest(floor) > 0:
        for slot, least, most in zip(range(count), _each(floor), _each(capacity)):
            if least > most:
                raise ValueError(f"floor {least} is above capacity {most} in slot {slot}")
    if _largest(loss) > 0:
        demand = [used + lost for used, lost in zip(demand, _each(loss))]

    charge, shortfall = _sweep(
        price, demand, max_charge, floor, capacity, retention, efficiency, level, end_value
    )
    if any(shortfall):
        stored = min(_largest(capacity), sum(demand) + _largest(floor))
        noise = _rounding_error(stored + max(demand))
        for slot in range(count):
            if shortfall[slot] <= noise:
                shortfall[slot] = 0.0

    levels = [0.0] * count
    cost = lost_digits = 0.0
    for slot, bought, used, kept, gain, most in zip(
        range(count), charge, demand, _each(retention), _each(efficiency), _each(capacity)
    ):
        level = level * kept - used
        if bought:
            level += bought * gain
            if level > most:  # by rounding alone
                level = most
            # Kahan's sum: a plain one drops small terms in single precision.
            term = bought * price[slot] - lost_digits
            total = cost + term
            lost_digits = total - cost - term
            cost = total
        if level < 0:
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
    amounts, missing = _sweep(cost, 0.0, limit, lower, upper, 1.0, 1.0, 0.0, 0.0)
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
    price: "Sequence[float]",
    demand: "PerSlot",
    max_charge: "PerSlot",
    floor: "PerSlot",
    ceiling: "PerSlot",
    retention: "PerSlot",
    efficiency: "PerSlot",
    level: float,
    end_value: float,
) -> tuple[list[float], list[float]]:
    """Return each slot's charge and shortfall. One function, since calls are slow on a board."""
    count = len(price)
    charge = [0.0] * count
    shortfall = [0.0] * count
    # The waiting offers, cheapest first. An offer is [slot, gain, most]: the slot's charge may
    # rise to `most`, and each unit of it lifts the present level by gain * decay.
    offers: list[list] = []  # type: ignore[type-arg]
    keys: list[float] = []  # price / gain of each offer
    decay = 1.0
    offered = 0.0  # how far all offers together would lift the level
    recount_slot = _RECOUNT_SLOTS

    for slot, used, most, least, top, kept, gain in zip(
        range(count),
        _each(demand),
        _each(max_charge),
        _each(floor),
        _each(ceiling),
        _each(retention),
        _each(efficiency),
    ):
        if kept != 1:
            level *= kept
            offered *= kept
            decay *= kept
        if slot == recount_slot or decay < _SMALLEST_DECAY:
            offered = _fold_decay(offers, keys, charge, decay)
            decay = 1.0
            recount_slot = slot + _RECOUNT_SLOTS + len(offers)
        level -= used

        room = top - level
        heat = most * gain
        if heat > room:  # a huge limit would swamp the digits of `offered`
            heat = room
            most = room / gain
        if heat > 0:
            if heat == _INFINITY:
                raise ValueError(f"slot {slot} needs a finite limit on its charge or its level")
            gain /= decay
            key = price[slot] / gain
            place = bisect_left(keys, key)  # ahead of its equals: ties go to the later slot
            keys.insert(place, key)
            offers.insert(place, [slot, gain, most])
            offered += heat

        excess = offered - room
        if excess > 0:
            offered = room
            while offers:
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
                offered = 0.0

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
                if need <= 0:
                    break
            else:
                shortfall[slot] = need
                level = max(0.0, least - need)
                offered = 0.0

    worth = end_value * decay
    for key, offer in zip(keys, offers):
        if key >= worth:
            break
        charge[offer[0]] = offer[2]
    return charge, shortfall


def _fold_decay(
    offers: "list[list]",  # type: ignore[type-arg]
    keys: list[float],
    charge: list[float],
    decay: float,
) -> float:
    """Fold `decay` into the offers, settle the faded ones, and count afresh what is offered."""
    offered = 0.0
    waiting = 0
    for key, offer in zip(keys, offers):
        offer[1] *= decay
        source, gain, most = offer
        if gain > _FADED_GAIN:
            offers[waiting] = offer
            keys[waiting] = key / decay
            waiting += 1
            offered += (most - charge[source]) * gain
        elif key < 0:
            charge[source] = most
    del offers[waiting:], keys[waiting:]
    return offered


def _rounding_error(magnitude: float) -> float:
    """How far sums of this size may be off, in the precision that `magnitude` itself has."""
    one = magnitude * 0 + 1
    return magnitude * (5e-7 if one + 1e-10 == one else 1e-12)


def _length(values: "PerSlot") -> int | None:
    try:
        return len(values)  # type: ignore[arg-type]
    except TypeError:
        return None


def _count(name: str, values: "Sequence[float]") -> int:
    count = _length(values)
    if count is None:
        raise ValueError(f"{name} must be a list with a number for each slot")
    return count


def _repeat(value: float) -> "Iterator[float]":
    while True:
        yield value


def _each(values: "PerSlot") -> "Iterable[float]":
    """A value for each slot, without spending heap on a list of equal ones."""
    return _repeat(values) if _length(values) is None else values  # type: ignore[arg-type,return-value]


def _largest(values: "PerSlot") -> float:
    length = _length(values)
    return values if length is None else max(values) if length else 0.0  # type: ignore[arg-type,return-value]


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
