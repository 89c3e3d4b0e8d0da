"""Installing MicroPython on a board that has none.

A Pico without it shows up as a USB drive, and takes a .uf2 file that is copied there. An ESP32
takes a .bin file through esptool, which runs as a program of its own. The file is the owner's, or
the newest release on the board's page at micropython.org. Either way it must be for the chip.
"""

import glob
import re
import string
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx

from spotheat_host.deploy import link
from spotheat_host.deploy.asking import NoAnswer, ask_until_good, confirm
from spotheat_host.deploy.boards import BoardType, board_names, boards_with, load_board
from spotheat_host.errors import UserError

_SITE = "https://micropython.org"
_ESPTOOL = (sys.executable, "-m", "esptool")
_MOUNT_POINTS = (
    "/media/*/*",
    "/media/*",
    "/run/media/*/*",
    "/Volumes/*",
    *(f"{letter}:/" for letter in string.ascii_uppercase[3:]),
)
_LARGEST_BYTES = 8 * 2**20
_PORT_RETURNS_S = 30

_CHIP_OF_DRIVE = {"RPI-RP2": "RP2040", "RP2350": "RP2350"}  # by Board-ID in INFO_UF2.TXT
_UF2_BLOCK_BYTES = 512
_UF2_HEAD = struct.Struct("<8s20xI")  # a mark, and the family of chips
_UF2_MARK = b"UF2\nWQ]\x9e"
_UF2_FAMILIES = {"RP2040": {0xE48BFF56}, "RP2350": {0xE48BFF59, 0xE48BFF5A}}  # Arm, RISC-V
_ESP_HEAD = struct.Struct("<B11xH")  # a mark, and the chip's id
_ESP_MARK = 0xE9
_ESP_CHIP_IDS = {"ESP32": 0, "ESP32C3": 5, "ESP32S3": 9}


def boot_drives() -> dict[Path, str]:
    """The drive and the chip of each Pico that waits for a file."""
    drives = {}
    for pattern in _MOUNT_POINTS:
        for info in map(Path, glob.glob(pattern + "/INFO_UF2.TXT")):
            named = re.search(r"Board-ID: *(\S+)", info.read_text(errors="replace"))
            if named and named[1] in _CHIP_OF_DRIVE:
                drives[info.parent] = _CHIP_OF_DRIVE[named[1]]
    return drives


def open_or_install(
    port: str | None, board_name: str | None, image_file: Path | None
) -> tuple[link.Link, str | None]:
    """The board at its prompt, and its name if that is known by now."""
    drives = {} if port else boot_drives()
    if len(drives) > 1:
        raise UserError("several Picos wait for MicroPython; plug in one at a time")
    if drives:
        [(drive, chip)] = drives.items()
        board = _pico(chip, board_name)
        _offer(board, f"The {board.title} at {drive} has no MicroPython.", image_file)
        return link.connect(_copy_to_pico(drive, _image(board, image_file))), board.name
    try:
        return link.connect(port), board_name
    except link.NoMicroPython as error:
        for_pico = "for a Pico without MicroPython, hold BOOTSEL while you plug it in"
        if not (port or link.usb_ports()):
            raise UserError(f"{error}; {for_pico}") from None
        port = port or link.find_port()
        board = load_board(board_name) if board_name else _ask_board(port)
        if board.family == "rp2":
            raise UserError(f"{error}; {for_pico}, and leave out --port") from None
    _offer(board, f"No MicroPython answers on {port}.", image_file)
    _write_to_esp32(board, port, _image(board, image_file))
    return link.connect(port), board.name


def _pico(chip: str, named: str | None) -> BoardType:
    found = boards_with(chip)[0]
    if named and load_board(named).chip != chip:
        raise UserError(f"this board has an {chip}; use --board {found.name}")
    return load_board(named) if named else found


def _ask_board(port: str) -> BoardType:
    def known(answer: str) -> BoardType:
        if answer.strip().lower() not in board_names():
            raise ValueError("Please type one of those names")
        return load_board(answer.strip().lower())

    names = ", ".join(board_names())
    try:
        return ask_until_good(
            f"No MicroPython answers on {port}. Which board is it ({names})", known
        )
    except NoAnswer:
        raise UserError(
            f"no MicroPython answers on {port}; reset the board and try again, or install it "
            "with --board NAME --micropython FILE"
        ) from None


