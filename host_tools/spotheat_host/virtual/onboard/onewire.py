"""Stands in for both `onewire` and `ds18x20`."""

from . import link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CONVERSION_MS = 750


class OneWireError(Exception):
    pass


class OneWire:
    def __init__(self, pin: "Any") -> None:
        self.pin = pin.name


class DS18X20:
    def __init__(self, wire: OneWire) -> None:
        self._pin = wire.pin
        self._scratchpads: dict[str, str] = {}
        self._ready_ms = 0

    def scan(self) -> list[bytearray]:
        return [bytearray(bytes.fromhex(rom)) for rom in link.call("scan_sensors", self._pin)]

    def convert_temp(self) -> None:
        self._scratchpads = link.call("convert", self._pin)
        self._ready_ms = link.now_ms + _CONVERSION_MS
        if not self._scratchpads:
            raise OneWireError

    def read_scratch(self, rom: bytes) -> bytes:
        scratchpad = self._scratchpads.get(rom.hex())
        if not scratchpad:
            raise Exception("CRC error")
        # Read too early, a sensor has no new value; this one then gives its power-on value.
        return bytes.fromhex("50054b467fff0c101c" if link.now_ms < self._ready_ms else scratchpad)
