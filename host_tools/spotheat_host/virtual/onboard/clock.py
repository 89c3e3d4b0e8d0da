"""Stands in for `time`, with a board's epoch and its ticks that wrap at 2**30."""

import time as real

from . import link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MASK = 0x3FFFFFFF
_HALF = 0x20000000

epoch = 0  # in Unix seconds
ticks_offset_ms = 0


def ticks_ms() -> int:
    return (link.now_ms + ticks_offset_ms) & _MASK


def ticks_add(ticks: int, delta: int) -> int:
    if not -_HALF < delta < _HALF:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) & _MASK


def ticks_diff(later: int, earlier: int) -> int:
    return ((later - earlier + _HALF) & _MASK) - _HALF


def sleep_ms(duration_ms: int) -> None:
    link.advance(duration_ms)
    link.call("tick")


def time() -> "Any":
    return link.call("read_rtc") - epoch


def gmtime(seconds: int | None = None) -> "Any":
    return real.gmtime((time() if seconds is None else seconds) + epoch)[:8]
