"""Stored data that survives a power cut at any moment.

A file is JSON in an envelope with a checksum. It is written under another name and then renamed,
which littlefs does atomically, so either the old or the new content is there, whole.
"""

import json
import os
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from spotheat.hardware.events import Log

_MOST_SET_ASIDE = 4


def _head(checksum: int) -> bytes:
    return ('{"format":1,"crc32":"%08x","data":' % checksum).encode()  # noqa: UP031


def envelope(body: bytes) -> bytes:
    """What goes before `body`. A closing brace goes after it."""
    return _head(crc32(body))


def unseal(content: bytes) -> "Any":
    """The data in a stored file. Raises ValueError if it is damaged."""
    start = len(_head(0))
    body = content[start:-1]
    if content[:start] != envelope(body):
        raise ValueError("wrong checksum")
    return json.loads(body)


def replace(path: str, content: bytes) -> None:
    with open(path + ".new", "wb") as file:
        file.write(content)
    os.rename(path + ".new", path)


def _pieces(value: "Any", depth: int = 4) -> "Iterator[bytes]":
    """JSON in small pieces, since a full heap has no room for a kilobyte in one."""
    if depth and value and isinstance(value, dict):
        before = "{"
        for key, inner in value.items():
            yield (before + json.dumps(key) + ":").encode()
            yield from _pieces(inner, depth - 1)
            before = ","
        yield b"}"
    elif depth and value and isinstance(value, list) and isinstance(value[0], list):
        for place, row in enumerate(value):
            yield b"," if place else b"["
            yield from _pieces(row, 0)
        yield b"]"
    else:
        yield json.dumps(value, separators=(",", ":")).encode()


def save(name: str, data: "Any", spare: bool = False) -> None:
    """Store `data`; with `spare`, also as the copy that `load` falls back on."""
    checksum = 0
    for piece in _pieces(data):
        checksum = crc32(piece, checksum)
    for copy in (name, name + ".spare")[: 1 + spare]:
        path = f"data/{copy}.json"
        with open(path + ".new", "wb") as file:
            file.write(_head(checksum))
            for piece in _pieces(data):
                file.write(piece)
            file.write(b"}")
        os.rename(path + ".new", path)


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
