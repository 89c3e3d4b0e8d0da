"""Relays that run Tasmota.

Its timer is no part of a command but a stored setting, PulseTime, which every Power command starts
anew. It ends an "on", except under PowerOnState 5, where it ends an "off". So both are checked with
each command, in case the owner has changed or reset them. Tasmota writes its flash only when a
setting differs from the stored one, so repeating them wears nothing.
"""

from spotheat.devices import GARBLED, PASSWORD
from spotheat.devices.replies import Reading, is_number, pick

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.devices.kinds import Ask

_JUST_STARTED_S = 120
_PULSE_OFFSET = 100  # PulseTime counts tenths up to 111, and above that seconds from 100
# Values of PowerOnState.
_STARTS_OFF = 0
_ALWAYS_ON = 4
_ON_AFTER_PULSE = 5


async def command(ask: "Ask", text: str) -> "Any":
    reply = await ask("/cm?cmnd=" + text.replace(" ", "%20"))
    if "password=" in str(pick(reply, "WARNING")):  # older versions say so with status 200
        raise ValueError(PASSWORD)
    return reply


def _is_on(reply: "Any", channel: int) -> bool | None:
    state = pick(reply, f"POWER{channel + 1}") or (not channel and pick(reply, "POWER"))
    return state == "ON" if state in ("ON", "OFF") else None


async def read(ask: "Ask", channel: int, probes: int) -> Reading:
    state = pick(await command(ask, "Status 11"), "StatusSTS")
    sensors = pick(await command(ask, "Status 10"), "StatusSNS")
    power = pick(sensors, "ENERGY", "Power")
    reading = Reading(
        _is_on(state, channel), pick(power, channel) if isinstance(power, list) else power
    )
    uptime_s = pick(state, "UptimeSec")
    reading.restarted = is_number(uptime_s) and uptime_s < _JUST_STARTED_S
    for number in range(1, probes + 1):
        # A lone probe has no number. Where two were set up, it might be either.
        probe = pick(sensors, f"DS18B20-{number}") or pick(sensors, f"DS18B20_{number}")
        degrees = pick(probe or (probes == 1 and pick(sensors, "DS18B20")), "Temperature")
        if is_number(degrees) and pick(sensors, "TempUnit") == "F":
            degrees = (degrees - 32) * 5 / 9
        reading.add_probe(number, degrees)
    return reading


async def switch(ask: "Ask", channel: int, on: bool, timer_s: int, rest: bool) -> None:
    # No "on" without its timer, and no "off" that waits for anything.
    if on:
        await _set_timer(ask, channel, timer_s, rest)
    state = _is_on(await command(ask, f"Power{channel + 1} {int(on)}"), channel)
    if not on and state is not None:  # also if it disobeyed, which this may cure
        await _set_timer(ask, channel, timer_s, rest)
    if state is not on:
        raise ValueError(GARBLED)


async def _set_timer(ask: "Ask", channel: int, timer_s: int, rest: bool) -> None:
    mode = pick(await command(ask, "PowerOnState"), "PowerOnState")
    suits = mode == _ON_AFTER_PULSE if rest else mode in range(_ALWAYS_ON)
    if not suits:
        mode = _ON_AFTER_PULSE if rest else _STARTS_OFF
        if pick(await command(ask, f"PowerOnState {mode}"), "PowerOnState") != mode:
            raise ValueError(GARBLED)
    name, pulse = f"PulseTime{channel + 1}", timer_s + _PULSE_OFFSET
    if pick(await command(ask, f"{name} {pulse}"), name, "Set") != pulse:
        raise ValueError(GARBLED)
