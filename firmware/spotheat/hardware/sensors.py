"""DS18B20 temperature sensors on one wire. A reading that cannot be trusted is None."""

import asyncio
import time

import ds18x20
import onewire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine import Pin

    from spotheat.sections.tank import Sensor

_CONVERSION_MS = 800
_POWER_ON_C = 85


class Sensors:
    def __init__(self, pin: "Pin", declared: "list[Sensor]") -> None:
        self._bus: Any = ds18x20.DS18X20(onewire.OneWire(pin))
        self._roms = [bytes.fromhex(sensor.id) for sensor in declared]
        # The places of wired sensors that have no id, highest first.
        self._open_places = sorted(
            [place for place, sensor in enumerate(declared) if not sensor.id and not sensor.probe],
            key=lambda place: (-declared[place].height, place),
        )
        self.latest_c: list[float | None] = [None] * len(declared)

    async def read(self, blocking: bool = False) -> "list[float | None]":
        """The temperatures, in the order of the settings. If `blocking`, no other task runs."""
        try:
            self._bus.convert_temp()
        except onewire.OneWireError:
            self.latest_c = [None] * len(self._roms)
        else:
            if blocking:
                time.sleep_ms(_CONVERSION_MS)
            else:
                await asyncio.sleep_ms(_CONVERSION_MS)
            self.latest_c = [self._read(*known) for known in zip(self._roms, self.latest_c)]
            if self._open_places:
                self._fill_open_places()
        return self.latest_c

    def _read(self, rom: bytes, previous_c: float | None) -> float | None:
        for _ in range(3 if rom else 0):
            try:
                scratch = self._bus.read_scratch(rom)
            except MemoryError:
                raise
            except Exception:  # the driver reports a wrong CRC as a bare Exception
                continue
            # A line stuck low reads as zeros, whose CRC is valid.
            sixteenths = scratch[1] << 8 | scratch[0]
            celsius: float = (sixteenths - (sixteenths & 0x8000) * 2) / 16
            if not any(scratch) or not -20 < celsius < 125:
                return None
            # A sensor that lost power gives 85.0 with 0x0C in byte 6; some always have 0x0C.
            suspect = celsius == _POWER_ON_C and scratch[6] == 0x0C
            return None if suspect and abs((previous_c or 0) - celsius) > 2 else celsius
        return None

    def _fill_open_places(self) -> None:
        """Hot water floats, so the warmer of two sensors without an id is the higher."""
        places, roms, latest_c = self._open_places, self._roms, self.latest_c
        working = [(latest_c[place], roms[place]) for place in places]
        working = [found for found in working if found[0] is not None]
        known = len(working)
        if known < len(places):
            for rom in self._bus.scan():
                if bytes(rom) not in roms and rom[0] != 0x10:  # a DS18S20 has another scale
                    celsius = self._read(rom, None)
                    if celsius is not None:
                        working.append((celsius, bytes(rom)))
        # With one missing, the others keep their places.
        if len(working) >= len(places) or len(working) > known:
            working.sort(reverse=True)
            for place, found in zip(places, working + [(None, b"")] * len(places)):
                latest_c[place], roms[place] = found
