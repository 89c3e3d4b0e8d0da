"""Looks after the passwords in a change of settings that came from the page. On loan."""

from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.web.site import Site


def with_new_password(
    site: "Site", values: "dict[str, Any]", keep_allowed: bool
) -> "dict[str, Any]":
    password, hashed = values.get("password"), site.api.settings.web.password_hash
    if password is not None or not (keep_allowed and hashed):
        hashed = _hashed(password)
    return with_passwords(site, values.get("settings", {}), hashed)


def _hashed(password: "Any") -> str:
    if not isinstance(password, str) or not 8 <= len(password) <= 64:
        raise ValueError("the password must have 8 to 64 characters")
    # json leaves an escaped surrogate pair unjoined, so it would never match what is typed.
    if any(0xD800 <= ord(character) < 0xE000 for character in password):
        raise ValueError("the password must hold its emoji as they are, not as escapes")
    with OnLoan():
        from spotheat.keys import hash_password
    return hash_password(password)


def with_passwords(site: "Site", changes: "Any", password_hash: str) -> "dict[str, Any]":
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
    return changes
