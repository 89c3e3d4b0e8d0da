"""Stands in for `os`, to add a board's `uname`, and for the flash chip below littlefs."""

import os as real

from . import heap, link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def __getattr__(name: str) -> "Any":
    return getattr(real, name)


def uname() -> "Any":
    return tuple(link.call("uname"))


class Flash:
    """Reads the image file. The host does the writing, so that it can cut the power midway."""

    def __init__(self, path: str) -> None:
        self._blocks = real.stat(path)[6] // 4096
        self._image = open(path, "rb")  # noqa: SIM115

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._image.seek(block * 4096 + offset)
        self._image.readinto(buffer)
        if heap.limit_bytes:
            heap.sample()  # code that is being loaded makes most peaks

    def writeblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        link.write_flash(block * 4096 + offset, buffer)

    def ioctl(self, operation: int, block: int) -> int:
        if operation == 6:
            link.write_flash(block * 4096, b"")
        return self._blocks if operation == 4 else 4096 if operation == 5 else 0
