"""The settings on flash: reading, checking and changing them. On loan, never resident.

A change that could cut the unit off goes on trial: it is stored apart, used for one start, and
made the unit's own only once the network or the broker has been reached with it.
"""

from spotheat.hardware import flash
from spotheat.loading import OnLoan
from spotheat.record import is_record, record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from spotheat.hardware.events import Log
    from spotheat.heater import Heater
    from spotheat.lifecycle import Lifecycle
    from spotheat.settings import Settings

_NEED_RESTART = ("wifi", "web", "mqtt", "prices", "sensors", "switch", "meter")


def check(raw: "dict[str, Any]", known: "dict[str, Any] | None" = None) -> "Settings":
    """As plain records, which keep no declaration on the heap. See `Section.read` for `known`.

    Raises a ValueError whose `path` names the wrong setting.
    """
    with OnLoan():
        from spotheat.settings import Settings
    return Settings.read(raw, "", record, known)


def load(life: "Lifecycle", log: "Log") -> "tuple[Settings, bool]":
    """The settings to start with, and whether they are the owner's and not merely the defaults."""
    trial = flash.load("trial-settings", log)
    if trial:
        flash.remove("trial-settings")
    raw = trial["settings"] if trial else flash.load("settings", log)
    if raw is not None:
        try:
            settings = check(raw)
            life.trial_settings = trial
            return settings, True
        except ValueError as error:
            if life.on_trial:
                raise  # the new version is at fault, not the settings
            log("settings-refused", str(error))
            if not trial:
                flash.set_aside("settings")
    return check({}), False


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
    if is_record(old):
        return any(_differs(value, getattr(new, name)) for name, value in old.__dict__.items())
    return bool(old != new)


def _drop_unchanged(changes: "dict[str, Any]", old: "Settings") -> None:
    """A restored file names every section. Checked anew, each would be on the heap three times."""
    with OnLoan():
        from spotheat.settings_view import shown
    for name, kept in old.__dict__.items():
        if isinstance(changes.get(name), (dict, list)) and changes[name] == shown(kept):
            del changes[name]


def change(
    heater: "Heater",
    life: "Lifecycle",
    log: "Log",
    changes: "dict[str, Any]",
    prove_by: str,
    tag: str,
    veto: "Callable[[Settings], None] | None",
) -> tuple[str, list[str]]:
    """See `Api.change_settings`."""
    if life.is_proving():
        raise ValueError("an earlier change is still on trial; try again in a few minutes")
    if life.is_restarting():
        raise ValueError("the unit is about to restart; try again in a minute")
    old = heater.settings
    heater.make_room()
    _drop_unchanged(changes, old)
    raw = flash.load("settings", log) if heater.regulator else {}
    if raw is None:  # a change on top of nothing would wipe the rest
        raise ValueError("the stored settings are damaged; restart the unit and set it up again")
    raw = _merged(raw, changes)
    raw.setdefault("version", 1)
    new = check(raw, {name: kept for name, kept in old.__dict__.items() if name not in changes})
    if veto:
        veto(new)
    result = _store(old, new, raw, prove_by, tag)
    if result != "trial":
        log("settings-changed", " ".join(sorted(changes)))
    if result == "applied" and heater.controller:
        heater.settings = new
        heater.note_change()
        return result, new.warnings
    life.restart_soon()
    return "trial" if result == "trial" else "restart", new.warnings


def _store(old: "Settings", new: "Settings", raw: "dict[str, Any]", prove_by: str, tag: str) -> str:
    changed = [name for name in _NEED_RESTART if _differs(getattr(old, name), getattr(new, name))]
    if prove_by and ("wifi" in changed or (prove_by == "broker" and "mqtt" in changed)):
        flash.save("trial-result", {"version": 1, "tag": tag, "kept": False})
        flash.save("trial-settings", {"version": 1, "settings": raw, "by": prove_by, "tag": tag})
        return "trial"
    flash.save("settings", raw, spare=True)
    return "restart" if changed or old.tariff.spot != new.tariff.spot else "applied"
