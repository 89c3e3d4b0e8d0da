"""Values that stand for moments, not slots: a meter's running total, a logger's power, draws.

Each becomes a count that only rises, at the file's own times. Read at the edges of equal slots,
with straight lines between its points, that count gives every slot its amount and keeps the sum.

A heading seldom tells a total from an amount, so the values decide: a total rises, and falls only
at a reset or a glitch. Where amounts could look the same, the reader asks.
"""

import math
import statistics
from collections import Counter
from itertools import pairwise

from spotheat_host.study.files.findings import Findings
from spotheat_host.study.files.options import MAX_SLOTS, FileError
from spotheat_host.study.files.quantities import Unit
from spotheat_host.study.files.slots import DAY_S, HOUR_S, Slot, steps_s

_GRIDS_S = (HOUR_S, 1800, 900, 600, 300, 60)
_UNEVEN_GRID_S = 900

_TELLING_RISES = 12  # so many in a row hardly happen to amounts
_CERTAIN_RISES = 24  # and these outlast a day's ramp
_RESET_SHARE = 0.25  # a fall to less than this is a reset
_RISES_PER_RESET = 6
_RISES_PER_GLITCH = 50
_HOME_KW = 10  # a home's mean use stays below this
_BLOCK_KW = 100  # and that of a block of flats below this
_IDLE_KW = 0.005  # a meter that counts less has nothing behind it
_FAR = 10  # times a large rise


def is_uneven(points: list[Slot]) -> bool:
    """Whether a logger wrote the rows whenever something changed."""
    if any(point.length_s for point in points):
        return False
    if sum(point.start % 60 != 0 for point in points) > 2:
        return True
    if len(points) < 4 or not any(point.start % 300 for point in points):
        return False
    ((_, count),) = Counter(steps_s(points)).most_common(1)
    return count * 2 < len(points) - 1


