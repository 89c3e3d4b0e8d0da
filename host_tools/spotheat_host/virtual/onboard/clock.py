"""Stands in for `time`, with a board's epoch and its ticks that wrap at 2**30."""

import time as real

from . import link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TICKS_MASK = 0x3FFFFFFF
_HALF = 0x20000000

epoch = 0  # in Unix seconds


# A hard timer may call the first three, so on 32 bits no result on the way may pass 2**30.


def ticks_ms() -> int:
    if link.interrupt_ticks_ms is not None:
        return link.interrupt_ticks_ms
    return (link.now_ms + link.ticks_offset_ms) & _TICKS_MASK


def ticks_add(ticks: int, delta: int) -> int:
    if not -_HALF < delta < _HALF:
        raise OverflowError("ticks interval overflow")
    return (ticks - _HALF + delta) & _TICKS_MASK ^ _HALF


def ticks_diff(later: int, earlier: int) -> int:
    return ((later - earlier) & _TICKS_MASK ^ _HALF) - _HALF


def sleep_ms(duration_ms: int) -> None:
    link.advance(duration_ms)
    link.call("tick")


def time() -> "Any":
    return link.call("read_rtc") - epoch


def gmtime(seconds: int | None = None) -> "Any":
    return real.gmtime((time() if seconds is None else seconds) + epoch)[:8]
