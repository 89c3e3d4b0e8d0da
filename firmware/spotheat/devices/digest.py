"""The HTTP digest login (RFC 7616) of Shelly Gen2 and later.

From firmware 2.0 a device keeps 32 nonces and refuses to give more while all are in use, and wants
each counted from 1. So one nonce serves until the device refuses it. That may come at any time and
says nothing of the password: only the refusal of a new nonce does, unless it is marked stale.
"""

import os
from hashlib import sha256

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    class Challenge(Protocol):
        """The device's latest, kept by someone who outlasts this code."""

        realm: str
        nonce: str
        nonce_uses: int


def _hash(text: str) -> str:
    return bytes(sha256(text.encode()).digest()).hex()


class Digest:
    def __init__(self, password: str, kept: "Challenge") -> None:
        self._password = password
        self._kept = kept

    def sign(self, target: str) -> tuple[str, str]:
        kept = self._kept
        if not kept.nonce:
            return target, ""
        kept.nonce_uses += 1
        count, own_nonce = f"{kept.nonce_uses:08x}", os.urandom(8).hex()
        secret = _hash(f"admin:{kept.realm}:{self._password}")
        request = _hash("GET:" + target)
        response = _hash(f"{secret}:{kept.nonce}:{count}:{own_nonce}:auth:{request}")
        return target, (
            f'Digest username="admin", realm="{kept.realm}", nonce="{kept.nonce}", '
            f'uri="{target}", algorithm=SHA-256, qop=auth, nc={count}, '
            f'cnonce="{own_nonce}", response="{response}"'
        )

    def refused(self, challenge: bytes) -> bool:
        kept, fields = self._kept, {}
        if challenge[:7].lower() == b"digest " and min(challenge) >= 32 and max(challenge) < 127:
            for part in challenge[7:].decode().split(","):
                name, _, value = part.strip().partition("=")  # a nonce may end in =
                fields[name.lower()] = value.strip('"')
        again = kept.nonce_uses != 1 or fields.get("stale", "").lower() == "true"
        kept.realm, kept.nonce = fields.get("realm", ""), fields.get("nonce", "")
        kept.nonce_uses = 0
        return again and bool(kept.nonce)
