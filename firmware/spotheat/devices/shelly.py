"""Shelly relays of Gen2 and later: the Plus, Pro, Gen3 and Gen4 lines."""

from spotheat.devices import GARBLED
from spotheat.devices.replies import Reading, pick

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.devices.kinds import Ask

_FIRST_PROBE_ID = 100  # lower ones are the device's own temperature


async def read(ask: "Ask", channel: int, probes: int) -> Reading:
    status = await ask(f"/rpc/Switch.GetStatus?id={channel}")
    reading = Reading(pick(status, "output"), pick(status, "apower"))
    reading.restarted = pick(status, "source") == "init"
    reading.tripped = bool(pick(status, "errors"))
    for place in range(probes):
        probe = await ask(f"/rpc/Temperature.GetStatus?id={_FIRST_PROBE_ID + place}")
        reading.add_probe(place + 1, pick(probe, "tC"))
    return reading


async def switch(ask: "Ask", channel: int, on: bool, timer_s: int, rest: bool) -> None:
    # The timer flips the relay, whichever way it was set.
    timer = "" if on == rest else f"&toggle_after={timer_s}"
    reply = await ask(f"/rpc/Switch.Set?id={channel}&on={'true' if on else 'false'}{timer}")
    if not isinstance(pick(reply, "was_on"), bool):
        raise ValueError(GARBLED)
