"""One control step on the board: readings to the controller, and its answer to the relay."""

import asyncio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from spotheat.control.controller import Controller
    from spotheat.control.guards import Thermostat
    from spotheat.hardware.board import Board
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.hardware.sensors import Sensors
    from spotheat.lifecycle import Lifecycle
    from spotheat.services.devices.meter import Meter
    from spotheat.services.devices.relay import NetworkRelay
    from spotheat.settings import Settings
    from spotheat.store import Store

_STEP_S = 30
_STEP_WITH_METER_S = 10
_SETTLING_S = 120  # how long the relay waits after a start for the time and the prices
_SAVE_WHILE_HEATING_S = 300
_SAVE_WHILE_RESTING_S = 3600


class Heater:
    def __init__(
        self,
        settings: "Settings",
        board: "Board",
        store: "Store",
        life: "Lifecycle",
        clock: "Clock",
        log: "Log",
    ) -> None:
        self.settings = settings
        self.board = board
        self._store = store
        self._life = life
        self._clock = clock
        self._log = log
        self.controller: Controller | None = None
        """None in safe mode and without settings."""
        self.regulator: Controller | Thermostat | None = None
        """What decides: the controller, or in safe mode a thermostat. None without settings."""
        self.wired_sensors: Sensors | None = None
        self.network_relay: NetworkRelay | None = None
        """If there is one, the board's own relay pin stays off."""
        self.meter: Meter | None = None
        self.temperatures_c: list[float | None] = [None] * len(settings.sensors)
        self.step_s = _STEP_WITH_METER_S if settings.meter.kind else _STEP_S
        self.steps = 0
        self._changed = asyncio.Event()
        self._wanted = False
        self._pin_lent_until_s = 0
        self._logged_alarms = ""

    def note_change(self) -> None:
        """Store what the owner has just asked for, and act on it."""
        self._store.save()
        self._changed.set()

    def is_on(self) -> bool:
        return self.network_relay.presumed_on if self.network_relay else self.board.relay_on

    def lend_pin(self, seconds: int) -> None:
        """For a test click: a step then switches the board's own relay only for safety."""
        self._pin_lent_until_s = self._clock.uptime_s() + seconds

    def note_grid(self, grid_w: float) -> None:
        """A main fuse cannot wait for the next step."""
        if 0 < self.settings.peak.fuse_kw * 1000 < grid_w and self._wanted:
            self._changed.set()

    def alarms(self) -> list[str]:
        parts = (self.network_relay, self.meter, self.regulator)
        return [code for part in parts if part for code in part.alarms]

    def is_informed(self) -> bool:
        """Whether it has the time and the prices, as far as it needs them."""
        now = self._clock.now()
        if now is None or not self.controller:
            return self._life.safe_mode
        return not self.settings.tariff.spot or self.controller.prices_until(now) > now

    def is_settling(self) -> bool:
        """Acting as a thermostat for a minute would start a run that the plan does not want."""
        if self.steps or self._clock.uptime_s() >= _SETTLING_S:
            return False
        unheard = self.network_relay is not None and self.network_relay.is_on is None
        return unheard or not self.is_informed()

    async def step(self, late: bool) -> None:
        """If it is `late` already, it lets no other task run before it has decided."""
        if self.wired_sensors:
            self.temperatures_c = await self.wired_sensors.read(blocking=late)
        self._changed.clear()
        if self.controller and self.controller.settings is not self.settings:
            self._adopt_settings(self.controller)
        regulator, network_relay = self.regulator, self.network_relay
        for place, sensor in enumerate(self.settings.sensors):
            if sensor.probe and network_relay:
                self.temperatures_c[place] = network_relay.probe_c(sensor.probe)
        if not regulator or self.is_settling():
            return
        uptime_s, was_on = self._clock.uptime_s(), self.is_on()
        on = regulator.step(
            self._clock.now(),
            self.temperatures_c,
            uptime_s=uptime_s,
            heater_w=network_relay.heater_w if network_relay else None,
            grid_w=self.meter.grid_w if self.meter else None,
            relay_was_on=was_on,
        )
        if network_relay:
            network_relay.want(on)
        elif uptime_s >= self._pin_lent_until_s or regulator.reason in ("too_hot", "fuse"):
            self.board.switch_relay(on)
        self.steps += 1
        if on or was_on:
            self._life.relay_off_since_s = uptime_s + on * self.step_s
        if on != self._wanted:
            self._wanted = on
            print("relay", "on" if on else "off", regulator.reason)
            self._store.save()
        self._store.save_if_older(_SAVE_WHILE_HEATING_S if on else _SAVE_WHILE_RESTING_S)
        alarms = " ".join(self.alarms())
        if alarms != self._logged_alarms:
            self._logged_alarms = alarms
            self._log("alarms", alarms or "none")

    def _adopt_settings(self, controller: "Controller") -> None:
        """Here and not where they were saved, since the code that saved them has left the heap."""
        try:
            self.controller = self.regulator = controller.with_settings(self.settings)
        except MemoryError:
            if not self._life.short_of_heap:
                raise
            self._life.restart("settings")  # they are stored, and so is the state

    async def rest(self, seconds: int) -> None:
        """Until the next step is due, or the owner has changed something."""
        try:
            await asyncio.wait_for(self._changed.wait(), seconds)
        except asyncio.TimeoutError:
            pass

    def make_room(self) -> None:
        """Have the devices let go of their code. They take it up again within seconds."""
        for device in (self.network_relay, self.meter):
            if device:
                device.session.give_way()

    def wind_down(self) -> None:
        self.board.switch_relay(False)
        self._store.save()

    # The fetcher and the store come here, since other settings bring another controller.

    def _running(self) -> "Controller":
        assert self.controller
        return self.controller

    def accept_prices(self, start: int, step_s: int, per_mwh: "Sequence[float | None]") -> None:
        self._running().accept_prices(start, step_s, per_mwh)

    def prices_until(self, now: int) -> int:
        return self._running().prices_until(now)

    def to_state(self) -> "dict[str, Any]":
        return self._running().to_state()

    def restore(self, state: "Any") -> None:
        self._running().restore(state)
