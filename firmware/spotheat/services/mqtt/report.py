"""Publishes the status, and the plan when it has changed. docs/mqtt.md describes both."""

import errno
import json
from binascii import crc32

from spotheat.hardware import flash
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.services.mqtt.link import Link

_FETCH_SOON_S = 90
_AWAY_FOR_FETCH_S = 240


async def report(link: "Link") -> None:
    update = flash.load("update", link.log)
    if update and update["kept"] is None and not link.life.on_trial:
        await _settle_update(link)
    status, starved = _status(link)
    await link.publish(link.prefix + "status", status)
    del status
    if link.announce:
        link.plan = None
    # After a start or a command, the broker keeps the old plan until a step has made the new one.
    if link.api.steps > link.commanded or not link.api.controller:
        plan = _plan(link)
        if crc32(plan) != link.plan:
            await link.publish(link.prefix + "plan", plan)
            link.plan = crc32(plan)
        del plan
    if link.announce:
        # After the status, so that whoever sees a unit online finds its present one.
        await link.publish(link.prefix + "availability", b"online")
        if link.api.settings.mqtt.home_assistant:
            await _announce(link)
        link.announce = False
    if starved:
        link.pause_s = _AWAY_FOR_FETCH_S
        raise OSError(errno.ENOMEM)


async def _settle_update(link: "Link") -> None:
    with OnLoan():
        from spotheat.services.update import settle
    await settle(link.life, link.log)


async def _announce(link: "Link") -> None:
    with OnLoan():
        from spotheat.services.mqtt.discovery import announce
    await announce(link)


def _status(link: "Link") -> tuple[bytes, bool]:
    """The payload, and whether the next fetch needs the memory that this connection holds."""
    status = link.api.status()
    status["format"] = 1
    status["min_c"] = link.api.settings.tank.min_c
    status["group"] = link.api.settings.mqtt.group
    for key, name, undecided in (
        ("last_trial", "trial-result", link.life.trial_settings),
        ("last_update", "update", link.life.on_trial),
    ):
        stored = flash.load(name, link.log)
        status[key] = stored and {
            "tag": stored["tag"],
            "kept": None if undecided else stored["kept"],
        }
        if stored and "error" in stored:
            status[key]["error"] = stored["error"]
    try:
        with open(link.life.slot + "/digest") as file:
            status["digest"] = file.read()
    except OSError:
        status["digest"] = None  # installed over USB
    # Some boards have no room for two TLS connections, and prices matter more than reports.
    feed = status.get("feed")
    starved = (
        link.api.settings.mqtt.tls
        and feed
        and "memory" in (feed["error"] or "")
        and (feed["next_try"] or 0) < status["now"] + _FETCH_SOON_S
    )
    return json.dumps(status, separators=(",", ":")).encode(), bool(starved)


def _plan(link: "Link") -> bytes:
    """Written row by row, since as one object it would take several times the heap."""
    slots, whole_runs = bytearray(), bytearray()
    if controller := link.api.controller:
        with OnLoan():
            from spotheat.control.report import runs
            from spotheat.control.report import slots as planned
        now = link.clock.now()
        for text, rows in ((slots, planned(controller, now)), (whole_runs, runs(controller, now))):
            for row in rows:
                text.extend(json.dumps(row, separators=(",", ":")).encode() + b",")
    head = '{"format":1,"power_w":' + str(link.api.settings.tank.power_w) + ',"runs":['
    return head.encode() + whole_runs[:-1] + b'],"slots":[' + slots[:-1] + b"]}"
