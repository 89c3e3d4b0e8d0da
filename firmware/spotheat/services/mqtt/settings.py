"""A change of settings that comes from the broker, and so must lift no guard."""

from spotheat.hardware import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.api import Api
    from spotheat.hardware.events import Log

# The settings that a remote command may change, each followed by the way that it may go: = any,
# + only up, - only down. False counts as less than true. What is not here is refused, so a new
# setting is safe until someone has thought about it.
_REMOTE = (
    " timezone= prices= tariff= ready_by= wifi= tank.min_c= tank.max_c- tank.mixing_valve-"
    " relay.hourly= relay.min_run_s+ relay.min_rest_s+ hygiene.enabled+ hygiene.temperature_c+"
    " hygiene.hold_min+ hygiene.interval_days- mqtt.host= mqtt.port= mqtt.tls+ mqtt.username="
    " mqtt.password= mqtt.home_assistant= mqtt.group="
)


def change(api: "Api", log: "Log", changes: "Any", tag: str) -> str:
    """Returns the reply's result. A ValueError says why nothing has changed."""
    if not isinstance(changes, dict):
        raise ValueError("settings must be names with values, in { }")
    if tag and tag == (flash.load("trial-result", log) or {}).get("tag"):
        return "repeated"  # its sender missed the reply; the outcome is in the status
    for section, values in changes.items():
        if f" {section}=" not in _REMOTE:
            for name, value in values.items() if isinstance(values, dict) else [("", None)]:
                _check_way(api, section, name, value)
    mqtt, old = changes.get("mqtt", {}), api.settings.mqtt
    moves = (mqtt.get("host", old.host), mqtt.get("port", old.port)) != (old.host, old.port)
    if moves and old.password and mqtt.get("host") != "" and "password" not in mqtt:
        raise ValueError("another broker must not learn the old password; give mqtt.password too")
    result, _ = api.change_settings(changes, "broker", tag)
    return result


def _check_way(api: "Api", section: str, name: str, value: "Any") -> None:
    path = section + "." + name if name else section
    at = _REMOTE.find(" " + path)
    way = _REMOTE[at + len(path) + 1 :][:1] if at >= 0 and " " not in path else ""
    good = way == "="
    if way in ("+", "-") and name and isinstance(value, (int, float, bool)):
        old = getattr(getattr(api.settings, section), name)
        good = value >= old if way == "+" else value <= old
        hygiene = api.settings.hygiene
        if path == "tank.max_c" and hygiene.enabled:  # the cycle must stay possible
            good = good and value >= min(old, hygiene.temperature_c)
    if not good:
        raise ValueError(
            f"{path[:40]} cannot be changed like this from afar, since that could lift a guard; "
            "use the unit's page or `spotheat deploy`"
        )
