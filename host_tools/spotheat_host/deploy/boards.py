"""The board files: each kind of board's pins and limits."""

import dataclasses
import json
from dataclasses import dataclass

from spotheat_host.errors import UserError
from spotheat_host.paths import BOARDS


@dataclass(frozen=True)
class BoardType:
    version: int
    name: str
    title: str
    family: str  # the MicroPython port
    chip: str  # as os.uname() names it, without hyphens
    relay_pin: int
    relay_active_low: bool
    sensor_pin: int
    sensor_power_pin: int | None
    boot_button_pin: int | None  # a Pico's BOOTSEL is no pin
    button_pin: int
    led_pin: int | str
    led_active_low: bool
    safe_pins: list[int]  # not used by flash, USB, the radio or the boot mode
    watchdog_limit_ms: int
    heap_kb: int  # what it amounts to on the 64-bit interpreter; see docs/reliability.md
    flash_kb: int
    micropython_build: str

    def rewired(
        self, relay_pin: int | None, sensor_pin: int | None, relay_active_low: bool | None
    ) -> "BoardType":
        """This board with other pins. None keeps a pin as it is."""
        board = dataclasses.replace(
            self,
            relay_pin=self.relay_pin if relay_pin is None else relay_pin,
            sensor_pin=self.sensor_pin if sensor_pin is None else sensor_pin,
            relay_active_low=self.relay_active_low
            if relay_active_low is None
            else relay_active_low,
        )
        free = [pin for pin in self.safe_pins if pin not in (self.button_pin, self.led_pin)]
        for use, pin in (("relay", board.relay_pin), ("sensors", board.sensor_pin)):
            if pin not in free:
                raise UserError(
                    f"pin {pin} is not safe and free for the {use} on the {self.title}; "
                    f"use one of {', '.join(map(str, free))}"
                )
        if board.relay_pin == board.sensor_pin:
            raise UserError(
                f"the relay and the sensors cannot share pin {board.relay_pin}; move one"
            )
        return board


def board_names() -> list[str]:
    return sorted(path.stem for path in BOARDS.glob("*.json"))


def boards_with(chip: str) -> list[BoardType]:
    """The plain board comes first, since its name is the chip's."""
    return [board for board in map(load_board, board_names()) if board.chip == chip]


def load_board(name: str) -> BoardType:
    if name not in board_names():
        raise UserError(f"there is no board {name!r}; use one of {', '.join(board_names())}")
    return BoardType(**json.loads((BOARDS / f"{name}.json").read_text(encoding="utf-8")))
