"""Shelly relays of the first generation, such as the 1, 1PM, 2.5 and Plug S."""

from spotheat.devices import GARBLED
from spotheat.devices.replies import Reading, is_number, pick

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.devices.kinds import Ask

_JUST_STARTED_S = 120


async def read(ask: "Ask", channel: int, probes: int) -> Reading:
    status = await ask("/status")
    relay, meter = pick(status, "relays", channel), pick(status, "meters", channel)
    # A Shelly 1 measures nothing, yet lists a meter with a fixed power and no total.
    measures = pick(meter, "is_valid") and pick(meter, "total") is not None
    reading = Reading(pick(relay, "ison"), pick(meter, "power") if measures else None)
    uptime_s = pick(status, "uptime")
    reading.restarted = is_number(uptime_s) and uptime_s < _JUST_STARTED_S
    reading.tripped = bool(pick(relay, "overpower") or pick(status, "overtemperature"))
    for place in range(probes):
        reading.add_probe(place + 1, pick(status, "ext_temperature", str(place), "tC"))
    return reading


async def switch(ask: "Ask", channel: int, on: bool, timer_s: int, rest: bool) -> None:
    # The timer flips the relay, whichever way it was set.
    timer = "" if on == rest else f"&timer={timer_s}"
    reply = await ask(f"/relay/{channel}?turn={'on' if on else 'off'}{timer}")
    if pick(reply, "ison") is not on or (timer and pick(reply, "has_timer") is not True):
        raise ValueError(GARBLED)
