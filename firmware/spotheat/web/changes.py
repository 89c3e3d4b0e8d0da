"""The heavy routes: commands, settings, password and set-up. Borrowed, one request at a time."""

import asyncio
import gc
import json

from spotheat.loading import Borrowed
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
    "settings": (),
}
_MOST_PUNCTUATION = 1000  # the fullest settings have about 600, and each value takes heap


async def answer(unit: "Unit", request: "Any", name: str, guesses: "dict[str, Any]") -> "Any":
    if name not in _KEYS:
        return refusal(404, "no such route; see docs/api.md")
    reading = request.method != "POST"
    setup_password: str | None = ""
    if name == "setup":
        if not unit.setup_mode:
            return refusal(403, "set-up is closed; hold the button while switching the unit on")
        with Borrowed("spotheat.web.setup") as setup:
            setup_password = setup.password_wanted(unit, request)
            if reading:
                return await setup.findings(unit, setup_password is not None)
    elif reading:
        if name != "settings":
            return refusal(405, "use POST")
        with Borrowed("spotheat.configuration") as configuration:
            return configuration.visible(unit)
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
        values = _parse(body)
        del body
        return {"result": _carry_out(unit, name, values)}
    except ValueError as error:
        return {"error": str(error), "setting": getattr(error, "path", None)}, 400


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
        # An escaped surrogate pair is not joined here, so it would not match later.
        usable = isinstance(password, str) and all(
            " " <= c < "\ud7ff" or c > "\ue000" for c in password
        )
        if not usable or not 8 <= len(password or "") <= 64:
            raise ValueError("password must be text of 8 to 64 characters")
        with Borrowed("spotheat.keys") as keys:
            hashed = keys.hash_password(password)
        del keys
    return _change_settings(unit, values.get("settings", {}), hashed)


def _change_settings(unit: "Unit", changes: "Any", password_hash: str) -> str:
    if not isinstance(changes, dict):
        raise ValueError("settings must be names with values, in { }")
    if "web" in changes or password_hash != unit.settings.web.password_hash:
        # A restored file or a null must not take the password away.
        web = changes.get("web", {})
        changes["web"] = web = {"enabled": None} if web is None else web
        if isinstance(web, dict):
            web["password_hash"] = password_hash
    gc.collect()
    result = ""
    try:
        with Borrowed("spotheat.configuration") as configuration:
            result = configuration.change(unit, changes, prove_by="wifi")
    finally:
        # Without room for the new controller there is none, and the relay would stay as it is.
        if unit.configured and not unit.controller:
            unit.restart("settings")
    if result != "applied":
        asyncio.create_task(_restart(unit))  # noqa: RUF006 (the loop holds it)
    return result


async def _restart(unit: "Unit") -> None:
    await asyncio.sleep(1)  # for the answer to leave
    unit.restart("settings")