def are_totals(points: list[Slot], unit: Unit, found: Findings) -> bool:
    """Whether the values run up as a meter's do. Raises FileError if that is open."""
    values = [point.value for point in points]
    rises = sum(b > a for a, b in pairwise(values))
    falls = [(a, b) for a, b in pairwise(values) if b < a]
    resets = sum(b < a * _RESET_SHARE for a, b in falls)
    hours = (points[-1].start - points[0].start) / HOUR_S
    if not hours:
        return False
    mean_kw = unit.rough_kwh(statistics.fmean(values)) * (len(values) - 1) / hours
    spare = int(rises >= _TELLING_RISES or mean_kw > _BLOCK_KW)  # a fall, for a new meter
    most_resets = min(rises // _RISES_PER_RESET, hours // 24 + rises // _RISES_PER_GLITCH)
    if len(falls) - resets > spare + rises // _RISES_PER_GLITCH or resets > spare + most_resets:
        return False
    risen = sum(b - a for a, b in pairwise(values) if b > a)
    if is_uneven(points) and rises > len(falls) + 1:
        # Nothing else is logged so, except a short list of draws that happen to grow.
        return not unit.is_water or rises >= _TELLING_RISES or values[0] > risen
    cause = "the values keep rising, so they may be a running total or each slot's own"
    doubt = FileError(points[0].line, cause, "add --{kind}-totals yes or no")
    if rises >= _TELLING_RISES:
        if mean_kw > _HOME_KW:
            return True
        if rises >= _CERTAIN_RISES and unit.rough_kwh(risen) / hours > _IDLE_KW:
            raise doubt
    elif mean_kw < _HOME_KW:
        return False
    elif mean_kw > _BLOCK_KW and rises > len(falls) and max(values) * rises > _FAR * _FAR * risen:
        return True  # they stand far above their rises
    elif falls or (not rises and mean_kw < _BLOCK_KW):
        return False
    elif len(values) >= _TELLING_RISES and len(_rising_times_s(points)) > 1:
        raise doubt  # as a heater's meter, which stands still for hours
    found.notes.append(
        "its values hardly ever fall, but are taken as each slot's own; "
        "if they are a meter's running total, add --{kind}-totals yes"
    )
    return False


def _rising_times_s(points: list[Slot]) -> set[int]:
    """Of the day. A demand that is made from daily figures has only one."""
    return {after.start % DAY_S for point, after in pairwise(points) if after.value > point.value}


def from_totals(points: list[Slot], found: Findings) -> list[Slot]:
    """Each slot's amount, from a meter's readings."""
    if points[0].start == points[-1].start:
        raise FileError(points[0].line, "one reading of a meter shows no use", "add more")
    changes = [after.value - point.value for point, after in pairwise(points)]
    rises = sorted(change for change in changes if change > 0)
    if sum(change < 0 for change in changes) > 2 + len(rises) / 2:
        cause = "the values fall too often for a meter's running total"
        raise FileError(points[0].line, cause, "add --{kind}-totals no")
    # The largest rises may be the faults themselves.
    large = rises[max(0, len(rises) * 49 // 50 - 1)] if rises else 0
    usual_step_s = max(1, statistics.median(steps_s(points)))
    last = points[0]
    counts = [last._replace(value=0)]
    restarts = []
    for point, next_value in zip(points[1:], _next_other_values(points)[1:], strict=True):
        used = point.value - last.value
        plausible = _FAR * large * max(1, (point.start - last.start) / usual_step_s)
        dips = point.value < last.value <= next_value and last.value > _FAR * large
        spikes = last.value <= next_value < point.value and used > plausible
        jitters = 0 < -used <= min(large, last.value * _RESET_SHARE)
        if dips or spikes or jitters:
            continue
        leaps = used > plausible * (_FAR * _FAR if last.value else 1)
        if used < 0 or (leaps and len(rises) >= _TELLING_RISES):
            # After a reset the reading is what was used since. A new meter may begin anywhere.
            is_reset = point.value <= min(plausible, last.value * _RESET_SHARE)
            used = point.value if is_reset else 0
            restarts.append(point.line)
        counts.append(point._replace(value=counts[-1].value + used))
        last = point
    counts.append(points[-1]._replace(value=counts[-1].value))
    note = "read as a meter's running total, by its differences"
    if restarts:
        note += f", with {len(restarts)} reset{'s' * (len(restarts) > 1)} from line {restarts[0]}"
    found.notes.append(note + "; if it is none, add --{kind}-totals no")
    return _on_grid(counts)


def _next_other_values(points: list[Slot]) -> list[float]:
    following = [-math.inf] * len(points)
    for at in range(len(points) - 2, -1, -1):
        value = points[at + 1].value
        following[at] = following[at + 1] if value == points[at].value else value
    return following


def from_states(points: list[Slot]) -> list[Slot]:
    """Each slot's mean, where a value holds until the next."""
    counts = [points[0]._replace(value=0)]
    for point, after in pairwise(points):
        held = point.value * (after.start - point.start)
        counts.append(after._replace(value=counts[-1].value + held))
    return [slot._replace(value=slot.value / slot.length_s) for slot in _on_grid(counts)]


def are_draws(points: list[Slot]) -> bool:
    """Whether only the times with a flow are listed."""
    if any(point.length_s or not point.value for point in points):
        return False
    steps = steps_s(points)
    if not steps or min(steps) >= DAY_S - HOUR_S:
        return False
    return len(points) * _grid_s(points, 60) * 2 < points[-1].start - points[0].start


def from_draws(points: list[Slot], marks_end: bool) -> list[Slot]:
    """The slots that have a draw."""
    step_s = _grid_s(points, 60)
    slots: list[Slot] = []
    for point in points:
        start = (point.start - marks_end) // step_s * step_s
        earlier = slots.pop().value if slots and slots[-1].start == start else 0
        slots.append(Slot(start, step_s, earlier + point.value, point.line))
    return slots


def _grid_s(points: list[Slot], otherwise_s: int) -> int:
    shared_s = math.gcd(*(point.start for point in points))
    return next((step_s for step_s in _GRIDS_S if not shared_s % step_s), otherwise_s)


def _on_grid(counts: list[Slot]) -> list[Slot]:
    """What the count gains in each slot. Uneven times are widened to whole hours."""
    uneven = is_uneven(counts)
    step_s = _UNEVEN_GRID_S if uneven else _grid_s(counts, _UNEVEN_GRID_S)
    edge_s = HOUR_S if uneven else step_s
    first, end = counts[0].start // edge_s * edge_s, -(-counts[-1].start // edge_s) * edge_s
    if (end - first) // step_s > MAX_SLOTS:
        cause = f"this is more than the limit of {MAX_SLOTS:,} slots after line {counts[0].line}"
        raise FileError(counts[-1].line, cause, "check its date")
    slots = []
    at, before = 0, 0.0
    for start in range(first, end, step_s):
        edge = start + step_s
        while at < len(counts) - 1 and counts[at].start < edge:
            at += 1
        low, high = counts[max(at - 1, 0)], counts[at]
        count = high.value
        if low.start < edge < high.start:
            count -= (high.value - low.value) * (high.start - edge) / (high.start - low.start)
        slots.append(Slot(start, step_s, round(count - before, 9), high.line))
        before = count
    return slots
