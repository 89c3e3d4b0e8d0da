"""Uptime and Unix time, both as whole numbers counted from the millisecond ticks.

The chip's calendar clock can be plausible and wrong after a reset, so it is only ever written:
TLS reads it to check certificates.
"""

import time

import machine

_EPOCH_2000 = 946684800


class Clock:
    def __init__(self) -> None:
        self._ticks = time.ticks_ms()
        self._uptime_s = 0
        self._started_at: int | None = None

    def uptime_s(self) -> int:
        """Never jumps. Must be called every few days, since the ticks wrap."""
        passed_s = time.ticks_diff(time.ticks_ms(), self._ticks) // 1000
        self._ticks = time.ticks_add(self._ticks, passed_s * 1000)
        self._uptime_s += passed_s
        return self._uptime_s

    def now(self) -> int | None:
        """Unix seconds, or None until a trusted source has set them."""
        return None if self._started_at is None else self._started_at + self.uptime_s()

    def set(self, now: int) -> None:
        self._started_at = now - self.uptime_s()
        parts = time.gmtime(now - (_EPOCH_2000 if time.gmtime(0)[0] == 2000 else 0))
        machine.RTC().datetime(parts[:3] + (parts[6],) + parts[3:6] + (0,))
