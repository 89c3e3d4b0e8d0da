"""The settings on flash: reading, changing and trying them. Borrowed, never resident.

A change that could cut the unit off goes on trial: it is stored apart, used for one start, and
made the unit's own only once the network or the broker has been reached with it.
"""

import asyncio

from spotheat.hardware import flash
from spotheat.loading import Borrowed
from spotheat.unit import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.settings import Settings
    from spotheat.unit import Unit

TRIAL_S = 300

_CHECKER = ("spotheat.schema", "spotheat.timezones", "spotheat.feeds.zones", "spotheat.settings")
_NEED_RESTART = ("wifi", "web", "mqtt", "prices", "sensors")


def _plain(value: "Any") -> "Any":
    """A copy that does not keep the declaration's classes, and so its module, on the heap."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if not hasattr(value, "fields"):
        return value
    record = Record()
    for name, inner in value.__dict__.items():
        setattr(record, name, _plain(inner))
    return record


def check(raw: "dict[str, Any]") -> "Settings":
    """Raises a ValueError whose `path` names the wrong setting."""
    with Borrowed(*_CHECKER) as module:
        settings: Settings = _plain(module.Settings.from_dict(raw))
    return settings


def load(unit: "Unit") -> None:
    """Give the unit its settings, or the defaults with `configured` false."""
    trial = flash.load("trial-settings", unit.log)
    if trial:
        flash.remove("trial-settings")
    raw = trial["settings"] if trial else flash.load("settings", unit.log)
    if raw is not None:
        try:
            unit.settings = check(raw)
            unit.configured = True
            unit.trial_settings = trial
            return
        except ValueError as error:
            if unit.on_trial:
                raise  # the new version is at fault, not the settings
            unit.log("settings-refused", str(error))
            if not trial:
                flash.set_aside("settings")
    unit.settings = check({})


def _stored(unit: "Unit") -> "dict[str, Any]":
    trial = unit.trial_settings
    raw: dict[str, Any] = trial["settings"] if trial else flash.load("settings", unit.log) or {}
    return raw if unit.configured else {}


def visible(unit: "Unit") -> "dict[str, Any]":
    """Every setting's value, without the secrets."""
    with Borrowed(*_CHECKER) as module:
        values: dict[str, Any] = module.Settings.from_dict(_stored(unit)).to_dict()
    return values


def merge(raw: "dict[str, Any]", changes: "dict[str, Any]") -> "dict[str, Any]":
    """`raw` with `changes`. Sections merge, lists are replaced, and null restores a default."""
    merged = dict(raw)
    for name, value in changes.items():
        if isinstance(value, dict):
            inner = dict(raw[name]) if isinstance(raw.get(name), dict) else {}
            inner.update(value)
            value = {key: kept for key, kept in inner.items() if kept is not None}
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = value
    return merged


def _differs(old: "Any", new: "Any") -> bool:
    if isinstance(old, list):
        return len(old) != len(new) or any(_differs(*pair) for pair in zip(old, new))
    if isinstance(old, Record):
        return any(_differs(value, getattr(new, name)) for name, value in old.__dict__.items())
    return bool(old != new)


def change(unit: "Unit", changes: "dict[str, Any]", prove_by: str = "", tag: str = "") -> str:
    """Check and store `changes`; a ValueError leaves everything as it was.

    Returns "applied", or "restart" or "trial" if the caller is to answer and then call
    `unit.restart("settings")`. `prove_by` is "wifi" or "broker": what must be reached again if the
    change touches the way there. The trial's outcome is stored under `tag`.
    """
    if unit.trial_settings or unit.on_trial:
        raise ValueError("an earlier change is still on trial; try again in a few minutes")
    raw = merge(_stored(unit), changes)
    raw.setdefault("version", 1)
    new = check(raw)
    old = unit.settings
    changed = [name for name in _NEED_RESTART if _differs(getattr(old, name), getattr(new, name))]
    if prove_by and ("wifi" in changed or (prove_by == "broker" and "mqtt" in changed)):
        flash.save("trial-result", {"version": 1, "tag": tag, "kept": False})
        flash.save("trial-settings", {"version": 1, "settings": raw, "by": prove_by, "tag": tag})
        return "trial"
    flash.save("settings", raw, spare=True)
    unit.log("settings-changed", " ".join(sorted(changes)))
    if changed or unit.safe_mode or not unit.configured or old.tariff.spot != new.tariff.spot:
        return "restart"
    unit.save()
    unit.settings = new
    unit.start_control()
    return "applied"


async def prove(unit: "Unit") -> None:
    """Keep the settings on trial once they work; otherwise restart, which brings back the old."""
    trial = unit.trial_settings
    while unit.clock.uptime_s() < TRIAL_S:
        if unit.broker_online if trial["by"] == "broker" else unit.wifi.online:
            flash.save("settings", trial["settings"], spare=True)
            flash.save("trial-result", {"version": 1, "tag": trial["tag"], "kept": True})
            unit.trial_settings = None
            unit.log("settings-changed", "kept after a trial")
            return
        await asyncio.sleep(1)
    unit.log("settings-undone", trial["by"])
    unit.restart("settings")
