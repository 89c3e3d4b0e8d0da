"""Whether a file's times start or end their slots, where no heading says so."""

from collections import Counter
from itertools import pairwise

from spotheat_host.study.files.findings import Findings
from spotheat_host.study.files.slots import DAY_S, HOUR_S, Written

_MIDNIGHTS_IN_UTC_S = (0, 21 * HOUR_S, 22 * HOUR_S, 23 * HOUR_S)  # Europe's


def with_late_midnights(rows: list[Written]) -> list[Written]:
    """Some exports close a day with 00:00 under that day's own date. That is 24:00."""
    midnights = Counter(row.clock_s for row in rows if not row.clock_s % DAY_S)
    closing = {
        row.line
        for before, row in pairwise(rows)
        if midnights[row.clock_s] == 1
        and not row.length_s
        and DAY_S - HOUR_S <= before.clock_s - row.clock_s < DAY_S
    }
    return [r._replace(clock_s=r.clock_s + DAY_S) if r.line in closing else r for r in rows]


def are_last_minutes(rows: list[Written]) -> bool:
    """Whether ends are written as a slot's last minute, such as 00:14."""
    return all(row.clock_s % 300 == 240 for row in rows)


def are_ends(rows: list[Written], is_amount: bool, in_utc: bool, found: Findings) -> bool:
    """True for whole days whose first time is one slot after midnight, and whose last is on it."""
    clocks = sorted({row.clock_s for row in rows if row.value is not None})
    if len(clocks) < 3:
        return False
    ((step_s, _),) = Counter(b - a for a, b in pairwise(clocks)).most_common(1)
    midnights = _MIDNIGHTS_IN_UTC_S if in_utc else (0,)
    if step_s >= HOUR_S:
        # Hours from 01:00 to 00:00 are also a day of another zone, such as the market's in Finland.
        has_zone = in_utc or rows[0].offset_s is not None
        if step_s > HOUR_S or has_zone or not is_amount:
            return False
    firsts = clocks[0], min(row.clock_s for row in rows)
    lasts = clocks[-1], max(row.clock_s for row in rows)
    if not any((first - step_s) % DAY_S in midnights for first in firsts):
        return False
    if any(last % DAY_S in midnights for last in lasts):
        found.notes.append(
            "its first time is one slot after midnight and its last is midnight, so each is taken "
            "as the end of its slot; if they are starts, add --{kind}-stamps start"
        )
        return True
    if is_amount:
        found.notes.append(
            "its values begin one slot after midnight; if each time is the end of its slot, "
            "add --{kind}-stamps end"
        )
    return False
