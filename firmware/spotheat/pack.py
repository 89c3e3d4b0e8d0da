"""Imports the firmware's many small modules from one file.

Every file takes whole 4 KB blocks, so as files of their own two versions would not fit a Pico W.
The pack is a header (format, number of entries), an index (a path's CRC-32 and its offset; 0 for a
folder) and the .mpy files end to end. A .mpy file that lies at its usual path takes precedence.
"""

import io
import os
import sys
from binascii import crc32

import vfs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOUNT_POINT = "/pack"
_GET_BUFFER_SIZE = 11  # what the loader asks a stream
_BUFFER_BYTES = 250


class _Unclosable(io.IOBase):
    """The pack stays open, since opening a file needs 1.2 KB of heap in one piece."""

    def __init__(self, file: "Any") -> None:
        self.readinto = file.readinto

    def ioctl(self, request: int, _: int) -> int:
        return _BUFFER_BYTES if request == _GET_BUFFER_SIZE else 0


class Pack:
    """Just as much of a file system as `import` asks for."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._file = file = open(folder + "/modules.pack", "rb")  # noqa: SIM115
        self._index = file.read(8 * file.read(2)[1])
        self._stream = _Unclosable(file)

    def mount(self, *_: bool) -> None:
        pass

    def _offset(self, path: str) -> int | None:
        at = self._index.find(crc32(path.encode()).to_bytes(4, "big"))
        return None if at < 0 else int.from_bytes(self._index[at + 4 : at + 8], "big")

    def stat(self, path: str) -> "Any":
        offset = self._offset(path)
        if offset is not None:
            return (0x8000 if offset else 0x4000,) + (0,) * 9
        if path.endswith(".mpy"):
            return os.stat(self._folder + path)
        raise OSError(2)

    def open(self, path: str, _: str) -> "Any":
        try:
            os.stat(self._folder + path)
        except OSError:
            offset = self._offset(path)
            if not offset:
                raise
            self._file.seek(offset)  # the loader knows where a module ends
            return self._stream
        return open(self._folder + path, "rb")


def mount(folder: str) -> str:
    """The package's new `__path__`. The bundle's private modules stand outside the package."""
    sys.path.insert(1, _MOUNT_POINT)  # main.py takes the first for its slot
    vfs.mount(Pack(folder), _MOUNT_POINT)
    return _MOUNT_POINT
