"""The line to the host, and the virtual time with its timers and watchdog.

Time moves only while the firmware waits. At speed 0 a wait is skipped at once, as far as the
horizon that the host allows; at another speed it passes at that multiple of real time.
"""

import json
import select
import struct
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

now_ms = 0
horizon_ms = 0
speed = 0
timers: "list[Any]" = []
watchdog_ms = 0
bite_ms = 0  # when the watchdog resets the chip; 0 while it is not armed


_header = bytearray(8)


def _receive() -> bytes:
    line: Any = sys.stdin.buffer
    line.readinto(_header, 3)
    length = _header[0] << 16 | _header[1] << 8 | _header[2]
    try:
        data: bytes = line.read(length) if length else b""
    except MemoryError:
        for _ in range(length):  # keeps the line in step
            line.readinto(_header, 1)
        raise
    return data


def tell(*request: "Any") -> None:
    """A call that needs no answer."""
    sys.stdout.write("\0\1" + json.dumps((now_ms, request)) + "\n")


def call(*request: "Any") -> "Any":
    global horizon_ms, speed
    tell(*request)
    while True:
        reply = json.loads(_receive())
        if not isinstance(reply, str):
            break
        try:  # the host looks at something while the firmware stands still
            tell(eval(reply, {"modules": sys.modules}), None)
        except Exception as error:
            tell(None, repr(error))
    result, horizon_ms, speed, injected = reply
    if injected:
        exec(injected, {"modules": sys.modules, "advance": advance})
    return result


def write_flash(place: int, data: bytes | bytearray) -> None:
    """No data erases the block. This allocates nothing, as a chip's own driver would not."""
    struct.pack_into(">BBIH", _header, 0, 0, 2, place, len(data))
    out: Any = sys.stdout.buffer
    out.write(_header)
    out.write(data)
    _receive()


def advance(duration_ms: int, soft_timers: bool = True) -> None:
    global now_ms
    end_ms = now_ms + duration_ms
    while now_ms < end_ms:
        now_ms = min(end_ms, bite_ms or end_ms)
        for timer in timers:
            if timer.due_ms < now_ms and (timer.hard or soft_timers):
                now_ms = timer.due_ms
        if now_ms == bite_ms:
            call("bite")
        for timer in timers:
            if timer.due_ms <= now_ms and (timer.hard or soft_timers):
                timer.fire()


class Poller:
    """Takes the place of asyncio's poller, which is where its loop waits."""

    def __init__(self) -> None:
        self._real = real = select.poll()
        self.register, self.modify, self.unregister = real.register, real.modify, real.unregister
        self._turns = 0
        self._real_ms = time.ticks_ms()

    def ipoll(self, wait_ms: int) -> "Any":
        self._turns += 1
        if not wait_ms:
            # A task is due. asyncio stamps tasks that I/O wakes with the real ticks, which puts
            # them first, so every other turn is left to the due ones.
            advance(0 if self._turns & 15 else 1)
            return self._real.poll(0) if self._turns & 1 else ()
        step_ms = max(0, horizon_ms - now_ms)
        if 0 < wait_ms < step_ms:
            step_ms = wait_ms
        ready = self._real.poll(min(10, -(-step_ms // speed)) if speed else 0)
        real_ms = time.ticks_ms()
        if speed:
            step_ms = min(step_ms, time.ticks_diff(real_ms, self._real_ms) * speed)
        elif ready:
            step_ms = min(step_ms, 1)
        self._real_ms = real_ms
        advance(step_ms)
        if speed or now_ms >= horizon_ms:
            call("tick")
        return ready
