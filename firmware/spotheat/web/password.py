"""Who may change the unit. On loan for each change.

A check blocks a slow chip for some tenths of a second, so a guesser is refused before it, and is
never made to wait on an open connection. Wrong guesses count by address, so that a guesser does
not lock the owner out. Past a few addresses, new ones share one count; the address that last gave
the right password always keeps its own.
"""

import binascii
import hashlib

from spotheat.keys import check_password, same
from spotheat.web.guard import refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.web.guard import Connection, Reply
    from spotheat.web.site import Site

_FREE_GUESSES = 3
_LONGEST_WAIT_S = 60
_FORGOTTEN_AFTER_S = 3600
_MOST_ADDRESSES = 4
_OWNER = (0, 0)  # no wrong guess, and no wait


def client_address(request: "Connection") -> str:
    """Boards give a tuple, and the unix port a packed sockaddr_in."""
    peer = request.stream.get_extra_info("peername")
    return str(peer[0]) if isinstance(peer, tuple) else ".".join(str(part) for part in peer[4:8])


def _given(request: "Connection") -> str:
    scheme, _, value = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "basic":
        try:
            return str(binascii.a2b_base64(value).decode().partition(":")[2])
        except ValueError:
            return ""
    return str(value.strip()) if scheme.lower() == "bearer" else ""


def _challenge(request: "Connection", text: str) -> "Reply":
    # Basic would make a browser put its own dialogue over the page's.
    scheme = "Bearer" if "origin" in request.headers else "Basic"
    return refusal(401, text, f'WWW-Authenticate: {scheme} realm="spotheat"\r\n')


def _is_own_password(site: "Site", given: str, stored: str) -> bool:
    """The slow hash is for guessers. The owner waits for it only the first time."""
    digest = hashlib.sha256((stored + given).encode()).digest()
    if same(digest, site.accepted) or check_password(given, stored):
        site.accepted = digest
        return True
    return False


def check(site: "Site", request: "Connection", setup_password: str) -> "Reply | None":
    """None if the request has the device's password, or `setup_password` if that is given.

    Otherwise the refusal. `site.guesses` holds, by address, the wrong guesses in a row and the
    uptime until which the next must wait; the owner's address has none.
    """
    guesses = site.guesses
    stored = site.api.settings.web.password_hash
    if not stored and not setup_password:
        remedy = (
            "the unit has no password yet, so it takes no changes; set one with `spotheat deploy "
            "--new-password`, or hold its button for ten seconds and set it up"
        )
        if "authorization" in request.headers:
            return refusal(403, remedy)
        return _challenge(request, remedy)
    given = _given(request)
    if not given:
        return _challenge(request, "changes need the device's password, as Basic or Bearer")

    uptime_s, address = site.clock.uptime_s(), client_address(request)
    for known, (wrong, until_s) in list(guesses.items()):
        if wrong and uptime_s > until_s + _FORGOTTEN_AFTER_S:
            del guesses[known]
    counted = address if address in guesses or len(guesses) < _MOST_ADDRESSES else ""
    wrong, until_s = guesses.get(counted, (0, 0))
    if uptime_s < until_s:
        wait_s = until_s - uptime_s
        return refusal(
            429, f"too many wrong passwords; wait {wait_s} s", f"Retry-After: {wait_s}\r\n"
        )

    if setup_password:
        right = same(given.encode(), setup_password.encode())
    else:
        right = _is_own_password(site, given, stored)
    if right:
        for known in [known for known in guesses if guesses[known] == _OWNER]:
            del guesses[known]
        guesses[address] = _OWNER
        return None
    wait_s = 0 if wrong < _FREE_GUESSES else 2 << min(wrong - _FREE_GUESSES, 8)
    guesses[counted] = (wrong + 1, site.clock.uptime_s() + min(wait_s, _LONGEST_WAIT_S))
    return _challenge(request, "that is not the password")
