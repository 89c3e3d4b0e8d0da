"""Stored data that survives a power cut at any moment.

A file is JSON in an envelope with a checksum. It is written under another name and then renamed,
which littlefs does atomically, so either the old or the new content is there, whole.
"""

import json
import os
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.hardware.events import Log

_MOST_SET_ASIDE = 4


def envelope(body: bytes) -> bytes:
    """What goes before `body`. A closing brace goes after it."""
    return ('{"format":1,"crc32":"%08x","data":' % crc32(body)).encode()  # noqa: UP031


def unseal(content: bytes) -> "Any":
    """The data in a stored file. Raises ValueError if it is damaged."""
    start = len(envelope(b""))
    body = content[start:-1]
    if content[:start] != envelope(body):
        raise ValueError("wrong checksum")
    return json.loads(body)


def replace(path: str, *parts: bytes) -> None:
    with open(path + ".new", "wb") as file:
        for part in parts:
            file.write(part)
    os.rename(path + ".new", path)


def save(name: str, data: "Any", spare: bool = False) -> None:
    """Store `data`; with `spare`, also as the copy that `load` falls back on."""
    body = json.dumps(data, separators=(",", ":")).encode()
    replace(f"data/{name}.json", envelope(body), body, b"}")
    if spare:
        replace(f"data/{name}.spare.json", envelope(body), body, b"}")


def load(name: str, log: "Log") -> "Any":
    """The stored data, or None. A damaged file is set aside and reported to `log`."""
    for copy in (name, name + ".spare"):
        if exists(copy):
            try:
                with open(f"data/{copy}.json", "rb") as file:
                    data = unseal(file.read())
            except (OSError, ValueError):
                set_aside(copy)
                log("file-damaged", copy)
            else:
                if copy != name:
                    save(name, data)
                return data
    return None


def exists(name: str) -> bool:
    return name + ".json" in os.listdir("data")


def remove(name: str) -> None:
    os.remove(f"data/{name}.json")


def set_aside(name: str) -> None:
    """Keep a file that cannot be used. Only the last place is reused, lest the flash fill up."""
    number = 1
    while number < _MOST_SET_ASIDE and exists(f"{name}.damaged-{number}"):
        number += 1
    os.rename(f"data/{name}.json", f"data/{name}.damaged-{number}.json")
