"""Tells the host when the firmware outgrows the Python heap that an ESP32 has so far."""

import gc

from . import link

own_bytes = 0  # what the stand-ins and the file system take
limit_bytes = 0  # of the firmware's; 0 where nothing depends on it

_peak_bytes = 0


def live_bytes() -> int:
    gc.collect()
    return gc.mem_alloc()


def sample() -> None:
    """A chip too collects before it grows its heap."""
    global _peak_bytes
    if _peak_bytes <= limit_bytes < gc.mem_alloc() - own_bytes:
        _peak_bytes = live_bytes() - own_bytes


def report() -> None:
    global limit_bytes
    sample()
    while 0 < limit_bytes < _peak_bytes:
        limit_bytes = link.call("grow_heap")
