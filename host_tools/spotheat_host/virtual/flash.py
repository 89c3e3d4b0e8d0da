"""The virtual board's flash chip: an image file that holds a real littlefs."""

import json
import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from spotheat_host.deploy.bundle import BLOCK_BYTES
from spotheat_host.micropython import run_script

_PAGE_BYTES = 256

_MOUNT = """
import json, os, sys, vfs
path, files = json.loads(sys.stdin.read())
image = open(path, "r+b")
class Device:
    def readblocks(self, block, buffer, offset=0):
        image.seek(block * 4096 + offset)
        image.readinto(buffer)
    def writeblocks(self, block, buffer, offset=0):
        image.seek(block * 4096 + offset)
        image.write(buffer)
    def ioctl(self, operation, block):
        if operation == 6:
            self.writeblocks(block, b"\\xff" * 4096)
        return {4: os.stat(path)[6] // 4096, 5: 4096}.get(operation, 0)
if files == "format":
    vfs.VfsLfs2.mkfs(Device(), progsize=256)
fs = vfs.VfsLfs2(Device(), progsize=256)
"""

_WRITE = """
for name, content in files:
    if content is None:
        fs.remove(name)
        continue
    parts = name.split("/")
    for depth in range(1, len(parts)):
        try:
            fs.mkdir("/".join(parts[:depth]))
        except OSError:
            pass
    with fs.open(name, "wb") as file:
        file.write(bytes.fromhex(content))
"""

_READ = """
found, folders = {}, [files]
for folder in folders:
    for entry in fs.ilistdir(folder):
        if entry[1] == 0x4000:
            folders.append(folder + entry[0] + "/")
        else:
            found[folder + entry[0]] = fs.open(folder + entry[0], "rb").read().hex()
print(json.dumps(found))
"""


class PowerCut(Exception):
    """The power failed during a write."""


class Flash:
    def __init__(self, path: Path, size_kb: int) -> None:
        self.path = path
        self.erases: Counter[int] = Counter()  # by block
        self.operations = 0  # erases and page writes by the running board
        self.cut_at_operation: int | None = None  # this one is left half done
        path.write_bytes(b"\xff" * size_kb * 1024)
        self._descriptor = os.open(path, os.O_RDWR)
        self._run("", "format")

    def close(self) -> None:
        os.close(self._descriptor)

    def write_files(self, files: Mapping[str, bytes | None]) -> None:
        """Write files, or remove those given as None. Only while the board is off."""
        self._run(
            _WRITE, [(name, data if data is None else data.hex()) for name, data in files.items()]
        )

    def read_files(self, folder: str = "") -> dict[str, bytes]:
        """Every file, or those below a `folder/`, by its path without the leading slash."""
        found = json.loads(self._run(_READ, folder))
        return {name: bytes.fromhex(content) for name, content in found.items()}

    def write(self, place: int, data: bytes) -> None:
        """Program pages as the running board asks, or with no data erase the block."""
        if not data:
            self.erases[place // BLOCK_BYTES] += 1
            self._write(place, b"\xff" * BLOCK_BYTES)
        for at in range(0, len(data), _PAGE_BYTES):
            page = data[at : at + _PAGE_BYTES]
            old = os.pread(self._descriptor, len(page), place + at)
            # Flash can only clear bits.
            self._write(
                place + at, (int.from_bytes(old) & int.from_bytes(page)).to_bytes(len(page))
            )

    def _write(self, place: int, data: bytes) -> None:
        cut = self.operations == self.cut_at_operation
        self.operations += 1
        os.pwrite(self._descriptor, data[: len(data) // 2] if cut else data, place)
        if cut:
            raise PowerCut

    def _run(self, script: str, files: object) -> str:
        return run_script(_MOUNT + script, stdin=json.dumps([str(self.path), files]))
