"""Stands in for `machine`."""

import micropython

from . import link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PWRON_RESET = 1
HARD_RESET = 2
WDT_RESET = 3


def reset() -> None:
    link.call("reset")


def reset_cause() -> "Any":
    return link.call("reset_cause")


def unique_id() -> bytes:
    return bytes.fromhex(link.call("unique_id"))


class Pin:
    IN = 0
    OUT = 1
    PULL_UP = 1

    def __init__(self, name: int | str, mode: int = 0, pull: int = 0, value: "Any" = None) -> None:
        self.name = name
        self._level = 0
        self._output = mode == Pin.OUT
        if self._output:
            self.value(value or 0)

    def value(self, level: "Any" = None) -> "Any":
        if level is None:
            return self._level if self._output else link.call("read_pin", self.name)
        self._level = level = int(bool(level))
        link.tell("write_pin", self.name, level)
        return None


class RTC:
    def datetime(self, parts: tuple[int, ...]) -> None:
        link.call("set_rtc", parts)


class WDT:
    def __init__(self, timeout: int) -> None:
        if not link.call("arm_watchdog", timeout):
            raise ValueError("timeout exceeds the chip's limit")
        link.watchdog_ms = timeout
        self.feed()

    def feed(self) -> None:
        link.bite_ms = link.now_ms + link.watchdog_ms


class Timer:
    """Periodic only."""

    def __init__(self, number: int, *, period: int, callback: "Any", hard: bool = False) -> None:
        if not link.call("has_timer", number, hard):
            raise ValueError("this chip has no such timer")
        self.hard = hard
        self.due_ms = link.now_ms + period
        self._period_ms = period
        self._callback = callback
        link.timers.append(self)

    def fire(self) -> None:
        self.due_ms = link.now_ms + self._period_ms
        if self.hard:
            micropython.heap_lock()  # as in an interrupt
        try:
            self._callback(self)
        finally:
            if self.hard:
                micropython.heap_unlock()

    def deinit(self) -> None:
        link.timers.remove(self)
