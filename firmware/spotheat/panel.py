"""The status LED, and the long press that opens set-up."""

import asyncio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.hardware.board import Board
    from spotheat.hardware.clock import Clock
    from spotheat.heater import Heater
    from spotheat.lifecycle import Lifecycle
    from spotheat.net.wifi import Wifi

_ALL_IS_WELL = 1
_NO_WIFI = 2
_NO_TIME = 3
_NO_PRICES = 4
_ALARM = 5
_NOT_IN_CONTROL = 6

_BLINK_MS = 250
_LOOK_EVERY_S = 5
_LOOKS_BETWEEN_CODES = 6
_HELD_MS = 3000  # from the look that finds it pressed, so ten seconds are always enough


def _blinks(heater: "Heater", wifi: "Wifi", knows_time: bool) -> int:
    if not heater.controller:
        return _NOT_IN_CONTROL
    if not wifi.online:
        return _NO_WIFI
    if not heater.is_informed():
        return _NO_PRICES if knows_time else _NO_TIME
    return _ALARM if heater.alarms() else _ALL_IS_WELL


async def _is_held(board: "Board") -> bool:
    for _ in range(_HELD_MS // _BLINK_MS):
        if not board.is_pressed():
            return False
        await asyncio.sleep_ms(_BLINK_MS)
    # Held through a restart, a BOOT button would leave the chip waiting for new firmware.
    board.light(True)
    while board.is_pressed():
        await asyncio.sleep_ms(_BLINK_MS)
    return True


async def attend(
    board: "Board", heater: "Heater", wifi: "Wifi", life: "Lifecycle", clock: "Clock"
) -> None:
    while True:
        for _ in range(_blinks(heater, wifi, clock.now() is not None)):
            for lit in (True, False):
                board.light(lit)
                await asyncio.sleep_ms(_BLINK_MS)
        for _ in range(_LOOKS_BETWEEN_CODES):
            if not life.setup_mode and board.is_pressed() and await _is_held(board):
                life.restart("button")
            await asyncio.sleep(_LOOK_EVERY_S)
