"""The heavy routes: commands, settings, password and set-up. Borrowed, one request at a time.

The settings are read without their declaration, which takes more heap than a small board has free.
"""

import asyncio
import json

from microdot import Response

from spotheat.loading import Borrowed
from spotheat.unit import Record
from spotheat.web.guard import refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.unit import Unit

# What the body of each may hold. The settings are checked by their declaration.
_KEYS = {
    "boost": ("minutes",),
    "away": ("until",),
    "off": ("off",),
    "password": ("password",),
    "setup": ("password", "settings"),
}
_MOST_PUNCTUATION = 1000  # the fullest settings have about 600, and each value takes heap

# A test holds these two to the declaration: the secrets and derived values, and the times of day.
_UNSHOWN = (
    " entsoe_token url password password_hash"
    " active_feeds active_currency active_timezone winter_offset_s summer_time warnings "
)
_TIMES = " start end time "


async def answer(unit: "Unit", request: "Any", name: str, guesses: "dict[str, Any]") -> "Any":
    reading = request.method != "POST"
    setup_password: str | None = ""
    if name == "setup":
        if not unit.setup_mode:
            return refusal(403, "set-up is closed; hold the button while switching the unit on")
        with Borrowed("spotheat.web.setup") as setup:
            if reading:
                return Response(await setup.findings(unit))
            setup_password = setup.password_wanted(unit, request)
    elif reading:
        return Response(_shown(unit.settings, ""))
    if setup_password is not None:
        with Borrowed("spotheat.web.password") as password:
            refused = password.check(unit, request, guesses, setup_password)
        del password
        if refused:
            return refused

    connection, body = request.sock[0], b""
    while connection.unread:
        body += await connection.read(connection.unread)
    try:
        return Response({"result": _carry_out(unit, name, _parse(body))})
    except ValueError as error:
        text, setting = str(error), getattr(error, "path", None)
        return Response({"error": text, "setting": setting}, 400, None, "Refused")
    except OSError:
        return refusal(507, "the flash memory cannot be written; remove files of your own from it")


def _shown(value: "Any", name: str) -> "Any":
    if isinstance(value, list):
        return [_shown(item, "") for item in value]
    if isinstance(value, Record):
        inner = value.__dict__
        return {key: _shown(inner[key], key) for key in inner if f" {key} " not in _UNSHOWN}
    return f"{value // 60:02}:{value % 60:02}" if f" {name} " in _TIMES else value


def _punctuation(text: bytes) -> list[int]:
    """How often each of JSON's marks stands outside its strings."""
    counts = [0] * 6
    quoted = escaped = False
    for byte in text:
        if escaped:
            escaped = False
        elif byte == 34:
            quoted = not quoted
        elif quoted:
            escaped = byte == 92
        elif byte in b"{}[],:":
            counts[b"{}[],:".find(bytes((byte,)))] += 1
    return counts


def _parse(body: bytes) -> "dict[str, Any]":
    """MicroPython's json skips over missing and spare values, which shows in the punctuation."""
    if body.startswith(b"\xef\xbb\xbf"):
        body = body[3:]
    marks = _punctuation(body)
    try:
        if sum(marks) <= _MOST_PUNCTUATION and marks[0] + marks[2] <= 80:
            values = json.loads(body.decode()) if body else {}
            if isinstance(values, dict) and (
                not body or _punctuation(json.dumps(values).encode()) == marks
            ):
                return values
    except (ValueError, RuntimeError, TypeError):
        pass
    raise ValueError('the body must be one JSON object in UTF-8, such as {"minutes": 30}')


def _carry_out(unit: "Unit", name: str, values: "dict[str, Any]") -> str:
    if name == "settings":
        return _change_settings(unit, values, unit.settings.web.password_hash)
    for key in values:
        if key not in _KEYS[name]:
            raise ValueError(f"{name} takes only {' and '.join(_KEYS[name])}")
    if "password" not in _KEYS[name]:
        with Borrowed("spotheat.api") as api:
            api.command(unit, name, values)
        return "applied"
    password, hashed = values.get("password"), unit.settings.web.password_hash
    if password is not None or name == "password" or not hashed:
        hashed = _hashed(password)
    return _change_settings(unit, values.get("settings", {}), hashed)


def _hashed(password: "Any") -> str:
    if not isinstance(password, str) or not 8 <= len(password) <= 64:
        raise ValueError("password must be text of 8 to 64 characters")
    # json leaves an escaped surrogate pair unjoined, so it would never match what is typed.
    if any(0xD800 <= ord(character) < 0xE000 for character in password):
        raise ValueError("password must hold its emoji as they are, not as escapes")
    with Borrowed("spotheat.keys") as keys:
        return str(keys.hash_password(password))


def _change_settings(unit: "Unit", changes: "Any", password_hash: str) -> str:
    if not isinstance(changes, dict):
        raise ValueError("settings must be names with values, in { }")
    if "web" in changes or password_hash != unit.settings.web.password_hash:
        # A restored file or a null must not take the password away.
        web = changes.get("web", {})
        changes["web"] = web = {"enabled": None} if web is None else web
        if isinstance(web, dict):
            web["password_hash"] = password_hash
    with Borrowed("spotheat.configuration") as configuration:
        result: str = configuration.change(unit, changes, prove_by="wifi")
    if result != "applied":
        asyncio.create_task(_restart(unit))  # noqa: RUF006 (the loop holds it)
    return result


async def _restart(unit: "Unit") -> None:
    await asyncio.sleep(1)  # for the answer to leave
    unit.restart("settings")
