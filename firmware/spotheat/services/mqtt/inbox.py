"""What the unit does with a message from the broker. docs/mqtt.md lists commands and replies."""

import asyncio
import json
import os

from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.services.mqtt.link import Link

_BURST = 30
_REFILL_S = 60


async def receive(link: "Link", kind: int, body: bytes, whole: bool) -> None:
    """Take a PUBLISH packet."""
    end = 2 + int.from_bytes(body[:2], "big")
    name, payload = body[2:end].split(b"/")[-1], body[end:]
    is_command = body[2:end].startswith((link.prefix + "command/").encode())
    # A retained command would run again at every connection; an empty message only removes one.
    if not payload or (kind & 1 and (is_command or name != b"limits")):
        return
    if not is_command and name != b"limits":
        if name == b"availability" and payload == b"online":
            # The unit's own word has come back. Being let in proves less: rules may still gag it.
            link.life.broker_online = True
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
            reply["result"] = await _take_frame(link, payload)
        else:
            reply["result"] = _obey(link, name, is_command, _parse(payload, reply), reply)
            link.due, link.commanded = 0, link.api.steps
    except (ValueError, OSError, RuntimeError) as error:  # the last for a value nested too deeply
        reply["result"] = "refused"
        reply["error"] = str(error)[:300]
        if isinstance(error, OSError):
            reply["error"] = "the flash cannot be written; remove files of your own from it"
    restart = reply["result"] in ("restart", "trial")
    try:
        await link.publish(link.prefix + "reply", json.dumps(reply).encode(), False)
        if restart:
            await asyncio.sleep(2)  # for the reply to leave
    finally:
        if restart:
            link.life.restart("update" if name == b"update" else "settings")


async def _take_frame(link: "Link", frame: bytes) -> str:
    with OnLoan():
        from spotheat.services.update import take_frame
    return await take_frame(link, frame)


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
    commands: Any
    if not is_command:
        commands = _limits(link, arguments.get("limits"))
    elif name == b"settings":
        _check_allowance(link)
        with OnLoan():
            from spotheat.services.mqtt.settings import change
        result = change(link.api, link.log, arguments.get("settings"), reply["tag"])
        link.paid_s += _REFILL_S
        return result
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
        _check_allowance(link)
    for command in commands:
        link.api.command(*command)
        link.paid_s += _REFILL_S
    return "applied"


def _check_allowance(link: "Link") -> None:
    """Every command is stored, so an automation that runs wild would wear the flash out."""
    now = link.clock.uptime_s()
    if link.paid_s > now + _BURST * _REFILL_S:
        raise ValueError("too many commands; try again in a minute")
    link.paid_s = max(link.paid_s, now)


def _limits(link: "Link", limits: "Any") -> "Any":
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
    limits = [limit for limit in limits if limit[1] > (link.clock.now() or 0)]
    # They come again with every connection, which must not cost a write to the flash.
    old, new = (
        [(a, b, round(c * 1000), round(d * 100000)) for a, b, c, d in listed]
        for listed in (getattr(link.api.controller, "limits", ()), limits)
    )
    return [] if old == new else [("limits", {"limits": limits})]
