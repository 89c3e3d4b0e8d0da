"""A change of settings that comes from the broker, and so must lift no guard."""

import gc
import sys

from spotheat.hardware import flash
from spotheat.loading import Borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.unit import Unit

_CHECKING_BYTES = 40000  # what the declaration of the settings takes while it checks them

# The settings that a remote command may change, each followed by the way that it may go: = any,
# + only up, - only down. False counts as less than true. What is not here is refused, so a new
# setting is safe until someone has thought about it.
_REMOTE = (
    " timezone= prices= tariff= ready_by= wifi= tank.min_c= tank.max_c- tank.mixing_valve-"
    " relay.hourly= relay.min_run_s+ relay.min_rest_s+ hygiene.enabled+ hygiene.temperature_c+"
    " hygiene.hold_min+ hygiene.interval_days- mqtt.host= mqtt.port= mqtt.tls+ mqtt.username="
    " mqtt.password= mqtt.home_assistant= mqtt.group="
)


def change(unit: "Unit", changes: "Any", tag: str) -> str:
    """Returns the reply's result. A ValueError says why nothing has changed."""
    if not isinstance(changes, dict):
        raise ValueError("settings must be names with values, in { }")
    if tag and tag == (flash.load("trial-result", unit.log) or {}).get("tag"):
        return "repeated"  # its sender missed the reply; the outcome is in the status
    for section, values in changes.items():
        if f" {section}=" not in _REMOTE:
            for name, value in values.items() if isinstance(values, dict) else [("", None)]:
                _check_way(unit, section, name, value)

    # A new controller would know nothing of the relay's minimum times, nor of the last day.
    carried = _carried(unit.controller) if unit.fetcher else None
    try:
        _make_room(unit)
        with Borrowed("spotheat.configuration") as module:
            return str(module.change(unit, changes, "broker", tag))
    finally:
        if not unit.controller:
            try:
                gc.collect()
                unit.start_control()
            except Exception:  # with no controller, the relay would stay as it is
                unit.restart("memory")
        if carried:
            new = unit.controller
            new.guards.on, new.guards.held_s, new.reason, new.alarms = carried[:4]
            new.ledger.quarter, new.ledger.recent = carried[4:]


def _check_way(unit: "Unit", section: str, name: str, value: "Any") -> None:
    path = section + "." + name if name else section
    at = _REMOTE.find(" " + path)
    way = _REMOTE[at + len(path) + 1 :][:1] if at >= 0 and " " not in path else ""
    good = way == "="
    if way in ("+", "-") and name and isinstance(value, (int, float, bool)):
        old = getattr(getattr(unit.settings, section), name)
        good = value >= old if way == "+" else value <= old
        hygiene = unit.settings.hygiene
        if path == "tank.max_c" and hygiene.enabled:  # the cycle must stay possible
            good = good and value >= min(old, hygiene.temperature_c)
    if not good:
        raise ValueError(
            f"{path[:40]} cannot be changed like this from afar, since that could lift a guard; "
            "use the unit's page or `spotheat deploy`"
        )


def _carried(old: "Any") -> "Any":
    guards, ledger = old.guards, old.ledger
    return guards.on, guards.held_s, old.reason, old.alarms, ledger.quarter, ledger.recent


def _make_room(unit: "Unit") -> None:
    """Store and unload the controller if the heap is short, unless a task is using it."""
    gc.collect()
    modules = sys.modules
    if gc.mem_free() >= _CHECKING_BYTES or not unit.fetcher or unit.on_trial:
        return
    starved = unit.starved
    unit.save()
    in_use = "spotheat.net.fetch_attempt" in modules or "spotheat.control.report" in modules
    if in_use or unit.starved != starved or unit.storage_failing:
        return
    unit.controller = unit.fetcher = None
    for name in list(modules):
        if name.startswith("spotheat.control."):
            del modules[name]
            delattr(modules["spotheat.control"], name[17:])
