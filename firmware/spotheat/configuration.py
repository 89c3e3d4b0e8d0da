"""The settings on flash: reading, changing and trying them. Borrowed, never resident.

A change that could cut the unit off goes on trial: it is stored apart, used for one start, and
made the unit's own only once the network or the broker has been reached with it.

The declaration that checks a change takes more heap than a small board has free. The controller
makes room: its state is stored, its code unloaded, and both are brought back before the
control loop has its next turn.
"""

import asyncio
import gc
import sys

from spotheat.hardware import flash
from spotheat.loading import Borrowed, unload
from spotheat.unit import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.settings import Settings
    from spotheat.unit import Unit

TRIAL_S = 300

_CHECKER = ("spotheat.schema", "spotheat.timezones", "spotheat.feeds.zones", "spotheat.settings")
_NEED_RESTART = ("wifi", "web", "mqtt", "prices", "sensors")
# The heap that checking few settings takes, and the fullest. For 32 bits it is an estimate.
_LEAST_BYTES = 46000 if sys.maxsize >> 32 else 32000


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


def _merged(raw: "dict[str, Any]", changes: "dict[str, Any]") -> "dict[str, Any]":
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
    running = _running_state(unit.controller) if unit.fetcher else None
    try:
        _make_room(unit)
        return _store(unit, changes, prove_by, tag)
    finally:
        if running and not unit.controller:
            _resume_control(unit, running)


def _store(unit: "Unit", changes: "dict[str, Any]", prove_by: str, tag: str) -> str:
    raw = flash.load("settings", unit.log) if unit.configured else {}
    if raw is None:  # a change on top of nothing would wipe the rest
        raise ValueError("the stored settings are damaged; restart the unit and set it up again")
    raw = _merged(raw, changes)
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
    unit.controller = unit.fetcher = None
    return "applied"


def _make_room(unit: "Unit") -> None:
    """Raises MemoryError if there is none to be made just now."""
    modules = sys.modules
    in_use = "spotheat.net.fetch_attempt" in modules or "spotheat.control.report" in modules
    # Whatever is free: an ESP32 counts in the block that TLS needs, and would take that for good.
    if unit.fetcher and not in_use:
        starved = unit.starved
        unit.save()
        if unit.starved != starved:
            raise MemoryError
        if unit.storage_failing:
            raise OSError
        unit.controller = unit.fetcher = None
        for name in list(modules):
            if name.startswith("spotheat.control.") or name == "spotheat.solver":
                unload(name)
    gc.collect()
    if gc.mem_free() < _LEAST_BYTES:
        raise MemoryError


def _running_state(old: "Any") -> "Any":
    """What a new controller does not get from the flash: the relay's times, and the last day."""
    guards, ledger = old.guards, old.ledger
    return guards.on, guards.held_s, old.reason, old.alarms, ledger.quarter, ledger.recent


def _resume_control(unit: "Unit", running: "Any") -> None:
    try:
        with Borrowed("spotheat.startup") as startup:
            startup.start_control(unit)
    except Exception:  # with no controller, the relay would stay as it is
        unit.restart("memory")
    new = unit.controller
    new.guards.on, new.guards.held_s, new.reason, new.alarms = running[:4]
    new.ledger.quarter, new.ledger.recent = running[4:]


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
