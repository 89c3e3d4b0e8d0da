"""Where the firmware's sources and the board files are, in a checkout or once installed."""

from pathlib import Path

import spotheat

FIRMWARE_PACKAGE = Path(spotheat.__file__).resolve().parent

_installed = FIRMWARE_PACKAGE.parent / "spotheat_data"
_root = _installed if _installed.is_dir() else FIRMWARE_PACKAGE.parent.parent

FIRMWARE_ROOT = _root / "firmware"  # holds boot.py and main.py
BOARDS = _root / "boards"
