"""Publishes the status, and the plan when it has changed. docs/mqtt.md describes both."""

import json
from binascii import crc32

from spotheat.hardware import flash
from spotheat.loading import Borrowed, run_borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.net.mqtt import Link
    from spotheat.unit import Unit


async def run(link: "Link") -> None:
    unit = link.unit
    update = flash.load("update", unit.log)
    if update and update["kept"] is None and not unit.on_trial:
        await run_borrowed("spotheat.net.update", "settle", unit)
    status, starved = _status(unit)
    await link.publish(link.prefix + "status", status)
    del status
    plan = _plan(unit)
    if link.announce or crc32(plan) != link.plan:
        await link.publish(link.prefix + "plan", plan)
        link.plan = crc32(plan)
    del plan
    if link.announce:
        # After the status, so that whoever sees a unit online finds its present one.
        await link.publish(link.prefix + "availability", b"online")
        if unit.settings.mqtt.home_assistant:
            await run_borrowed("spotheat.net.mqtt_discovery", "run", link)
        link.announce = False
    if starved:
        link.pause_s = 240
        raise OSError(12)


def _status(unit: "Unit") -> tuple[bytes, bool]:
    """The payload, and whether the next fetch needs the memory that this connection holds."""
    with Borrowed("spotheat.api") as module:
        status = module.status(unit)
    status["format"] = 1
    status["min_c"] = unit.settings.tank.min_c
    status["group"] = unit.settings.mqtt.group
    for key, name, undecided in (
        ("last_trial", "trial-result", unit.trial_settings),
        ("last_update", "update", unit.on_trial),
    ):
        stored = flash.load(name, unit.log)
        status[key] = stored and {
            "tag": stored["tag"],
            "kept": None if undecided else stored["kept"],
        }
    try:
        with open(unit.slot + "/digest") as file:
            status["digest"] = file.read()
    except OSError:
        status["digest"] = None  # installed over USB
    # Some boards have no room for two TLS connections, and prices matter more than reports.
    feed = status.get("feed")
    starved = (
        unit.settings.mqtt.tls
        and feed
        and "memory" in (feed["error"] or "")
        and (feed["next_try"] or 0) < status["now"] + 90
    )
    return json.dumps(status, separators=(",", ":")).encode(), bool(starved)


def _plan(unit: "Unit") -> bytes:
    slots = bytearray()
    if unit.fetcher:
        with Borrowed("spotheat.control.report") as report:
            for slot in report.slots(unit.controller, unit.clock.now()):
                slots.extend(json.dumps(slot, separators=(",", ":")).encode() + b",")
    head = '{"format":1,"power_w":' + str(unit.settings.tank.power_w) + ',"slots":['
    return head.encode() + slots[:-1] + b"]}"
