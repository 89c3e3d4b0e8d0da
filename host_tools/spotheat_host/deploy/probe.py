"""Looking at a connected board: its chip, its files, what it has stored, its sensors."""

import ast
import json
import re
from typing import Any

from spotheat.hardware.flash import unseal
from spotheat_host.deploy.boards import BoardType, boards_with, load_board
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
if {power_pin} is not None:
    machine.Pin({power_pin}, machine.Pin.OUT, value=1)
    time.sleep_ms(100)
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
    earlier = _earlier_facts(link)
    fitting = [board.name for board in boards_with(chip)]
    if not (named or fitting):
        raise UserError(f"cannot tell the board from {machine!r}; name it with --board")
    board = load_board(named or (earlier["name"] if earlier.get("name") in fitting else fitting[0]))
    if fitting and board.name not in fitting:
        raise UserError(
            f"this board has an {chip}, not an {board.chip}; use --board {' or '.join(fitting)}"
        )
    download = f"micropython.org/download/{board.micropython_build}"
    if tuple(map(int, re.findall(r"\d+", release)[:2])) < OLDEST_MICROPYTHON:
        oldest = ".".join(map(str, OLDEST_MICROPYTHON))
        raise UserError(
            f"MicroPython {release} is too old; install {oldest} or later from {download}"
        )
    if fitting:
        try:
            link.run("import network, ssl\nnetwork.WLAN")
        except BoardError:
            raise UserError(
                f"this MicroPython has no Wi-Fi; install the one from {download}"
            ) from None
    if earlier.get("name") == board.name:
        pins = (earlier.get(name) for name in ("relay_pin", "sensor_pin", "relay_active_low"))
        return board.rewired(*pins)
    return board


def _earlier_facts(link: Link) -> dict[str, Any]:
    """What an earlier deploy stored. The file may also be another program's."""
    try:
        return dict(json.loads(link.read("board.json") or "{}"))
    except (ValueError, TypeError):
        return {}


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


def read_sensors(link: Link, board: BoardType) -> dict[str, float | None]:
    """Each sensor's id and temperature."""
    code = _READ_SENSORS.format(pin=board.sensor_pin, power_pin=board.sensor_power_pin)
    try:
        return dict(link.value("_found", code))
    except BoardError:
        return {}
