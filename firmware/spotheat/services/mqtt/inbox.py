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
_SIGNATURE_BYTES = 32
_MOST_LIMITS = 4
_LONGEST_LIMIT_S = 86400
_MOST_PER_KWH = 1000


async def receive(link: "Link", topic: bytes, payload: bytes, retained: bool, whole: bool) -> None:
    name = topic.split(b"/")[-1]
    is_command = topic.startswith((link.prefix + "command/").encode())
    # A retained command would run again at every connection; an empty message only removes one.
    if not payload or (retained and (is_command or name != b"limits")):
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
            _parse(payload[_SIGNATURE_BYTES : payload.find(b"\n", _SIGNATURE_BYTES)], reply)
            reply["result"] = await _take_frame(link, payload)
        else:
            reply["result"] = _obey(link, name, is_command, _parse(payload, reply), reply)
    except (ValueError, OSError, RuntimeError) as error:  # the last for a value nested too deeply
        reply["result"] = "refused"
        reply["error"] = str(error)[:300]
        if isinstance(error, OSError):
            reply["error"] = "the flash cannot be written; remove files of your own from it"
    restart = reply["result"] in ("restart", "trial")
    try:
        await link.publish(
            link.prefix + "reply", json.dumps(reply, separators=(",", ":")).encode(), False
        )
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
        changes = arguments.get("settings")
        result, reply["warnings"] = change(link.api, link.log, changes, reply["tag"])
        _note_change(link)
        return result
    elif name == b"show":
        reply["settings"] = link.api.shown_settings()
        return "applied"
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
        raise ValueError("no such command; use boost, away, off, mode, settings or show")
    if commands:
        _check_allowance(link)
    for command in commands:
        link.api.command(*command)
        _note_change(link)
    return "applied"


def _note_change(link: "Link") -> None:
    link.paid_s += _REFILL_S
    link.due, link.commanded = 0, link.api.steps


def _check_allowance(link: "Link") -> None:
    """Every command is stored, so an automation that runs wild would wear the flash out."""
    now = link.clock.uptime_s()
    if link.paid_s > now + _BURST * _REFILL_S:
        raise ValueError("too many commands; try again in a minute")
    link.paid_s = max(link.paid_s, now)


def _limits(link: "Link", listed: "Any") -> "Any":
    """The command that brings the unit's limits into line, if they are not."""
    try:
        good = isinstance(listed, list) and len(listed) <= _MOST_LIMITS
        good = good and all(isinstance(limit, list) and _is_limit(*limit) for limit in listed)
    except TypeError:  # too few values, or too many
        good = False
    if not good:
        raise ValueError(
            "limits must be at most 4 of [start, end, max_share, extra_per_kwh], "
            "each lasting at most 24 hours"
        )
    now = link.clock.now() or 0
    limits = [(start, end, share, extra) for start, end, share, extra in listed if end > now]
    # They come again with every connection, which must not cost a write to the flash.
    held = link.api.controller.limits if link.api.controller else ()
    old = [_rounded(one.start, one.end, one.max_share, one.extra_per_kwh) for one in held]
    return [] if old == [_rounded(*one) for one in limits] else [("limits", {"limits": limits})]


def _is_limit(start: "Any", end: "Any", share: "Any", extra: "Any") -> bool:
    return (
        type(start) is type(end) is int
        and 0 < end - start <= _LONGEST_LIMIT_S
        and all(type(x) in (int, float) and abs(x) <= _MOST_PER_KWH for x in (share, extra))
    )


def _rounded(start: int, end: int, share: float, extra: float) -> object:
    return start, end, round(share * 1000), round(extra * 100000)
