"""The line to the host, and the virtual time with its timers and watchdog.

Time moves only while the firmware waits. At speed 0 a wait is skipped at once, as far as the
horizon that the host allows; at another speed it passes at that multiple of real time.
"""

import json
import struct
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MESSAGE = "\0\1%s\n"
_MOST_UNSENT_BYTES = 200

now_ms = 0  # Unix time, so on a 32-bit interpreter every sum with it allocates
horizon_ms = 0
speed = 0
ticks_offset_ms = 0
timers: "list[Any]" = []
interrupt_ticks_ms: int | None = None  # while a hard timer's callback runs
watchdog_ms = 0  # 0 while it is not armed
fed_ms = 0

# What is read too often to ask for. The host sends it with an answer whenever it has changed.
pressed: list[int | str] = []  # the buttons' pins
joined = False  # if so, there is no need to ask the radio
pins_watched = False  # whether the host cares for the LED, and for writes that change nothing

_header = bytearray(8)
_unsent = ""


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


def mention(*request: "Any") -> None:
    """A call that needs no answer and can wait for the next: waking the host is what costs."""
    global _unsent
    _unsent += _MESSAGE % json.dumps((now_ms, False, request))
    if len(_unsent) > _MOST_UNSENT_BYTES:
        sys.stdout.write(_unsent)
        _unsent = ""


def _send(request: "Any", waits: bool) -> None:
    global _unsent
    sys.stdout.write(_unsent + _MESSAGE % json.dumps((now_ms, waits, request)))
    _unsent = ""


def tell(*request: "Any") -> None:
    """A call that needs no answer."""
    _send(request, False)


def call(*request: "Any") -> "Any":
    global horizon_ms, speed, pressed, joined, pins_watched
    _send(request, True)
    while True:
        reply = json.loads(_receive())
        if not isinstance(reply, str):
            break
        try:  # the host looks at something while the firmware stands still
            _send(("value", eval(reply, {"modules": sys.modules}), None), True)
        except Exception as error:
            _send(("value", None, repr(error)), True)
    result, horizon_ms, speed, news, injected = reply
    if news:
        pressed, joined, pins_watched = news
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
    """Let time pass. Without `soft_timers` the chip is in C code that runs only interrupts."""
    global now_ms
    end_ms = now_ms + duration_ms
    while True:
        due, next_ms = None, end_ms
        for timer in timers:
            if timer.due_ms <= next_ms and (soft_timers or timer.hard):
                due, next_ms = timer, timer.due_ms
        if watchdog_ms and next_ms - fed_ms >= watchdog_ms:
            now_ms = fed_ms + watchdog_ms
            call("bite")
        if next_ms > now_ms:
            now_ms = next_ms
        if due is None:
            return
        due.fire()


def block(duration_ms: int, soft_timers: bool) -> None:
    """A call into C that takes this long. Soft timers that it holds back run after it."""
    if duration_ms:
        advance(duration_ms, soft_timers)
        advance(0)
