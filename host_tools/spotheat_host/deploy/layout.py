"""The files outside the firmware's folder on a board. docs/deploy.md describes them."""

import json
from typing import Any

from spotheat.hardware.flash import envelope
from spotheat_host.deploy.boards import BoardType
from spotheat_host.paths import FIRMWARE_ROOT

SLOTS = ("spotheat-a", "spotheat-b")

_BOARD_FACTS = (
    "version",
    "name",
    "relay_pin",
    "relay_active_low",
    "sensor_pin",
    "sensor_power_pin",
    "boot_button_pin",
    "button_pin",
    "led_pin",
    "led_active_low",
    "watchdog_limit_ms",  # for release 0.1, should this firmware fail its trial
)


def stored_files(name: str, data: object) -> dict[str, bytes]:
    """`data` as the firmware would store it, with its spare copy."""
    # MicroPython's json does not join escaped surrogate pairs.
    body = json.dumps(data, ensure_ascii=False, separators=(",", ":")).encode()
    content = envelope(body) + body + b"}"
    return {f"data/{name}.json": content, f"data/{name}.spare.json": content}


def identity(unit_id: str, key: str, setup_password: str) -> dict[str, Any]:
    """`key` (32 bytes, in hex) signs updates; `setup_password` protects the access point."""
    return {"version": 1, "id": unit_id, "key": key, "setup_password": setup_password}


def start_files(board: BoardType, slot: str) -> dict[str, bytes]:
    """What starts the firmware in `slot`, in an order that is safe to interrupt."""
    return {
        "board.json": json.dumps({name: getattr(board, name) for name in _BOARD_FACTS}).encode(),
        "boot.py": (FIRMWARE_ROOT / "boot.py").read_bytes(),
        "slot": slot.encode(),
        "main.py": (FIRMWARE_ROOT / "main.py").read_bytes(),
    }


def other_slot(slot: str) -> str:
    return SLOTS[1] if slot == SLOTS[0] else SLOTS[0]
