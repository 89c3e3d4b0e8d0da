"""What the unit does with a message from the broker. docs/mqtt.md lists commands and replies."""

import asyncio
import json
import os

from spotheat.hardware import flash
from spotheat.loading import Borrowed, run_borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.net.mqtt import Link
    from spotheat.unit import Unit

_BURST = 30
_REFILL_S = 60

# The settings that a remote command may change, each followed by the way that it may go: = any,
# + only up, - only down. False counts as less than true. What is not here is refused, so a new
# setting is safe until someone has thought about it.
_REMOTE = (
    " timezone= prices= tariff= ready_by= wifi= tank.min_c= tank.max_c- tank.mixing_valve-"
    " relay.hourly= relay.min_run_s+ relay.min_rest_s+ hygiene.enabled+ hygiene.temperature_c+"
    " hygiene.hold_min+ hygiene.interval_days- mqtt.host= mqtt.port= mqtt.tls+ mqtt.username="
    " mqtt.password= mqtt.home_assistant= mqtt.group="
)


async def run(link: "Link", kind: int, body: bytes, whole: bool) -> None:
    """Take a PUBLISH packet."""
    unit = link.unit
    end = 2 + int.from_bytes(body[:2], "big")
    name, payload = body[2:end].split(b"/")[-1], body[end:]
    is_command = body[2:end].startswith((link.prefix + "command/").encode())
    # A retained command would run again at every connection; an empty message only removes one.
    if not payload or (kind & 1 and (is_command or name != b"limits")):
        return
    if not is_command and name != b"limits":
        if name == b"availability" and payload == b"online":
            # The unit's own word has come back. Being let in proves less: rules may still gag it.
            unit.broker_online = True
        elif payload == (b"online" if name == b"status" else b"offline"):
            # Home Assistant has started, or the will of an earlier connection has come late.
            link.due, link.announce = 0, True
        return

    reply: dict[str, Any] = {"format": 1, "tag": ""}
    try:
        if not whole:
            raise ValueError("the message is over 2048 bytes; send less at a time")
        if name == b"update":
            _parse(payload[32 : payload.find(b"\n", 32)], reply)
            reply["result"] = await run_borrowed("spotheat.net.update", "receive", link, payload)
        else:
            reply["result"] = _obey(link, name, is_command, _parse(payload, reply), reply)
            link.due = 0
    except (ValueError, OSError, RuntimeError) as error:  # the last for a value nested too deeply
        reply["result"] = "refused"
        reply["error"] = str(error)[:300]
        if isinstance(error, OSError):
            reply["error"] = "the flash cannot be written: " + reply["error"]
    restart = reply["result"] in ("restart", "trial")
    try:
        await link.publish(link.prefix + "reply", json.dumps(reply).encode(), False)
        if restart:
            await asyncio.sleep(2)  # for the reply to leave
    finally:
        if restart:
            unit.restart("update" if name == b"update" else "settings")


def _parse(text: bytes, reply: "dict[str, Any]") -> "dict[str, Any]":
    try:
        # Two kilobytes of brackets would fill the heap.
        small = text.count(b"[") + text.count(b"{") <= 64
        arguments = json.loads(text.decode()) if small else None
    except ValueError:
        arguments = None
    if not isinstance(arguments, dict):
        raise ValueError("the message must be a small JSON object, such as {}")
    tag = arguments.get("tag", "")
    if not isinstance(tag, str) or len(tag) > 32 or max(tag + " ") > "~":
        raise ValueError("tag must be text of at most 32 ASCII characters")
    reply["tag"] = tag
    if arguments.get("format", 1) != 1:
        raise ValueError("this unit knows only format 1; update it")
    return arguments


def _obey(link: "Link", name: bytes, is_command: bool, arguments: "Any", reply: "Any") -> str:
    unit = link.unit
    commands: Any
    if not is_command:
        commands = _limits(unit, arguments.get("limits"))
    elif name == b"settings":
        return _change(link, arguments.get("settings"), reply["tag"])
    elif name == b"challenge":
        reply["challenge"] = link.challenge = link.challenge or os.urandom(16).hex()
        return "applied"
    elif name == b"mode":
        mode = arguments.get("mode")
        if mode not in ("auto", "boost", "off"):
            raise ValueError("mode must be auto, boost or off")
        commands = [("off", {"off": mode == "off"})]
        if mode != "off":
            commands.append(("boost", {} if mode == "boost" else {"minutes": 0}))
        if mode == "auto":
            commands.append(("away", {"until": 0}))
    elif name in (b"boost", b"away", b"off"):
        commands = [(name.decode(), arguments)]
    else:
        raise ValueError("no such command; use boost, away, off, mode or settings")
    if commands:
        _spare_flash(link)
    with Borrowed("spotheat.api") as module:
        for command in commands:
            module.command(unit, *command)
    return "applied"


def _spare_flash(link: "Link") -> None:
    """Every command is stored, so an automation that runs wild would wear the flash out."""
    now = link.unit.clock.uptime_s()
    if link.paid_s > now + _BURST * _REFILL_S:
        raise ValueError("too many commands; try again in a minute")
    link.paid_s = max(link.paid_s, now) + _REFILL_S


def _limits(unit: "Unit", limits: "Any") -> "Any":
    """The command that brings the unit's limits into line, if they are not."""
    good = isinstance(limits, list) and len(limits) <= 4
    for limit in limits if good else ():
        good = (
            good
            and isinstance(limit, list)
            and len(limit) == 4
            and type(limit[0]) is type(limit[1]) is int
            and all(type(value) in (int, float) and -1000 <= value <= 1000 for value in limit[2:])
            and 0 < limit[1] - limit[0] <= 86400
        )
    if not good:
        raise ValueError(
            "limits must be at most 4 of [start, end, max_share, extra_per_kwh], "
            "each lasting at most 24 hours"
        )
    limits = [limit for limit in limits if limit[1] > (unit.clock.now() or 0)]
    # They come again with every connection, which must not cost a write to the flash.
    old, new = (
        [(a, b, round(c * 1000), round(d * 100000)) for a, b, c, d in listed]
        for listed in (getattr(unit.controller, "limits", ()), limits)
    )
    return [] if old == new else [("limits", {"limits": limits})]


def _change(link: "Link", changes: "Any", tag: str) -> str:
    unit = link.unit
    if not isinstance(changes, dict):
        raise ValueError("settings must be names with values, in { }")
    if tag and tag == (flash.load("trial-result", unit.log) or {}).get("tag"):
        return "repeated"  # its sender missed the reply; the outcome is in the status
    for section, values in changes.items():
        if f" {section}=" in _REMOTE and "." not in section:
            continue
        for name, value in values.items() if isinstance(values, dict) else [("", None)]:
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
                    f"{path[:40]} cannot be changed like this from afar, since that could lift "
                    "a guard; use the unit's page or `spotheat deploy`"
                )
    _spare_flash(link)
    with Borrowed("spotheat.configuration") as module:
        return str(module.change(unit, changes, "broker", tag))
