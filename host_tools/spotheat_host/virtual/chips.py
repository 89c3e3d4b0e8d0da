"""What MicroPython does on each chip, as its source says. A board file cannot change these."""

from dataclasses import dataclass

from spotheat_host.deploy.boards import BoardType


@dataclass(frozen=True)
class Chip:
    longest_watchdog_ms: int | None
    timers: range  # the numbers that `machine.Timer` takes
    hard_timers: bool
    boot_pin: int | str  # of the board's own button
    first_heap_kb: int | None  # where the Python heap starts small and grows


_RP2_TIMERS = range(-1, 0)
_CHIPS = {
    "RP2040": Chip(8388, _RP2_TIMERS, True, "BOOTSEL", None),
    "RP2350": Chip(16777, _RP2_TIMERS, True, "BOOTSEL", None),
    "ESP32": Chip(None, range(4), False, 0, 56),
    "ESP32C3": Chip(None, range(2), False, 9, 64),
    "ESP32S3": Chip(None, range(4), False, 0, 64),
}


def chip_of(kind: BoardType, release: str) -> Chip:
    """Until 1.28, the RP2350 is held to the RP2040's watchdog."""
    version = tuple(int(part) for part in release.split(".")[:2])
    return _CHIPS["RP2040" if kind.chip == "RP2350" and version <= (1, 28) else kind.chip]
