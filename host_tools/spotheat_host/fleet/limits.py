"""`fleet limit`: windows in which units heat less, or reckon with another price.

Unlike a command, a unit's list of limits is retained at the broker. It names absolute times, so it
does no harm when it comes twice or late, and a unit that was offline finds it on its return.
"""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

from spotheat_host.errors import UserError
from spotheat_host.fleet import outcomes, untrusted
from spotheat_host.fleet.broker import Broker
from spotheat_host.fleet.outcomes import Outcome
from spotheat_host.fleet.roster import Unit

MOST_LIMITS = 4

_LONGEST_S = 86400
_FURTHEST_S = 31 * 86400


class Limit(NamedTuple):
    start: int
    end: int
    max_share: float
    extra_per_kwh: float


def _moment(text: str, zone: tzinfo | None, after: int) -> int:
    """A date and time, or the first time of day after `after`. No zone means this computer's."""
    try:
        if clock := re.fullmatch(r"(\d\d?):(\d\d)", text):
            hour, minute = (0, 0) if text == "24:00" else map(int, clock.groups())
            last = datetime.fromtimestamp(after, zone).replace(tzinfo=None)
            given = last.replace(hour=hour, minute=minute, second=0, fold=0)
            given += timedelta(days=given <= last)
        elif ":" in text:
            given = datetime.fromisoformat(text)
        else:
            raise ValueError
        if not given.tzinfo:
            given = given.replace(tzinfo=zone)
        moment, other = (int(given.replace(fold=fold).timestamp()) for fold in (0, 1))
    except (ValueError, OverflowError):
        raise UserError(f"{text!r} is no time; write 17:00 or 2027-01-31T17:00") from None
    if moment != other:
        raise UserError(f"the clocks change at {text}; give the date and an offset, such as +01:00")
    if moment % 900:
        raise UserError(f"units plan by the quarter-hour; move {text} to :00, :15, :30 or :45")
    return moment


def read_window(first: str, last: str, zone: tzinfo | None, now: int) -> tuple[int, int]:
    quarter = now // 900 * 900
    start = quarter if first == "now" else _moment(first, zone, quarter - 1)
    end = _moment(last, zone, start)
    if end <= max(start, now):
        raise UserError("--to must lie after --from, and in the future")
    if end - start > _LONGEST_S:
        raise UserError("a limit lasts at most 24 hours; choose an earlier --to")
    if start > now + _FURTHEST_S:
        raise UserError("a limit begins within 31 days; check the date of --from")
    return start, end


def describe(limit: Limit, zone: tzinfo | None) -> str:
    start, end = (datetime.fromtimestamp(at, UTC).astimezone(zone) for at in limit[:2])
    return f"From {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M %Z}."


def _standing(payload: bytes | None, now: int) -> list[Limit]:
    limits = []
    for entry in untrusted.items(untrusted.document(payload).get("limits"), MOST_LIMITS):
        values = untrusted.items(entry, 4)
        if len(values) == 4 and None not in map(untrusted.number, values) and values[1] > now:
            limits.append(Limit(*values))
    return limits


async def set_limit(
    broker: Broker, units: Sequence[Unit], limit: Limit | None, now: int, wait_s: float
) -> dict[str, Outcome]:
    """Add a limit, in place of any for the same window. None clears them all."""
    tag = outcomes.new_tag()
    found, payloads = {}, {}
    async for unit_id, payload in broker.retained([unit.id for unit in units], "limits"):
        limits = []
        if limit:
            limits = [old for old in _standing(payload, now) if old[:2] != limit[:2]] + [limit]
        if len(limits) > MOST_LIMITS:
            found[unit_id] = Outcome("refused", f"it has {MOST_LIMITS} limits; --clear them first")
        else:
            payloads[unit_id] = outcomes.message(tag, limits=limits)

    online = {unit.id for unit in units if unit.online}

    async def send(unit_id: str) -> Outcome:
        if unit_id not in online:
            broker.retain(unit_id, "limits", payloads[unit_id])
            return outcomes.OFFLINE
        reply = await broker.ask(unit_id, "limits", tag, payloads[unit_id], wait_s, retain=True)
        return outcomes.from_reply(reply)

    found |= await outcomes.with_each(payloads, send)
    missed = [unit_id for unit_id, outcome in found.items() if outcome.result == "missed"]
    async for unit_id, payload in broker.retained(missed, "limits"):
        found[unit_id] = (
            Outcome("waiting", f"{found[unit_id].detail}; the broker keeps the limits for it")
            if payload == payloads[unit_id]
            else Outcome("missed", "the broker did not take it; let this user write spotheat/#")
        )
    return found
