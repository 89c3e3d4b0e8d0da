"""`fleet update`: in waves that grow, each begun only when the last has proved healthy."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from spotheat_host.deploy import keyring
from spotheat_host.fleet import outcomes, untrusted
from spotheat_host.fleet.broker import Broker
from spotheat_host.fleet.frames import Release, sign
from spotheat_host.fleet.outcomes import Outcome
from spotheat_host.fleet.roster import Unit, update_failure

_FIRST_WAVE = 3
_GROWTH = 4
_ATTEMPTS = 3  # a unit that restarts forgets the transfer
_TRIAL_S = 1080  # the unit's quarter of an hour at most, and its way back to the broker


def _why_undone(status: Mapping[str, Any]) -> str:
    return f"the old firmware runs again, since the new one failed: {update_failure(status)}"


class Rollout:
    def __init__(
        self, broker: Broker, release: Release, wait_s: float, say: Callable[[str], None]
    ) -> None:
        self._broker, self._release, self._wait_s, self._say = broker, release, wait_s, say
        self._tag = outcomes.new_tag()
        self._frames = list(release.frames(self._tag))
        self._keys: dict[str, bytes] = {}

    async def run(self, units: Sequence[Unit], keys: Path, first: int | None) -> dict[str, Outcome]:
        found = {}
        for unit in units:
            if unit.digest == self._release.digest:
                found[unit.id] = Outcome("current")
            elif not unit.online:
                found[unit.id] = outcomes.OFFLINE
            elif key := keyring.load_key(keys, unit.id):
                self._keys[unit.id] = key
            else:
                found[unit.id] = Outcome("skipped", f"{keys} has no key for it; check --keys")
        # The healthiest go first: when one of them fails, it is the firmware's fault.
        queue = [unit.id for unit in units if unit.id in self._keys and unit.state == "ok"]
        queue += [unit.id for unit in units if unit.id in self._keys and unit.state != "ok"]
        size = first or max(1, min(_FIRST_WAVE, len(queue) // 2))
        while queue:
            wave, queue = queue[:size], queue[size:]
            found |= await self._wave(wave)
            if not all(found[unit_id].good for unit_id in wave):
                stopped = Outcome("skipped", "the roll-out stopped at a failure")
                return found | dict.fromkeys(queue, stopped)
            size = min(size * _GROWTH, outcomes.AT_ONCE)
        return found

    async def _wave(self, unit_ids: list[str]) -> dict[str, Outcome]:
        names = ", ".join(unit_ids) if len(unit_ids) <= 4 else f"{len(unit_ids)} units"
        self._say(f"Sending {self._release.version} to {names} ...")
        found = await outcomes.with_each(unit_ids, self._deliver)
        if outcomes.ON_TRIAL in found.values():
            self._say("Waiting while it proves itself, which takes about two minutes ...")
        await outcomes.await_trials(
            self._broker, found, "last_update", self._tag, _TRIAL_S, _why_undone
        )
        return found

    async def _deliver(self, unit_id: str) -> Outcome:
        for _ in range(_ATTEMPTS):
            outcome = await self._transfer(unit_id)
            if outcome == outcomes.ON_TRIAL or await self._has_begun_trial(unit_id):
                return outcomes.ON_TRIAL
            if outcome.result == "missed":
                break
        return outcome

    async def _has_begun_trial(self, unit_id: str) -> bool:
        """It has if only its last reply was lost."""
        [(_, payload)] = [found async for found in self._broker.retained([unit_id], "status")]
        return bool(outcomes.trial_in(untrusted.document(payload), "last_update", self._tag))

    async def _transfer(self, unit_id: str) -> Outcome:
        ask, tag = self._broker.ask, outcomes.new_tag()
        reply = await ask(unit_id, "command/challenge", tag, outcomes.message(tag), self._wait_s)
        challenge = untrusted.text((reply or {}).get("challenge"))
        for tag, frame in self._frames:
            if not outcomes.from_reply(reply).good:
                break
            signed = sign(frame, self._keys[unit_id], unit_id, challenge)
            reply = await ask(unit_id, "command/update", tag, signed, self._wait_s)
        outcome = outcomes.from_reply(reply)
        # Only the end of a trial counts as success.
        return Outcome("refused", "it did not start the firmware") if outcome.good else outcome
