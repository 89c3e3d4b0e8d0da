"""Switches the relay off when the control loop is a minute late, and resets the chip soon after.

A timer counts down to both, and only a finished control step winds it up again. On a Pico that is
a hard timer, which runs even during a DNS look-up or a TLS handshake. These can block for longer
than its watchdog can wait, so there the timer feeds the watchdog too. An ESP32 has no hard timers,
but its watchdog waits long enough by itself.
"""

import os
import time

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.hardware.board import Board

_LATE_MS = 60_000
_PATIENCE_MS = 90_000  # from a step to the reset
_TICK_MS = 3000
_SHORT_MS = 8000  # every chip's watchdog takes this


def pause(seconds: int) -> None:
    """Do nothing at all, without a reset."""
    chip = machine.WDT(timeout=_SHORT_MS)
    for _ in range(seconds):
        chip.feed()
        time.sleep_ms(1000)


class Watchdog:
    def __init__(self, board: "Board") -> None:
        self._board = board
        # Not by board.json, where an earlier release has put more than a Pico 2 W takes.
        self._is_pico = os.uname()[0] == "rp2"
        self._chip = machine.WDT(timeout=_SHORT_MS if self._is_pico else _PATIENCE_MS)
        self.expect_step_in(0)
        self._timer = machine.Timer(
            -1 if self._is_pico else 0, period=_TICK_MS, callback=self._tick, hard=self._is_pico
        )

    def expect_step_in(self, seconds: int) -> None:
        self._ticks_until_late = (seconds * 1000 + _LATE_MS) // _TICK_MS
        self._ticks_until_reset = _PATIENCE_MS // _TICK_MS
        self._chip.feed()

    def _tick(self, _: object) -> None:
        # An interrupt handler: it must not allocate.
        if self._ticks_until_late > 1:
            self._ticks_until_late -= 1
        else:
            self._board.switch_relay(False)
        if self._is_pico and self._ticks_until_reset:
            self._ticks_until_reset -= 1
            self._chip.feed()
