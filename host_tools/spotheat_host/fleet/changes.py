"""`fleet set`: reading a change of settings, and taking it to the units."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from spotheat.schema import Field, SettingsError, read_value
from spotheat.settings import Settings
from spotheat_host.errors import UserError
from spotheat_host.fleet import outcomes
from spotheat_host.fleet.broker import Broker
from spotheat_host.fleet.outcomes import Outcome
from spotheat_host.fleet.roster import Unit
from spotheat_host.settings_file import read_sections

_LARGEST_BYTES = 1900  # with its topic and tag, within the 2048 that a unit takes
_TRIAL_S = 480  # the unit's five minutes, and its way back to the broker


def _fields() -> dict[str, Field]:
    fields: dict[str, Field] = {}
    for name, field in Settings.fields():
        if field.kind == "section":
            fields |= {f"{name}.{inner}": found for inner, found in field.detail().fields()}
        else:
            fields[name] = field
    return fields


def _field(path: str) -> Field:
    if path not in (fields := _fields()):
        near = [name for name in fields if name.split(".")[0] == path.split(".")[0]] or fields
        raise UserError(f"{path[:40]!r} is no setting; use {', '.join(near)}")
    return fields[path]


def _read_file(path: Path) -> dict[str, Any]:
    """Its values by dotted name."""
    values: dict[str, Any] = {}
    for name, value in read_sections(path).items():
        is_section = isinstance(value, dict)
        values |= {f"{name}.{key}": value[key] for key in value} if is_section else {name: value}
    return values


def _read_assignment(assignment: str) -> tuple[str, Any]:
    path, equals, text = assignment.partition("=")
    if not equals:
        raise UserError("write each change as NAME=VALUE, such as tank.min_c=45")
    kind = _field(path).kind
    if kind == "secret":
        raise UserError(f"other users can see a command line; give {path} in a --file")
    if kind in ("text", "choice", "time_of_day") and text != "null":
        return path, text
    try:
        return path, json.loads(text)
    except (ValueError, RecursionError):
        return path, text  # the setting's own check says what it wants


def read_changes(assignments: Sequence[str], file: Path | None) -> dict[str, Any]:
    """Each value is checked here. Whether they fit its other settings, only a unit can say."""
    values = (_read_file(file) if file else {}) | dict(map(_read_assignment, assignments))
    if not values:
        raise UserError("nothing to change; give NAME=VALUE, such as tank.min_c=45, or --file")
    changes: dict[str, Any] = {}
    for path, value in values.items():
        field = _field(path)
        try:
            if value is not None:  # which restores the default
                read_value(field, value, path)
        except SettingsError as error:
            raise UserError(str(error)) from None
        section, _, name = path.rpartition(".")
        (changes.setdefault(section, {}) if section else changes)[name] = value
    if len(outcomes.message("", settings=changes)) > _LARGEST_BYTES:
        raise UserError(f"a unit takes {_LARGEST_BYTES} bytes at a time; split the change in two")
    return changes


async def change_settings(
    broker: Broker,
    units: Sequence[Unit],
    changes: dict[str, Any],
    wait_s: float,
    say: Callable[[str], None],
) -> dict[str, Outcome]:
    tag = outcomes.new_tag()
    payload = outcomes.message(tag, settings=changes)

    async def send(unit_id: str) -> Outcome:
        reply = await broker.ask(unit_id, "command/settings", tag, payload, wait_s)
        return outcomes.from_reply(reply)

    found = {unit.id: outcomes.OFFLINE for unit in units}
    found |= await outcomes.with_each((unit.id for unit in units if unit.online), send)
    if outcomes.ON_TRIAL in found.values():
        say("The units restart to try the change; one that it cuts off needs five minutes ...")
    why = "it could not reach its broker that way, and went back"
    await outcomes.await_trials(broker, found, "last_trial", tag, _TRIAL_S, lambda _: why)
    return found
