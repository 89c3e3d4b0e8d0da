"""Stores settings that came from the page, and looks after the passwords in them. On loan."""

import asyncio

from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.web.site import Site


def save_with_password(
    site: "Site", values: "dict[str, Any]", keep_allowed: bool
) -> "dict[str, Any]":
    password, hashed = values.get("password"), site.api.settings.web.password_hash
    if password is not None or not (keep_allowed and hashed):
        hashed = _hashed(password)
    return save_settings(site, values.get("settings", {}), hashed)


def _hashed(password: "Any") -> str:
    if not isinstance(password, str) or not 8 <= len(password) <= 64:
        raise ValueError("the password must have 8 to 64 characters")
    # json leaves an escaped surrogate pair unjoined, so it would never match what is typed.
    if any(0xD800 <= ord(character) < 0xE000 for character in password):
        raise ValueError("the password must hold its emoji as they are, not as escapes")
    with OnLoan():
        from spotheat.keys import hash_password
    return hash_password(password)


def save_settings(site: "Site", changes: "Any", password_hash: str) -> "dict[str, Any]":
    if not isinstance(changes, dict):
        raise ValueError("settings must be names with values, in { }")
    old = site.api.settings
    if "web" in changes or password_hash != old.web.password_hash:
        # A restored file or a null must not take the password away.
        web = changes.get("web", {})
        changes["web"] = web = {"enabled": None} if web is None else web
        if isinstance(web, dict):
            web["password_hash"] = password_hash
    for role in ("switch", "meter"):
        typed, stored = changes.get(role), getattr(old, role)
        # Whatever answers at a new address must not be sent the old device's password.
        if isinstance(typed, dict) and "password" not in typed:
            address = typed.get("host", stored.host), typed.get("port", stored.port)
            if address != (stored.host, stored.port):
                typed["password"] = None
    result, warnings = site.api.change_settings(changes, prove_by="wifi")
    if result != "applied":
        asyncio.create_task(_restart(site))  # noqa: RUF006 (the loop holds it)
    return {"result": result, "warnings": warnings} if warnings else {"result": result}


async def _restart(site: "Site") -> None:
    await asyncio.sleep(1)  # for the answer to leave
    site.life.restart("settings")
