"""Which units there are and how they are, from what they have retained at the broker."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from spotheat_host.deploy.keyring import UNIT_ID
from spotheat_host.errors import UserError
from spotheat_host.fleet import untrusted
from spotheat_host.fleet.broker import Broker

_SILENT_S = 900  # a unit reports every minute
_STATES = ("offline", "unreadable", "silent", "alarm", "ok")  # the worst first
_NO_HOT_WATER = {"no_heat", "no_settings", "safe_mode", "sensor_failed"}


@dataclass(frozen=True)
class Choice:
    """The units that a command is for: all of them, unless these narrow it."""

    ids: tuple[str, ...] = ()
    group: str | None = None


@dataclass(frozen=True, slots=True)
class Unit:
    """The fields are the keys of `fleet status --json`. What is not known is None."""

    id: str
    online: bool
    state: str
    group: str
    version: str | None
    digest: str | None
    relay: bool | None
    reason: str | None
    alarms: tuple[str, ...]
    status_age_s: int | None
    prices_age_s: int | None
    saving: float | None
    currency: str | None
    warnings: tuple[str, ...]
    failed_update: str | None


def update_failure(status: Mapping[str, Any]) -> str | None:
    """What the unit knows of why its last update was undone; None if it was not."""
    update = untrusted.section(status.get("last_update"))
    if update.get("kept") is not False:
        return None
    if "error" in update:
        return untrusted.text(update["error"], 160) or "for no reason that it knows"
    # Version 0.1.0 keeps only its latest crash, of whatever date.
    fault = untrusted.text(status.get("last_fault"), 160)
    return f"its last fault was {fault}" if fault else "a task failed, or it found no broker"


def read_unit(unit_id: str, online: bool, payload: bytes | None, now: int) -> Unit:
    status = untrusted.document(payload)

    def age_s(moment: object) -> int | None:
        known = untrusted.number(moment, 0)
        return None if known is None else max(0, now - int(known))

    alarms = tuple(
        untrusted.text(alarm) or "?" for alarm in untrusted.items(status.get("alarms"), 12)
    )
    status_age_s = age_s(status.get("now"))
    holds = (not online, not status, (status_age_s or 0) > _SILENT_S, bool(alarms), True)
    relay = status.get("relay")
    return Unit(
        id=unit_id,
        online=online,
        state=_STATES[holds.index(True)],
        group=untrusted.text(status.get("group")),
        version=untrusted.text(status.get("version")) or None,
        digest=untrusted.text(status.get("digest"), 64) or None,
        relay=relay if isinstance(relay, bool) else None,
        reason=untrusted.text(status.get("reason")) or None,
        alarms=alarms,
        status_age_s=status_age_s,
        prices_age_s=age_s(untrusted.section(status.get("feed")).get("last_success")),
        saving=untrusted.number(status.get("saving")),
        currency=untrusted.text(status.get("currency"), 3) or None,
        warnings=untrusted.sentences(status.get("warnings")),
        failed_update=update_failure(status),
    )


def _badness(unit: Unit) -> tuple[int, bool, int, bool, int, str]:
    return (
        _STATES.index(unit.state),
        _NO_HOT_WATER.isdisjoint(unit.alarms),
        -len(unit.alarms),
        not (unit.failed_update or unit.warnings),
        -((unit.prices_age_s or 0) // 86400),
        unit.id,
    )


async def survey(broker: Broker, choice: Choice) -> list[Unit]:
    """The chosen units, the worst first."""
    if choice.ids:
        named = sorted(set(choice.ids))
        known = {unit: found async for unit, found in broker.retained(named, "availability")}
        if unknown := [unit for unit in named if not known[unit]]:
            raise UserError(
                f"the broker knows no unit {', '.join(unknown[:5])}; see `spotheat fleet status`"
            )
    else:
        known = dict(await broker.availability())
    now = int(time.time())
    units = []
    async for unit_id, payload in broker.retained(list(filter(UNIT_ID.fullmatch, known)), "status"):
        unit = read_unit(unit_id, known[unit_id] == b"online", payload, now)
        if choice.group in (None, unit.group):
            units.append(unit)
    return sorted(units, key=_badness)


def _notes(unit: Unit) -> Iterator[str]:
    if unit.failed_update:
        yield f"{unit.id}: The last update was undone: {unit.failed_update}."
    yield from (f"{unit.id}: {warning}" for warning in unit.warnings)


def table(units: list[Unit]) -> str:
    rows = [("unit", "group", "state", "heater", "version", "prices", "saving", "alarms")]
    for unit in units:
        heater = "" if unit.relay is None else "on" if unit.relay else "off"
        rows.append(
            (
                unit.id,
                unit.group,
                unit.state,
                f"{heater} ({unit.reason})" if unit.reason else heater,
                unit.version or "",
                "" if unit.prices_age_s is None else f"{unit.prices_age_s // 3600} h old",
                "" if unit.saving is None else f"{unit.saving:.2f} {unit.currency or ''}",
                " ".join(unit.alarms),
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    online = sum(unit.online for unit in units)
    troubled = sum(unit.state != "ok" or any(_notes(unit)) for unit in units)
    notes = "\n".join(note for unit in units for note in _notes(unit))
    summary = f"{online} of {len(units)} online; {troubled} to look at."
    return "\n\n".join(filter(None, ["\n".join(lines), notes, summary]))
