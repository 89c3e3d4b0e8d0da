"""Signatures and password hashes. MicroPython has SHA-256, but no hmac and no pbkdf2."""

import os
from hashlib import sha256

_ROUNDS = 500  # a slow chip blocks while it checks a password


def hmac_sha256(key: bytes, message: bytes) -> bytes:
    return _hmac(_pads(key), message)


def _pads(key: bytes) -> tuple[bytes, bytes]:
    key = sha256(key).digest() if len(key) > 64 else key
    key += bytes(64 - len(key))
    return bytes(byte ^ 0x36 for byte in key), bytes(byte ^ 0x5C for byte in key)


def _hmac(pads: tuple[bytes, bytes], message: bytes) -> bytes:
    inner = sha256(pads[0])
    inner.update(message)
    return bytes(sha256(pads[1] + inner.digest()).digest())


def same(first: bytes, second: bytes) -> bool:
    """Compare in a time that does not tell where they differ."""
    difference = len(first) ^ len(second)
    for one, other in zip(first, second):
        difference |= one ^ other
    return not difference


def hash_password(password: str, salt: bytes | None = None, rounds: int = _ROUNDS) -> str:
    """PBKDF2, written as "pbkdf2-sha256$rounds$salt$hash"."""
    salt = salt or os.urandom(16)
    pads = _pads(password.encode())
    block, total = salt + b"\0\0\0\1", 0
    for _ in range(rounds):
        block = _hmac(pads, block)
        total ^= int.from_bytes(block, "big")
    return f"pbkdf2-sha256${rounds}${salt.hex()}${total.to_bytes(32, 'big').hex()}"


def check_password(password: str, stored: str) -> bool:
    """False too if `stored` is empty or malformed."""
    try:
        _, rounds, salt, _ = stored.split("$")
        # More rounds than this would outlast the watchdog.
        hashed = hash_password(password, bytes.fromhex(salt), min(int(rounds), 20 * _ROUNDS))
    except ValueError:
        return False
    return same(hashed.encode(), stored.encode())
