"""A change of settings that comes from the broker, and so must lift no guard.

What is not listed here is refused, so a new setting is safe until someone has thought about it.
That keeps the network relay and the meter as they are: their addresses and passwords, and how
their readings are understood.
"""

from spotheat.hardware import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.api import Api
    from spotheat.hardware.events import Log
    from spotheat.settings import Settings

_FREE_SECTIONS = ("timezone", "prices", "tariff", "ready_by", "wifi")
_FREE = (
    "tank.min_c",
    "tank.people",
    "relay.hourly",
    "peak.limit_kw",
    "peak.interval_min",
    "peak.windows",
    "mqtt.host",
    "mqtt.port",
    "mqtt.username",
    "mqtt.password",
    "mqtt.home_assistant",
    "mqtt.group",
)
# False counts as less than true.
_ONLY_UP = (
    "relay.min_run_s",
    "relay.min_rest_s",
    "hygiene.enabled",
    "hygiene.temperature_c",
    "hygiene.hold_min",
    "mqtt.tls",
)
_ONLY_DOWN = ("tank.max_c", "tank.mixing_valve", "hygiene.interval_days", "peak.fuse_kw")


def change(api: "Api", log: "Log", changes: "Any", tag: str) -> tuple[str, list[str]]:
    """Returns the reply's result and warnings. A ValueError says why nothing has changed."""
    if not isinstance(changes, dict):
        raise ValueError("settings must be names with values, in { }")
    if tag and tag == (flash.load("trial-result", log) or {}).get("tag"):
        return "repeated", []  # its sender missed the reply; the outcome is in the status
    old = api.settings
    for section, values in changes.items():
        if section in _FREE_SECTIONS:
            continue
        if not isinstance(values, dict):
            raise _refusal(section, "that could lift a guard")
        for name, value in values.items():
            if not _is_allowed(old, section, name, value):
                raise _refusal(section + "." + name, "that could lift a guard")
    names_password = "password" in changes.get("mqtt", {})
    return api.change_settings(
        changes, "broker", tag, lambda new: _check_effects(old, new, names_password)
    )


def _refusal(what: str, why: str) -> ValueError:
    return ValueError(
        f"{what[:40]} cannot be changed like this from afar, since {why}; "
        "use the unit's page or `spotheat deploy`"
    )


def _is_allowed(settings: "Settings", section: str, name: str, value: "Any") -> bool:
    path = section + "." + name
    if path in _FREE:
        return True
    if path not in _ONLY_UP + _ONLY_DOWN or not isinstance(value, (int, float, bool)):
        return False
    old: float = getattr(getattr(settings, section), name)
    if path == "peak.fuse_kw":  # 0 is no limit
        return not old or 0 < value <= old
    if path == "tank.max_c" and settings.hygiene.enabled:  # the cycle must stay possible
        return min(old, settings.hygiene.temperature_c) <= value <= old
    return value >= old if path in _ONLY_UP else value <= old


def _check_effects(old: "Settings", new: "Settings", names_password: bool) -> None:
    """Refuse what settings that are otherwise free would do to this unit."""
    other_clock = (old.winter_offset_s, old.summer_time) != (new.winter_offset_s, new.summer_time)
    if other_clock and old.blocked:
        raise _refusal("the time zone", "that would move the blocked hours")
    # On another network, the same address is another device.
    other_network = (old.wifi.ssid, old.wifi.password) != (new.wifi.ssid, new.wifi.password)
    if other_network and (old.switch.kind or old.meter.kind not in ("", "mqtt")):
        raise _refusal("the Wi-Fi", "the relay or meter is reached through it")
    if (old.mqtt.host, old.mqtt.port) != (new.mqtt.host, new.mqtt.port) and new.mqtt.host:
        if old.meter.kind == "mqtt":
            raise _refusal("the broker", "the meter is read through it")
        if old.mqtt.password and not names_password:
            raise ValueError(
                "another broker must not learn the old password; give mqtt.password too"
            )
