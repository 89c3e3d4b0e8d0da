"""The latest power at the house's grid connection. Import is positive."""

import asyncio

from spotheat.loading import OnLoan
from spotheat.services.devices.session import Health, Session

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.sections.devices import Meter as MeterSettings
    from spotheat.services.devices.client import MakeCarrier

_POLL_S = 10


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
        self.session = Session()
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
        """Take a message from the meter's MQTT topic. They may come too often for a loan."""
        from spotheat.devices.json_meter import number_at
        from spotheat.devices.replies import grid_watts, parse

        try:
            self._take(grid_watts(number_at(parse(payload), self._settings.field), self._settings))
        except ValueError as error:
            self._health.note(error.args[0])

    async def run(self, transport: "MakeCarrier | None" = None) -> None:
        while self._settings.kind != "mqtt":
            try:
                await self._poll(transport)
            except MemoryError:  # a fetch may hold the heap for a moment
                pass
            await asyncio.sleep(max(_POLL_S, self._health.retry_s()))

    async def _poll(self, transport: "MakeCarrier | None") -> None:
        session, settings = self.session, self._settings
        if not session.client:
            with OnLoan():
                from spotheat.services.devices.client import MeterClient

                session.client = MeterClient(settings, settings.kind, session, transport)
        try:
            self._take(await session.client.read())
        except ValueError as error:
            self._health.note(error.args[0])

    def _take(self, grid_w: float) -> None:
        self._grid_w, self._read_s = grid_w, self._uptime_s()
        self._health.note("")
        if self._on_reading:
            self._on_reading(grid_w)
