"""The HTTP digest login (RFC 7616) of Shelly Gen2 and later.

From firmware 2.0 a device keeps 32 nonces and refuses to give more while all are in use, and wants
each counted from 1. So one nonce serves until the device refuses it. That may come at any time and
says nothing of the password: only the refusal of a new nonce does, unless it is marked stale.
"""

import os
from hashlib import sha256


def _hash(text: str) -> str:
    return bytes(sha256(text.encode()).digest()).hex()


class Digest:
    def __init__(self, password: str) -> None:
        self._password = password
        self._realm = self._nonce = ""
        self._uses = 0

    def sign(self, target: str) -> tuple[str, str]:
        if not self._nonce:
            return target, ""
        self._uses += 1
        count, own_nonce = f"{self._uses:08x}", os.urandom(8).hex()
        secret = _hash(f"admin:{self._realm}:{self._password}")
        request = _hash("GET:" + target)
        response = _hash(f"{secret}:{self._nonce}:{count}:{own_nonce}:auth:{request}")
        return target, (
            f'Digest username="admin", realm="{self._realm}", nonce="{self._nonce}", '
            f'uri="{target}", algorithm=SHA-256, qop=auth, nc={count}, '
            f'cnonce="{own_nonce}", response="{response}"'
        )

    def refused(self, challenge: bytes) -> bool:
        fields = {}
        if challenge[:7].lower() == b"digest " and min(challenge) >= 32 and max(challenge) < 127:
            for part in challenge[7:].decode().split(","):
                name, _, value = part.strip().partition("=")  # a nonce may end in =
                fields[name.lower()] = value.strip('"')
        again = self._uses != 1 or fields.get("stale", "").lower() == "true"
        self._realm, self._nonce = fields.get("realm", ""), fields.get("nonce", "")
        self._uses = 0
        return again and bool(self._nonce)
