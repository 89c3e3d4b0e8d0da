"""Turns seconds of heating in slots into the runs of a plan. It is on loan."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from spotheat.control.plan import Plan
    from spotheat.control.slots import Slots
    from spotheat.settings import Settings

_SHORTEST_S = 30  # less heat than this in a slot is rounding
_LATE_S = 180  # by an offset and a step; a run must still fit before a block
_BRIDGED_S = 600  # a shorter pause is heated through


def add_run(plan: "Plan", start: int, end: int, rest_s: int) -> None:
    """A run that would leave less than `rest_s` after the last one joins that."""
    if plan.ends and start - plan.ends[-1] <= rest_s:
        plan.ends[-1] = max(end, plan.ends[-1])
    else:
        plan.starts.append(start)
        plan.ends.append(end)


def add_runs(
    plan: "Plan",
    settings: "Settings",
    slots: "Slots",
    run_s: "Sequence[int]",
    firm: bytearray,
    on: bool,
    lent_s: int,
) -> None:
    """`firm` marks the slots whose heat is bought ahead or for a wish, and not to hold a floor."""
    least_s = settings.relay.min_run_s
    after = _add_first(plan, slots, run_s, on, least_s + (_LATE_S if settings.blocked else 0))
    _add_later(plan, slots, run_s, firm, after, lent_s, least_s)


def _add_first(plan: "Plan", slots: "Slots", run_s: "Sequence[int]", on: bool, least_s: int) -> int:
    """A part of a slot joins the run before it, or else the next. Return the slot after the run."""
    edges, now = slots.edges, slots.now
    start = end = after = 0
    for at, seconds in enumerate(run_s):
        if not seconds:
            continue
        begin, close = max(now, edges[at] * 900), edges[at + 1] * 900
        if seconds < min(_SHORTEST_S, close - begin):
            continue
        if not end:
            start = begin if on and not at else close - seconds
        elif end <= begin - _BRIDGED_S:
            break
        end, after = (begin if end else start) + seconds, at + 1
    if end:
        # The minimum run must not spill into the slot after it.
        add_run(plan, start if on and start == now else min(start, max(now, end - least_s)), end, 0)
    return after


def _add_later(
    plan: "Plan",
    slots: "Slots",
    run_s: "Sequence[int]",
    firm: bytearray,
    after: int,
    lent_s: int,
    least_s: int,
) -> None:
    """Gather the rest into the runs that are to be expected.

    Where the solver only holds the floor, a few minutes in each slot, the real tank does not heat:
    its top stays hot while its level sinks. Up to `lent_s` of such heat waits for the next run.
    """
    owed_s = 0
    for at in range(after, len(run_s)):
        owed_s += run_s[at]
        if not (plan.ends and run_s[at] and (firm[at] or owed_s > lent_s)):
            continue
        begin, close = slots.edges[at] * 900, slots.edges[at + 1] * 900
        seconds = min(owed_s, int(slots.free_h[at] * 3600))
        if plan.ends[-1] > begin - _BRIDGED_S:
            add_run(plan, begin, begin + seconds, _BRIDGED_S)
        elif seconds >= least_s or (at + 1 < len(run_s) and run_s[at + 1] >= least_s):
            add_run(plan, close - seconds, close, _BRIDGED_S)
        else:
            continue
        owed_s -= seconds
