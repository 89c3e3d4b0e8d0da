"""What became of a command at each unit, and the ways of finding out."""

import asyncio
import json
import secrets
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from spotheat_host.fleet import untrusted
from spotheat_host.fleet.broker import Broker

AT_ONCE = 500  # units that are asked together: their replies must fit the broker's queue

_RESULTS = (
    "refused",
    "undone",
    "missed",
    "skipped",
    "waiting",
    "current",
    "applied",
)  # worst first
_GOOD = ("waiting", "current", "applied")
_LOOK_EVERY_S = 0.5


@dataclass(frozen=True)
class Outcome:
    result: str  # one of _RESULTS, or for now "trial"
    detail: str = ""

    @property
    def good(self) -> bool:
        return self.result in _GOOD


OFFLINE = Outcome("missed", "it is offline")
ON_TRIAL = Outcome("trial")


def new_tag() -> str:
    return secrets.token_hex(8)


def message(tag: str, **content: object) -> bytes:
    # MicroPython's json does not join escaped surrogate pairs.
    content = {"format": 1, "tag": tag, **content}
    return json.dumps(content, ensure_ascii=False, separators=(",", ":")).encode()


def from_reply(reply: Mapping[str, Any] | None) -> Outcome:
    if reply is None:
        return Outcome("missed", "it did not answer")
    if reply.get("result") in ("applied", "restart"):
        return Outcome("applied", " ".join(untrusted.sentences(reply.get("warnings"))))
    if reply.get("result") in ("trial", "repeated"):
        return ON_TRIAL
    return Outcome("refused", untrusted.text(reply.get("error"), 300))


async def with_each(
    unit_ids: Iterable[str], talk: Callable[[str], Awaitable[Outcome]]
) -> dict[str, Outcome]:
    outcomes = {}
    queue = iter(unit_ids)

    async def work() -> None:
        for unit_id in queue:
            outcomes[unit_id] = await talk(unit_id)

    await asyncio.gather(*(work() for _ in range(AT_ONCE)))
    return outcomes


def trial_in(status: Mapping[str, Any], key: str, tag: str) -> dict[str, Any]:
    """What a status says under `key` about the trial with this tag, if anything."""
    trial = untrusted.section(status.get(key))
    return trial if trial.get("tag") == tag else {}


async def await_trials(
    broker: Broker,
    outcomes: dict[str, Outcome],
    key: str,
    tag: str,
    wait_s: float,
    why_undone: Callable[[Mapping[str, Any]], str],
) -> None:
    """Replace each trial by its end. That stands in the status, so no restart can lose it."""
    deadline = time.monotonic() + wait_s
    while pending := [unit_id for unit_id, outcome in outcomes.items() if outcome == ON_TRIAL]:
        await asyncio.sleep(_LOOK_EVERY_S + len(pending) / 200)
        async for unit_id, payload in broker.retained(pending, "status"):
            status = untrusted.document(payload)
            kept = trial_in(status, key, tag).get("kept")
            if kept is True:
                warnings = untrusted.sentences(status.get("warnings"))
                outcomes[unit_id] = Outcome("applied", " ".join(warnings))
            elif kept is not None:
                outcomes[unit_id] = Outcome("undone", why_undone(status))
            elif time.monotonic() > deadline:
                outcomes[unit_id] = Outcome(
                    "missed", "it restarted and has not reported here since"
                )


def worst_first(outcomes: Mapping[str, Outcome]) -> list[tuple[str, Outcome]]:
    return sorted(outcomes.items(), key=lambda pair: (_RESULTS.index(pair[1].result), pair[0]))


def table(outcomes: Mapping[str, Outcome]) -> str:
    ordered = worst_first(outcomes)
    width = max(map(len, outcomes))
    lines = [f"{unit:{width}}  {got.result:7}  {got.detail}".rstrip() for unit, got in ordered]
    counts = Counter(outcome.result for _, outcome in ordered)
    return "\n".join([*lines, "", ", ".join(f"{n} {result}" for result, n in counts.items()) + "."])
