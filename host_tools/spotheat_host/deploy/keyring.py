"""The host's copies of the units' keys: one file for each unit, readable by its owner alone."""

import json
import os
import re
import secrets
import tempfile
from pathlib import Path

import platformdirs

from spotheat_host.errors import UserError

UNIT_ID = re.compile(r"[a-z0-9]([a-z0-9-]{0,30}[a-z0-9])?")

_UNMISTAKABLE = "abcdefghjkmnpqrstuvwxyz23456789"


def default_folder() -> Path:
    return platformdirs.user_config_path("spotheat") / "keys"


def random_password() -> str:
    """About 59 bits, in a form that can be copied from a label."""
    return "-".join("".join(secrets.choice(_UNMISTAKABLE) for _ in range(4)) for _ in range(3))


def _path(folder: Path, unit_id: str) -> Path:
    if not UNIT_ID.fullmatch(unit_id):
        raise UserError(f"{unit_id!r} is no unit id; use up to 32 of a-z, 0-9 and inner hyphens")
    return folder / f"{unit_id}.json"


def load_key(folder: Path, unit_id: str) -> bytes | None:
    path = _path(folder, unit_id)
    if not path.exists():
        return None
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] == 1:
            return bytes.fromhex(stored["key"])
    except (ValueError, KeyError, TypeError):
        pass
    raise UserError(f"{path} is damaged; move it away and deploy over USB to get the key again")


def check_free(folder: Path, unit_id: str, key: bytes) -> None:
    """Refuse an id that a unit with another key has."""
    if load_key(folder, unit_id) not in (None, key):
        raise UserError(
            f"{_path(folder, unit_id)} holds the key of another unit called {unit_id}; choose "
            "another --id, or remove that file if that unit is gone or has a new key"
        )


def save_key(folder: Path, unit_id: str, key: bytes) -> None:
    """In place of any earlier one."""
    path = _path(folder, unit_id)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Such a file is its owner's alone from the start.
    with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as file:
        json.dump({"version": 1, "key": key.hex()}, file)
    os.replace(file.name, path)
