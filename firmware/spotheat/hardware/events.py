"""The event log: two small files on flash, the older dropped when the newer is full."""

import json
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from spotheat.hardware.clock import Clock

    class Log(Protocol):
        def __call__(self, code: str, detail: str = "") -> None: ...


FILES = ("data/events.old", "data/events.log")

_FULL_BYTES = 3800  # with one more line, still a single flash block
_BURST = 30
_REFILL_S = 900


class EventLog:
    """A line is [format version, Unix time or null, seconds since start, code, detail]."""

    def __init__(self, clock: "Clock") -> None:
        self._clock = clock
        self._paid_until_s = 0

    def add(self, code: str, detail: str = "") -> None:
        uptime_s = self._clock.uptime_s()
        print("event", code, detail)
        # A fault that repeats for years must not wear out the flash.
        paid_until_s = max(self._paid_until_s, uptime_s) + _REFILL_S
        if paid_until_s > uptime_s + _BURST * _REFILL_S:
            return
        self._paid_until_s = paid_until_s
        try:
            with open(FILES[1], "a") as file:
                file.write(json.dumps([1, self._clock.now(), uptime_s, code, detail[:160]]) + "\n")
                full = file.tell() > _FULL_BYTES
            if full:
                os.rename(FILES[1], FILES[0])
        except OSError:
            pass  # a full flash is no reason to stop heating
