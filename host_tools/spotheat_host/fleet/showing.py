"""`fleet show`: the settings that a unit tells when asked, and its limits."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any

from spotheat_host.fleet import limits, outcomes, untrusted
from spotheat_host.fleet.broker import Broker
from spotheat_host.fleet.limits import Limit
from spotheat_host.fleet.outcomes import Outcome
from spotheat_host.fleet.roster import Unit


@dataclass
class Shown:
    id: str
    warnings: tuple[str, ...]
    settings: dict[str, Any] | None = None
    problem: str | None = None  # why the settings are not known
    limits: list[Limit] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"limits": [limit._asdict() for limit in self.limits]}

    def to_text(self, zone: tzinfo | None) -> str:
        lines = [f"Its settings are not known: {self.problem}."] if self.problem else []
        lines += _assignments(self.settings or {})
        lines += [f"Warning: {warning}" for warning in self.warnings]
        lines += [limits.describe(limit, zone) for limit in sorted(self.limits)] or ["No limits."]
        return "\n  ".join([self.id, *lines])


def _assignments(settings: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """As `fleet set` takes them."""
    for name, value in sorted(settings.items()):
        if isinstance(value, dict) and not prefix:
            yield from _assignments(value, name + ".")
        else:
            written = value if isinstance(value, str) else json.dumps(value, sort_keys=True)
            yield untrusted.text(f"{prefix}{name}={written}", 2000)


async def gather(broker: Broker, units: Sequence[Unit], now: int, wait_s: float) -> list[Shown]:
    shown = {unit.id: Shown(unit.id, unit.warnings) for unit in units}
    online = [unit.id for unit in units if unit.online]
    tag = outcomes.new_tag()

    async def ask(unit_id: str) -> Outcome:
        reply = await broker.ask(unit_id, "command/show", tag, outcomes.message(tag), wait_s)
        outcome = outcomes.from_reply(reply)
        if reply and outcome.good:
            shown[unit_id].settings = untrusted.plain(untrusted.section(reply.get("settings")))
        elif outcome.detail.startswith("no such command"):
            return Outcome("refused", "its firmware is too old to tell them; update it")
        return outcome

    answers = await outcomes.with_each(online, ask)
    for unit_id, unit in shown.items():
        if unit.settings is None:
            unit.problem = answers.get(unit_id, outcomes.OFFLINE).detail or "it did not tell them"

    # One that is offline will take the broker's list, and version 0.1.0 reports none of its own.
    async for unit_id, payload in broker.retained(list(shown), "limits"):
        shown[unit_id].limits = limits.standing(payload, now)
    async for unit_id, payload in broker.retained(online, "status"):
        if "limits" in untrusted.document(payload):
            shown[unit_id].limits = limits.standing(payload, now)
    return sorted(shown.values(), key=lambda unit: unit.id)
