"""The heavy routes: commands, settings, password and set-up. On loan, one request at a time."""

import asyncio
import json

from microdot import Response

from spotheat.loading import OnLoan
from spotheat.web.guard import refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.web.site import Site

# What the body of each may hold. The settings are checked by their declaration.
_KEYS = {
    "boost": ("minutes",),
    "away": ("until",),
    "off": ("off",),
    "password": ("password",),
    "setup": ("password", "settings"),
}
_MOST_PUNCTUATION = 1000  # the fullest settings have about 600, and each value takes heap


async def answer(site: "Site", request: "Any", name: str) -> "Any":
    reading = request.method != "POST"
    setup_password: str | None = ""
    if name == "setup":
        if not site.life.setup_mode:
            return refusal(403, "set-up is closed; hold the button while switching the unit on")
        from spotheat.web.setup import findings, password_wanted

        if reading:
            return Response(await findings(site))
        setup_password = password_wanted(site, request)
    elif reading:
        return Response(site.api.shown_settings())
    if setup_password is not None and (refused := _check_password(site, request, setup_password)):
        return refused

    connection, body = request.sock[0], b""
    while connection.unread:
        body += await connection.read(connection.unread)
    try:
        return Response({"result": _carry_out(site, name, _parse(body))})
    except ValueError as error:
        text, setting = str(error), getattr(error, "path", None)
        return Response({"error": text, "setting": setting}, 400, None, "Refused")
    except OSError:
        return refusal(507, "the flash memory cannot be written; remove files of your own from it")


def _check_password(site: "Site", request: "Any", setup_password: str) -> "Any":
    with OnLoan():
        from spotheat.web.password import check
    return check(site, request, setup_password)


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


def _carry_out(site: "Site", name: str, values: "dict[str, Any]") -> str:
    if name == "settings":
        return _change_settings(site, values, site.api.settings.web.password_hash)
    for key in values:
        if key not in _KEYS[name]:
            raise ValueError(f"{name} takes only {' and '.join(_KEYS[name])}")
    if "password" not in _KEYS[name]:
        site.api.command(name, values)
        return "applied"
    password, hashed = values.get("password"), site.api.settings.web.password_hash
    if password is not None or name == "password" or not hashed:
        hashed = _hashed(password)
    return _change_settings(site, values.get("settings", {}), hashed)


def _hashed(password: "Any") -> str:
    if not isinstance(password, str) or not 8 <= len(password) <= 64:
        raise ValueError("password must be text of 8 to 64 characters")
    # json leaves an escaped surrogate pair unjoined, so it would never match what is typed.
    if any(0xD800 <= ord(character) < 0xE000 for character in password):
        raise ValueError("password must hold its emoji as they are, not as escapes")
    with OnLoan():
        from spotheat.keys import hash_password
    return hash_password(password)


def _change_settings(site: "Site", changes: "Any", password_hash: str) -> str:
    if not isinstance(changes, dict):
        raise ValueError("settings must be names with values, in { }")
    if "web" in changes or password_hash != site.api.settings.web.password_hash:
        # A restored file or a null must not take the password away.
        web = changes.get("web", {})
        changes["web"] = web = {"enabled": None} if web is None else web
        if isinstance(web, dict):
            web["password_hash"] = password_hash
    result, _ = site.api.change_settings(changes, prove_by="wifi")
    if result != "applied":
        asyncio.create_task(_restart(site))  # noqa: RUF006 (the loop holds it)
    return result


async def _restart(site: "Site") -> None:
    await asyncio.sleep(1)  # for the answer to leave
    site.life.restart("settings")
