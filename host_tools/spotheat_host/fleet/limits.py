"""`fleet limit`: windows in which units heat less, or reckon with another price.

Unlike a command, a unit's list of limits is retained at the broker. It names absolute times, so it
does no harm when it comes twice or late, and a unit that was offline finds it on its return.
"""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

from spotheat_host.errors import UserError
from spotheat_host.fleet import outcomes, untrusted
from spotheat_host.fleet.broker import Broker
from spotheat_host.fleet.outcomes import Outcome
from spotheat_host.fleet.roster import Unit

MOST_LIMITS = 4

_TURNS = 8  # under a cap, a unit may heat in so many of each eight quarter-hours
_LONGEST_S = 86400
_FURTHEST_S = 31 * 86400
_CLOCK = re.compile(r"(\d\d?):(\d\d)")


class Limit(NamedTuple):
    """In the order in which the topic `limits` has them."""

    start: int
    end: int
    max_share: float
    extra_per_kwh: float


class Refusal(Exception):
    """Why one unit's limits cannot be changed like that."""


Edit = Callable[[list[Limit]], list[Limit]]


def _moment(text: str, zone: tzinfo | None, after: int) -> int:
    """A date and time, or the first time of day after `after`. No zone means this computer's."""
    try:
        if clock := _CLOCK.fullmatch(text):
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


def _local(moment: int, zone: tzinfo | None) -> datetime:
    return datetime.fromtimestamp(moment, UTC).astimezone(zone)


def describe(limit: Limit, zone: tzinfo | None) -> str:
    """The window, and what units really do in it."""
    percent = 100 * int(limit.max_share * _TURNS) / _TURNS
    effects = []
    if not limit.max_share:
        effects.append("a full block")
    elif not percent:
        effects.append(f"a full block, as a cap under {100 / _TURNS:g} % rounds down to nothing")
    elif percent < 100:
        rounded = "" if percent == 100 * limit.max_share else ", rounded down to eighths"
        effects.append(f"a cap of {percent:g} %{rounded}")
    if limit.extra_per_kwh or not effects:
        effects.append(f"{limit.extra_per_kwh:+g} per kWh on the price")
    start, end = _local(limit.start, zone), _local(limit.end, zone)
    return f"From {start:%Y-%m-%dT%H:%M} to {end:%Y-%m-%dT%H:%M %Z}: {' and '.join(effects)}."


def standing(payload: bytes | None, now: int) -> list[Limit]:
    """Those in a message that have not ended, which lists them as the topic or the status does."""
    limits = []
    for entry in untrusted.items(untrusted.document(payload).get("limits"), MOST_LIMITS):
        if isinstance(entry, dict):
            entry = [entry.get(name) for name in Limit._fields]
        values = untrusted.items(entry, len(Limit._fields))
        if len(values) == len(Limit._fields) and None not in map(untrusted.number, values):
            limit = Limit(*values)
            if 0 < limit.start < limit.end < 2**32 and limit.end > now:
                limits.append(limit)
    return limits


def adding(limit: Limit) -> Edit:
    """In place of any for the same window."""

    def edit(limits: list[Limit]) -> list[Limit]:
        others = [old for old in limits if (old.start, old.end) != (limit.start, limit.end)]
        if len(others) >= MOST_LIMITS:
            raise Refusal(f"it has {MOST_LIMITS} limits; --remove one first")
        return [*others, limit]

    return edit


def clearing(_: list[Limit]) -> list[Limit]:
    return []


def removing(first: str | None, last: str | None, zone: tzinfo | None, now: int) -> Edit:
    """The one limit that begins and ends at these times. A time of day stands for any date."""

    def test(text: str | None) -> Callable[[int], bool]:
        if text is None:
            return lambda _: True
        named = _moment(text, zone, now)
        if _CLOCK.fullmatch(text):
            return lambda moment: _local(moment, zone).time() == _local(named, zone).time()
        return lambda moment: moment == named

    begins, ends = test(first), test(last)

    def edit(limits: list[Limit]) -> list[Limit]:
        others = [limit for limit in limits if not (begins(limit.start) and ends(limit.end))]
        if len(others) == len(limits):
            raise Refusal("it has no such limit; see `spotheat fleet show`")
        if len(others) < len(limits) - 1:
            raise Refusal("several of its limits match; give --from and --to, with their dates")
        return others

    return edit


async def edit_limits(
    broker: Broker, units: Sequence[Unit], edit: Edit, now: int, wait_s: float
) -> dict[str, Outcome]:
    tag = outcomes.new_tag()
    found, payloads = {}, {}
    async for unit_id, payload in broker.retained([unit.id for unit in units], "limits"):
        try:
            payloads[unit_id] = outcomes.message(tag, limits=edit(standing(payload, now)))
        except Refusal as refusal:
            found[unit_id] = Outcome("refused", str(refusal))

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
