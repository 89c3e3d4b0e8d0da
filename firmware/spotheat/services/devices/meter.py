"""The latest power at the house's grid connection. Import is positive."""

import asyncio

from spotheat.devices.replies import grid_watts, parse
from spotheat.loading import OnLoan
from spotheat.services.devices.health import Health

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from spotheat.devices.kinds import MeterDriver
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.services.devices.client import Client, MakeCarrier
    from spotheat.settings import Meter as MeterSettings

_POLL_S = 10


def _connect(
    settings: "MeterSettings", transport: "MakeCarrier | None"
) -> "tuple[MeterDriver, Client]":
    """Imports what a meter on MQTT does without."""
    from spotheat.services.devices.client import Client
    from spotheat.services.devices.transport import Transport

    with OnLoan():
        from spotheat.devices.kinds import login_for, meter_driver
    login = login_for(settings.kind, settings.password)
    return meter_driver(settings.kind), Client(settings, transport or Transport, login)


class Meter:
    def __init__(
        self,
        settings: "MeterSettings",
        clock: "Clock",
        log: "Log",
        on_reading: "Callable[[float], None] | None" = None,
    ) -> None:
        self._settings = settings
        self._uptime_s = clock.uptime_s
        self._on_reading = on_reading
        self._health = Health("meter", clock, log)
        self._grid_w: float | None = None
        self._read_s = 0

    @property
    def grid_w(self) -> float | None:
        return self._grid_w if self._health.is_fresh(self._read_s) else None

    @property
    def alarms(self) -> list[str]:
        return [self._health.problem] if self._health.problem else []

    def status(self) -> "dict[str, Any]":
        return {"kind": self._settings.kind, "grid_w": self.grid_w, "problem": self._health.problem}

    def accept(self, payload: bytes) -> None:
        """Take a message from the meter's MQTT topic."""
        from spotheat.devices.json_meter import number_at

        try:
            self._take(number_at(parse(payload), self._settings.field))
        except ValueError as error:
            self._health.note(error.args[0])

    async def run(self, transport: "MakeCarrier | None" = None) -> None:
        settings, health = self._settings, self._health
        if settings.kind == "mqtt":
            return
        driver, client = _connect(settings, transport)
        while True:
            try:
                self._take(await client.within_deadline(driver.read(client.ask, settings)))
            except ValueError as error:
                health.note(error.args[0])
            except MemoryError:  # a fetch may hold the heap for a moment
                pass
            await asyncio.sleep(max(_POLL_S, health.retry_s()))

    def _take(self, value: float) -> None:
        self._grid_w, self._read_s = grid_watts(value, self._settings), self._uptime_s()
        self._health.note("")
        if self._on_reading:
            self._on_reading(self._grid_w)
