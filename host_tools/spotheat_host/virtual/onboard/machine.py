"""Stands in for `machine`."""

import sys

from micropython import heap_lock, heap_unlock

from . import link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PWRON_RESET = 1
HARD_RESET = 2
WDT_RESET = 3

_TICKS_MASK = 0x3FFFFFFF
_MOST_SCHEDULED = 8  # soft callbacks that can wait; further ones are lost

led_pin: int | str = ""
_levels: dict[int | str, int] = {}  # as the host knows them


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
        if link.interrupt_ticks_ms is None:
            return self._value(level)
        heap_unlock()  # a real pin needs no heap
        try:
            return self._value(level)
        finally:
            heap_lock()

    def _value(self, level: "Any") -> "Any":
        if level is None:
            return self._level if self._output else int(self.name not in link.pressed)
        self._level = level = 1 if level else 0
        name = self.name
        if name != led_pin and level != _levels.get(name):
            link.tell("write_pin", name, level)
            _levels[name] = level
        elif link.pins_watched:
            link.mention("write_pin", name, level)
        return None


class RTC:
    def datetime(self, parts: tuple[int, ...]) -> None:
        link.call("set_rtc", parts)


class WDT:
    def __init__(self, timeout: int) -> None:
        if not link.call("arm_watchdog", timeout):
            raise ValueError("timeout exceeds the chip's limit")
        self.feed()
        link.watchdog_ms = timeout

    def feed(self) -> None:
        link.fed_ms = link.now_ms


class Timer:
    ONE_SHOT = 0
    PERIODIC = 1

    def __init__(self, number: int = -1, **settings: "Any") -> None:
        self._number = number
        if settings:
            self.init(**settings)

    def init(self, *, period: int, callback: "Any", mode: int = 1, hard: bool = False) -> None:
        if not link.call("has_timer", self._number, hard):
            raise ValueError("this chip has no such timer")
        self.deinit()
        self.hard = hard
        self.due_ms = link.now_ms + period
        self._period_ms = period if mode == Timer.PERIODIC else 0
        self._callback = callback
        link.timers.append(self)

    def deinit(self) -> None:
        if self in link.timers:
            link.timers.remove(self)

    def fire(self) -> None:
        period_ms, now_ms = self._period_ms, link.now_ms
        self.due_ms += period_ms
        if not period_ms:
            self.deinit()
        try:
            if self.hard:
                link.interrupt_ticks_ms = now_ms + link.ticks_offset_ms & _TICKS_MASK
                heap_lock()
                try:
                    self._callback(self)
                finally:
                    heap_unlock()
                    link.interrupt_ticks_ms = None
            else:
                while period_ms and now_ms - self.due_ms >= (_MOST_SCHEDULED - 1) * period_ms:
                    self.due_ms += period_ms
                self._callback(self)
        except Exception as error:  # it never reaches the program
            sys.print_exception(error)
            if self.hard:
                self.deinit()
