"""The one status object and the one set of commands behind the page, MQTT and the doctor."""

import gc

from spotheat import VERSION
from spotheat.loading import Borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.unit import Unit

_LONGEST_BOOST_MIN = 720
_LONGEST_AHEAD_S = 366 * 86400


def status(unit: "Unit") -> "dict[str, Any]":
    """Everything that an owner may see, and no secret."""
    now = unit.clock.now()
    controller = unit.controller
    if unit.fetcher:
        with Borrowed("spotheat.control.report") as report:
            values: dict[str, Any] = report.status(controller, now)
        values["feed"] = unit.fetcher.status()
    else:
        values = {
            "reason": controller.reason if controller else "no_settings",
            "alarms": controller.alarms if controller else [],
        }
    troubles = (
        ("no_settings", not unit.configured),
        ("safe_mode", unit.safe_mode),
        ("storage_failing", unit.storage_failing),
        ("no_wifi", unit.wifi.problem),
    )
    values["alarms"] = [code for code, holds in troubles if holds] + list(values["alarms"])
    values["relay"] = unit.board.relay_on
    values["temperatures_c"] = unit.sensors.latest_c
    values["id"] = unit.id
    values["version"] = VERSION
    values["now"] = now
    values["uptime_s"] = unit.clock.uptime_s()
    values["timezone"] = unit.settings.active_timezone
    values["currency"] = unit.settings.prices.active_currency
    values["starts"] = unit.boots["starts"]
    values["last_fault"] = unit.boots["fault"]
    values["heap_free_bytes"] = gc.mem_free()
    return values


def _whole(name: str, value: "Any", low: int, high: int) -> int:
    if type(value) is not int or not low <= value <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}")
    return value


def command(unit: "Unit", name: str, arguments: "dict[str, Any]") -> None:
    """Carry out boost {minutes}, away {until}, off {off} or limits {limits}.

    A ValueError says what was wrong, and then nothing has changed.
    """
    if not unit.fetcher:
        raise ValueError("the unit takes no commands in safe mode or without settings")
    controller = unit.controller
    if name == "boost":
        controller.boost(_whole("minutes", arguments.get("minutes", 60), 0, _LONGEST_BOOST_MIN))
    elif name == "away":
        until, now = arguments.get("until"), unit.clock.now()
        if until == 0:
            controller.set_away(0)
        elif now is None:
            raise ValueError("the unit does not know the time yet; try again in a minute")
        else:
            controller.set_away(_whole("until", until, now, now + _LONGEST_AHEAD_S))
    elif name == "off":
        if type(arguments.get("off")) is not bool:
            raise ValueError("off must be true or false")
        controller.set_off(arguments["off"])
    elif name == "limits":
        controller.set_limits(arguments["limits"])
    else:
        raise ValueError("no such command; use boost, away, off or limits")
    unit.log("command", name)
    unit.save()
