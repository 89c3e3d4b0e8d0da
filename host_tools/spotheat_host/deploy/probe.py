"""Looking at a connected board: its chip, its files, what it has stored, its sensors."""

import ast
import json
import re
from typing import Any

from spotheat.hardware.flash import unseal
from spotheat_host.deploy.boards import BoardType, board_names, load_board
from spotheat_host.deploy.link import BoardError, Link
from spotheat_host.errors import UserError

OLDEST_MICROPYTHON = (1, 28)

_UNAME = """
if hasattr(os, "uname"):
    _uname = tuple(os.uname())
else:
    _uname = ("", "", "%d.%d" % sys.implementation.version[:2], "", sys.platform)
"""

_LIST_FILES = """
_folders = [{folder!r}] if {folder!r} in os.listdir() else []
for _folder in _folders:
    print(repr((_folder, None)))
    for _entry in os.ilistdir(_folder):
        _path = _folder + "/" + _entry[0]
        if _entry[1] == 0x4000:
            _folders.append(_path)
        else:
            print(repr((_path, _digest(_path))))
"""

DIGEST = """
def _digest(path):
    import hashlib
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while True:
            chunk = file.read(512)
            if not chunk:
                return digest.digest().hex()
            digest.update(chunk)
"""

_READ_SENSORS = """
import ds18x20, onewire, time
_bus = ds18x20.DS18X20(onewire.OneWire(machine.Pin({pin})))
_found = {{}}
for _rom in _bus.scan():
    try:
        _bus.convert_temp()
        time.sleep_ms(800)
        _pad = _bus.read_scratch(_rom)
        _found[_rom.hex()] = ((_pad[1] << 8 | _pad[0]) - (_pad[1] & 128) * 512) / 16
    except Exception:
        _found[_rom.hex()] = None
"""


def identify(link: Link, named: str | None) -> BoardType:
    """The kind of board, with the pins that an earlier deploy chose."""
    _, _, release, _, machine = link.value("_uname", _UNAME)
    chip = re.sub(r"-(RISCV|UNICORE|D2WD)$", "", machine.split()[-1]).replace("-", "")
    found = next((kind for kind in map(load_board, board_names()) if kind.chip == chip), None)
    board = load_board(named) if named else found
    if board is None:
        raise UserError(f"cannot tell the board from {machine!r}; name it with --board")
    if found and found != board:
        raise UserError(
            f"this board has an {found.chip}, not an {board.chip}; use --board {found.name}"
        )
    download = f"micropython.org/download/{board.micropython_build}"
    if tuple(map(int, re.findall(r"\d+", release)[:2])) < OLDEST_MICROPYTHON:
        oldest = ".".join(map(str, OLDEST_MICROPYTHON))
        raise UserError(
            f"MicroPython {release} is too old; install {oldest} or later from {download}"
        )
    if found:
        try:
            link.run("import network, ssl\nnetwork.WLAN")
        except BoardError:
            raise UserError(
                f"this MicroPython has no Wi-Fi; install the one from {download}"
            ) from None
    try:
        earlier = json.loads(link.read("board.json") or "{}")
        if earlier["name"] == board.name:
            return board.rewired(
                earlier["relay_pin"], earlier["sensor_pin"], earlier["relay_active_low"]
            )
    except (ValueError, KeyError, TypeError):
        pass  # no spotheat there yet
    return board


def list_files(link: Link, folder: str) -> dict[str, str | None]:
    """The SHA-256 of each file in and below a top-level folder, and None for each folder."""
    printed = link.run(DIGEST + _LIST_FILES.format(folder=folder))
    return dict(map(ast.literal_eval, printed.splitlines()))


def read_stored(link: Link, name: str) -> Any:
    """What the firmware has stored under `name`, or None if no copy is whole."""
    for path in (f"data/{name}.json", f"data/{name}.spare.json"):
        try:
            return unseal(link.read(path) or b"")
        except ValueError:
            continue
    return None


def read_sensors(link: Link, pin: int) -> dict[str, float | None]:
    """Each sensor's id and temperature."""
    try:
        return dict(link.value("_found", _READ_SENSORS.format(pin=pin)))
    except BoardError:
        return {}
