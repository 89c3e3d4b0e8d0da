"""The heavy routes: who may use each, and what its body may hold. On loan, one at a time.

Each step is a function with a loan of its own, so that their code is never on the heap together.
"""

from spotheat.loading import OnLoan
from spotheat.web.guard import Reply, refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.web.guard import Connection
    from spotheat.web.site import Site

# What the body of each POST may hold. The settings are checked by their declaration.
_KEYS = {
    "settings": None,
    "boost": ("minutes",),
    "away": ("until",),
    "off": ("off",),
    "password": ("password",),
    "device": ("switch", "meter"),
    "click": ("switch", "meter"),
    "setup": ("password", "settings"),
    "setup/wifi": ("wifi", "prices"),
    "setup/device": ("switch", "meter"),
    "setup/click": ("switch", "meter"),
}
_READABLE = ("settings", "setup", "setup/wifi")


async def answer(site: "Site", request: "Connection") -> "Reply | dict[str, Any]":
    """The reply, or a change of settings that is yet to be checked and stored."""
    name = request.path[5:] if request.path.startswith("/api/") else ""
    reading, in_setup = request.method != "POST", name.startswith("setup")
    if name not in (_READABLE if reading else _KEYS):
        return refusal(404, f"no such route for {request.method}; see docs/api.md")
    if in_setup and not site.life.setup_mode:
        return refusal(403, "set-up is closed; hold the unit's button for ten seconds")
    if not name.endswith("device"):
        site.watched = None
    if reading:
        return Reply(await _read_setup(site, name) if in_setup else site.api.shown_settings())
    if refused := _check_password(site, request, in_setup):
        return refused
    try:
        values = await _read_body(request, name)
        request.working = True
        if name in ("settings", "password", "setup"):
            return _changes(site, name, values)
        return Reply(await _carry_out(site, name, values))
    except (ValueError, OSError) as error:
        with OnLoan():
            from spotheat.web.storing import failure
        return failure(error)


async def _read_setup(site: "Site", name: str) -> "dict[str, Any]":
    with OnLoan():
        from spotheat.web.setup_routes import findings, joining_state
    return await findings(site) if name == "setup" else {"wifi": joining_state(site)}


def _setup_password(site: "Site", request: "Connection") -> str | None:
    with OnLoan():
        from spotheat.web.setup_routes import password_wanted
    return password_wanted(site, request)


def _check_password(site: "Site", request: "Connection", in_setup: bool) -> Reply | None:
    """None, or the refusal."""
    setup_password = _setup_password(site, request) if in_setup else ""
    if setup_password is None:
        return None
    with OnLoan():
        from spotheat.web.password import check
    return check(site, request, setup_password)


async def _read_body(request: "Connection", name: str) -> "dict[str, Any]":
    body = b""
    while request.unread:
        body += await request.read()
    with OnLoan():
        from spotheat.web.body import parse
    values, keys = parse(body), _KEYS[name]
    if keys and any(key not in keys for key in values):
        raise ValueError(f"{name} takes only {' and '.join(keys)}")
    return values


async def _carry_out(site: "Site", name: str, values: "dict[str, Any]") -> "dict[str, Any]":
    if name.rpartition("/")[2] in ("device", "click"):
        with OnLoan():
            from spotheat.web.devices import click, inspect
        return await (click if name.endswith("click") else inspect)(site, values)
    if name == "setup/wifi":
        with OnLoan():
            from spotheat.web.setup_routes import start_joining
        return {"wifi": start_joining(site, values)}
    site.api.command(name, values)
    await site.api.next_step()  # so that whoever asks next gets the new reason and plan
    return {"result": "applied"}


def _changes(site: "Site", name: str, values: "dict[str, Any]") -> "dict[str, Any]":
    with OnLoan():
        from spotheat.web.saving import with_new_password, with_passwords
    if name == "settings":
        return with_passwords(site, values, site.api.settings.web.password_hash)
    return with_new_password(site, values, keep_allowed=name == "setup")
