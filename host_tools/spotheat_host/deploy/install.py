"""Putting the bundle on a board so that an interruption at any point does no harm.

The bundle goes into the folder that is not in use and is verified there. Every other file is
replaced by a rename, and the one that names the folder to start comes late. Until then the old
firmware starts; on a new board nothing does, and the relay stays off.
"""

import hashlib
import json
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
    """Have the board itself load the new code and make a controller from the settings."""
    text = json.dumps(settings or {}, ensure_ascii=False)
    link.forget_firmware()
    try:
        link.run(
            f"sys.path.insert(0, {slot!r})\n"
            "from spotheat.settings import Settings\n"
            "from spotheat.control import Controller\n"
            f"Controller(Settings.from_dict(json.loads({text!r})))\n"
        )
    except BoardError as error:
        raise UserError(f"the new firmware does not load, so it was not started: {error}") from None
    link.forget_firmware()


def activate(link: Link, board: BoardType, slot: str, files: Mapping[str, bytes]) -> list[str]:
    """Store `files`, start `slot` from now on, and clear the other. Returns backups made."""
    start_files = layout.start_files(board, slot)
    backups = []
    if link.read("slot") is None:  # what is there belongs to another program
        for path in ("main.py", "boot.py", "board.json"):
            if link.read(path) not in (None, start_files[path]):
                link.run(f"os.rename({path!r}, {path + _BACKUP_SUFFIX!r})")
                backups.append(path + _BACKUP_SUFFIX)
    # The record of crashes was the old firmware's, and a change on trial was for its settings.
    remove(link, ["trial", "data/boots.json", "data/trial-settings.json"])
    for path, content in {**files, **start_files}.items():
        _replace(link, path, content)
    _remove_stale(link, list_files(link, layout.other_slot(slot)), {})
    return backups


def erase_data(link: Link) -> None:
    """Remove the settings, the learned state and the event log, but not the unit's identity."""
    ours = ("data/settings.", "data/state.", "data/events.", "data/trial-")
    remove(link, [path for path in list_files(link, "data") if path.startswith(ours)])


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


def _replace(link: Link, path: str, content: bytes) -> None:
    if link.read(path) == content:
        return
    link.write(path + ".new", content)
    if link.value(f"_digest({path + '.new'!r})", DIGEST) != hashlib.sha256(content).hexdigest():
        raise UserError(f"{path} differs after copying; check the cable and deploy again")
    link.run(f"os.rename({path + '.new'!r}, {path!r})")
