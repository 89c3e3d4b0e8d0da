"""Putting the bundle on a board so that an interruption at any point does no harm.

The bundle goes into the folder that is not in use and is verified there. Every other file is
replaced by a rename. The new folder is then started on trial, as after an update over MQTT: until
the host has seen it run and names it in "slot", any reset brings back the old firmware.
"""

import hashlib
import json
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from spotheat_host.deploy import layout
from spotheat_host.deploy.boards import BoardType
from spotheat_host.deploy.bundle import BLOCK_BYTES, flash_bytes
from spotheat_host.deploy.link import BoardError, Link
from spotheat_host.deploy.probe import DIGEST, list_files
from spotheat_host.errors import UserError

_ROOM_FOR_DATA_BYTES = 16 * BLOCK_BYTES
_BACKUP_SUFFIX = ".before-spotheat"
_ERASED = ("data/settings.", "data/state.", "data/events.", "data/trial-")
# The crashes and the last update were the old firmware's, and what waits for a trial was for it.
_OUTDATED = ("trial", "data/boots.json", "data/update.json", "data/trial-settings.json")

# A starting firmware takes its first step only once it has prices, which may be minutes later.
_TRY_CONTROL = """
sys.path.insert(0, {slot!r})
gc.threshold(8192)
from spotheat.settings import Settings
from spotheat.control import Controller
_settings = Settings.from_dict(json.loads({settings!r}))
try:
    _controller = Controller(_settings)
    _controller.accept_prices({now}, 3600, list(range(24)))
    _controller.step({now}, [50.0] * len(_settings.sensors))
except MemoryError:  # in service, the checks of the settings do not stay on the heap
    pass
"""


def install_bundle(link: Link, bundle: Mapping[str, bytes], say: Callable[[str], None]) -> str:
    """Make one of the two folders hold exactly `bundle`, without starting it. Returns its name."""
    running = (link.read("slot") or b"").decode(errors="replace")
    if running in layout.SLOTS:
        present, wanted = list_files(link, running), _digests(bundle, running)
        if wanted.items() <= present.items():
            say("The firmware is up to date.")
            _remove_stale(link, present, wanted)
            return running

    slot = layout.other_slot(running)
    remove(link, ["trial"])  # an update that waits to be tried is in that folder
    present, wanted = list_files(link, slot), _digests(bundle, slot)
    _remove_stale(link, present, wanted)
    missing = {
        f"{slot}/{path}": content
        for path, content in bundle.items()
        if present.get(f"{slot}/{path}") != wanted[f"{slot}/{path}"]
    }
    block_bytes, _, _, free_blocks = link.value("tuple(os.statvfs('.'))")[:4]
    lacking_bytes = flash_bytes(missing) + _ROOM_FOR_DATA_BYTES - block_bytes * free_blocks
    if lacking_bytes > 0:
        raise UserError(
            f"the board's flash lacks {lacking_bytes // 1024} KB; "
            "remove files of your own with `mpremote rm`"
        )
    say(f"Copying {len(missing)} files ({sum(map(len, missing.values())) // 1024} KB) ...")
    for path, content in missing.items():
        link.write(path, content)
    copied = list_files(link, slot)
    for path, digest in wanted.items():
        if copied.get(path) != digest:
            raise UserError(f"{path} differs after copying; check the cable and deploy again")
    return slot


def try_bundle(link: Link, slot: str, settings: Mapping[str, Any] | None) -> None:
    """Have the board itself load the new code and make a plan for the settings."""
    text = json.dumps(settings or {}, ensure_ascii=False)
    link.forget_firmware()
    try:
        link.run(_TRY_CONTROL.format(slot=slot, settings=text, now=int(time.time()) // 3600 * 3600))
    except BoardError as error:
        raise UserError(f"the new firmware does not load, so it was not started: {error}") from None
    link.forget_firmware()


class Changeover:
    """The change from what a board ran to the firmware in `slot`. It can be taken back."""

    def __init__(self, link: Link, board: BoardType, slot: str) -> None:
        self._link, self._slot = link, slot
        self._start_files = layout.start_files(board, slot)
        self._earlier: dict[str, bytes | None] = {}
        self._is_ours = link.read("slot") is not None
        self.has_way_back = self._is_ours and link.read("main.py") is not None

    def set_other_program_aside(self) -> list[str]:
        """Returns the names under which its files are kept."""
        backups = []
        for path in () if self._is_ours else ("main.py", "boot.py", "board.json"):
            if self._link.read(path) not in (None, self._start_files[path]):
                self._link.run(f"os.rename({path!r}, {path + _BACKUP_SUFFIX!r})")
                backups.append(path + _BACKUP_SUFFIX)
        return backups

    def erase_data(self) -> None:
        """Remove the settings, the learned state and the event log, but not the identity."""
        for path in list_files(self._link, "data"):
            if path.startswith(_ERASED):
                self._put(path, None)

    def begin(self, files: Mapping[str, bytes]) -> None:
        """Store `files`, and have the next reset start the new firmware."""
        start_files = dict(self._start_files)
        if self.has_way_back and self._link.read("slot") != start_files["slot"]:
            start_files["trial"] = start_files.pop("slot")
        for path in _OUTDATED:
            self._put(path, None)
        for path, content in {**files, **start_files}.items():
            self._put(path, content)

    def keep(self) -> None:
        _replace(self._link, "slot", self._slot.encode())
        _remove_stale(self._link, list_files(self._link, layout.other_slot(self._slot)), {})

    def undo(self) -> None:
        """With no way back, nothing starts, and the settings stay for the next try."""
        earlier = self._earlier | {"trial": None} if self.has_way_back else {"main.py": None}
        for path, content in reversed(earlier.items()):
            _replace(self._link, path, content)

    def _put(self, path: str, content: bytes | None) -> None:
        self._earlier.setdefault(path, self._link.read(path))
        _replace(self._link, path, content)


def remove(link: Link, paths: Iterable[str]) -> None:
    for path in paths:
        link.run(f"try: os.remove({path!r})\nexcept OSError: pass")


def _digests(bundle: Mapping[str, bytes], slot: str) -> dict[str, str]:
    return {f"{slot}/{path}": hashlib.sha256(data).hexdigest() for path, data in bundle.items()}


def _remove_stale(link: Link, present: Mapping[str, str | None], wanted: Mapping[str, str]) -> None:
    remove(link, [path for path, digest in present.items() if digest and path not in wanted])
    folders = [path for path, digest in present.items() if digest is None]
    empty = [folder for folder in folders if not any(p.startswith(folder + "/") for p in wanted)]
    link.run(f"for _path in {sorted(empty, reverse=True)!r}: os.rmdir(_path)")


def _replace(link: Link, path: str, content: bytes | None) -> None:
    if content is None:
        remove(link, [path])
        return
    if link.read(path) == content:
        return
    link.write(path + ".new", content)
    if link.value(f"_digest({path + '.new'!r})", DIGEST) != hashlib.sha256(content).hexdigest():
        raise UserError(f"{path} differs after copying; check the cable and deploy again")
    link.run(f"os.rename({path + '.new'!r}, {path!r})")