def _offer(board: BoardType, finding: str, image_file: Path | None) -> None:
    """Naming a file is consent enough."""
    if image_file:
        return
    print(finding)
    try:
        # An ESP32 that does not answer may hold a program that someone still wants.
        if board.family == "rp2":
            agreed = confirm("Download and install it?", "y")
        else:
            agreed = confirm("Download and install it? That erases the whole board.", "n")
    except NoAnswer:
        agreed = False
    if not agreed:
        raise UserError(f"MicroPython is needed; {_by_hand(board)}")


def _by_hand(board: BoardType) -> str:
    return f"get it from {_page(board)} and pass it with --micropython FILE"


def _page(board: BoardType) -> str:
    return f"{_SITE}/download/{board.micropython_build}/"


def _ending(board: BoardType) -> str:
    return ".uf2" if board.family == "rp2" else ".bin"


def _image(board: BoardType, path: Path | None) -> bytes:
    if path:
        with open(path, "rb") as file:
            image = file.read(_LARGEST_BYTES + 1)
    else:
        image = _download(board)
    if not is_image_for(board, image):
        raise UserError(
            f"{path or 'the download'} is no whole {_ending(board)} file for the {board.title}; "
            f"{_by_hand(board)}"
        )
    return image


def is_image_for(board: BoardType, image: bytes) -> bool:
    if not _UF2_BLOCK_BYTES <= len(image) <= _LARGEST_BYTES:
        return False
    if board.family != "rp2":
        return _ESP_HEAD.unpack_from(image) == (_ESP_MARK, _ESP_CHIP_IDS[board.chip])
    # The last block, since an RP2350's file may begin with one for every chip.
    mark, family = _UF2_HEAD.unpack_from(image, len(image) - _UF2_BLOCK_BYTES)
    number, count = struct.unpack_from("<II", image, len(image) - _UF2_BLOCK_BYTES + 20)
    return mark == _UF2_MARK and family in _UF2_FAMILIES[board.chip] and number + 1 == count


def newest_release(board: BoardType, page: str) -> str | None:
    """The path of the plain build's newest release, among variants and previews."""
    name = rf"{board.micropython_build}-\d{{8}}-v(\d+\.\d+\.\d+){re.escape(_ending(board))}"
    versions = dict(re.findall(rf'href="(/resources/firmware/{name})"', page))
    return max(versions, key=lambda path: tuple(map(int, versions[path].split("."))), default=None)


def _download(board: BoardType) -> bytes:
    try:
        with httpx.Client(timeout=30, follow_redirects=True) as client:
            path = newest_release(board, _get(client, _page(board)).decode(errors="replace"))
            if not path:
                raise UserError(f"no release of MicroPython was found; {_by_hand(board)}")
            print(f"Downloading {_SITE}{path} ...")
            return _get(client, _SITE + path)
    except httpx.HTTPError as error:
        raise UserError(
            f"the download failed ({type(error).__name__}); {_by_hand(board)}"
        ) from None


def _get(client: httpx.Client, url: str) -> bytes:
    content = bytearray()
    with client.stream("GET", url) as reply:
        for piece in reply.raise_for_status().iter_bytes():
            content += piece
            if len(content) > _LARGEST_BYTES:
                break
    return bytes(content)


def _copy_to_pico(drive: Path, image: bytes) -> str:
    """Returns the serial port as which the Pico comes back."""
    print("Installing MicroPython ...")
    others = set(link.usb_ports())
    try:
        (drive / "micropython.uf2").write_bytes(image)
    except OSError as error:
        # The drive vanishes with the last block, which some systems report as a failure.
        if drive in boot_drives():
            raise UserError(
                f"cannot write to {drive}: {error.strerror}; plug it in again"
            ) from None
    deadline_s = time.monotonic() + _PORT_RETURNS_S
    while not (new := set(link.usb_ports()) - others):
        if time.monotonic() > deadline_s:
            raise UserError("the Pico has not come back; unplug it, plug it in, and deploy again")
        time.sleep(0.2)
    time.sleep(1)  # for the system to give the new port its permissions
    return min(new)


def _write_to_esp32(board: BoardType, port: str, image: bytes) -> None:
    print("Installing MicroPython with esptool ...", flush=True)
    address = "0x1000" if board.chip == "ESP32" else "0x0"  # of the chip's boot loader
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "micropython.bin")
        file.write_bytes(image)
        options = ["--chip", board.chip.lower(), "--port", port]
        done = subprocess.run([*_ESPTOOL, *options, "write-flash", "--erase-all", address, file])
    if done.returncode:
        raise UserError(
            "esptool could not install MicroPython, as it says above; check --board, or hold "
            "the BOOT button while you plug the board in, and try again"
        )
