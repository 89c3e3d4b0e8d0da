"""Keeps a network relay as the control loop wants it, and reports what it really does.

The loop only leaves its wish and takes the latest reading; it never waits for the network. The
relay has a resting state, off unless the owner chose `on_when_lost`, and is only ever sent out of
it with its own timer running. So whatever fails, be it the board, the Wi-Fi or this task, the
relay is back at rest within TIMER_S. An "on" is sent only while the loop keeps asking for it and
the relay can be read. In every other case the wish is "off", and that is renewed come what may.
"""

import asyncio

from spotheat.devices import LEAST_HEATER_W, PASSWORD, TIMER_S
from spotheat.loading import OnLoan
from spotheat.services.devices.session import Health, Session

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.devices.replies import Reading
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.sections.devices import Switch
    from spotheat.services.devices.client import MakeCarrier, RelayClient

_RENEW_S = 90
_WISH_LASTS_S = 90
_POLL_S = 30
_NEVER_S = -3600
_AFTER_NO_HEAP_S = 8
_AT_ONCE_S = 1
_SETTLE_S = 5  # until the device's power reading has followed a switching
_AFTER_HAND_S = 300  # so that a fight with the relay's own schedule does not wear it out
_AFTER_TRIP_S = 1800
_INCIDENT_SHOWS_S = 3600
_STUCK_READINGS = 3


class NetworkRelay:
    def __init__(
        self,
        settings: "Switch",
        clock: "Clock",
        log: "Log",
        probes: int,
        transport: "MakeCarrier | None" = None,
    ) -> None:
        """`probes` is the highest number of a probe in use."""
        self._settings = settings
        self._uptime_s = clock.uptime_s
        self._log = log
        self._probes = probes
        self._transport = transport
        self.session = Session()
        self._health = Health("switch", clock, log)
        self._woken = asyncio.Event()

        self._wished_until_s = 0  # the wish is "on" until then
        self._barred_until_s = 0  # and is not granted before then
        self._absent_until_s = 0
        self._told: bool | None = None  # None when a command is needed, whatever the wish
        self._told_s = 0
        self._read_s = _NEVER_S
        self._on = False
        self._power_w: float | None = None
        self._probes_c: dict[int, float] = {}
        self._has_seen_heater = False
        self._flows_while_off = 0  # readings in a row
        self._incident = ""
        self._incident_s = 0

    def want(self, on: bool) -> None:
        """Call this at every step."""
        was_due = self._due()
        self._wished_until_s = self._uptime_s() + _WISH_LASTS_S if on else 0
        if self._due() != was_due:
            self._woken.set()

    def stand_back(self, seconds: int) -> None:
        """Only read the relay, for the sake of a test click. Afterwards it is set again."""
        self._absent_until_s = self._uptime_s() + seconds
        self._told = None
        self._woken.set()

    @property
    def is_on(self) -> bool | None:
        return self._on if self._fresh() else None

    @property
    def presumed_on(self) -> bool:
        """Without a fresh reading, a relay counts as on only until its timer has run out."""
        return self._on and (self._fresh() or self._uptime_s() - self._told_s < TIMER_S)

    @property
    def heater_w(self) -> float | None:
        power_w = self._power_w if self._fresh() else None
        # A relay that drives a contactor measures only its coil, which would pass for a full tank.
        return power_w if self._has_seen_heater or not power_w else None

    def probe_c(self, number: int) -> float | None:
        return self._probes_c.get(number) if self._fresh() else None

    @property
    def alarms(self) -> list[str]:
        recent = self._uptime_s() - self._incident_s < _INCIDENT_SHOWS_S
        stuck = self._flows_while_off >= _STUCK_READINGS
        codes = ("switch_stuck" * stuck, self._health.problem, self._incident * recent)
        return [code for code in codes if code]

    def status(self) -> "dict[str, Any]":
        return {
            "kind": self._settings.kind,
            "on": self.is_on,
            "power_w": self.heater_w,
            "probes_c": [self.probe_c(place + 1) for place in range(self._probes)],
            "problem": self._health.problem,
        }

    async def run(self) -> None:
        while True:
            self._woken.clear()
            try:
                pause_s = await self._attend()
                await asyncio.wait_for(self._woken.wait(), pause_s)
            except asyncio.TimeoutError:
                pass
            except MemoryError:  # a fetch may hold the heap for a moment
                await asyncio.sleep(_AFTER_NO_HEAP_S)

    async def _attend(self) -> int:
        """Send what is due and read the relay. Returns the seconds until the next time."""
        was_on, failure = self.presumed_on, ""
        if self._needs_telling():
            failure = await self._tell()
            if not failure and self._told != was_on:
                return _SETTLE_S
        if failure != PASSWORD:
            failure = await self._read() or failure
        on = self._due()
        timer_runs = on == self._told and on != self._settings.on_when_lost
        if timer_runs and self._uptime_s() - self._told_s >= _RENEW_S and not (on and failure):
            failure = await self._tell() or failure
        self._health.note(failure)
        if failure:
            return self._health.retry_s()
        return _AT_ONCE_S if self._needs_telling() else _POLL_S

    def _needs_telling(self) -> bool:
        on = self._due()
        if self._uptime_s() < self._absent_until_s or (on and not self._fresh()):
            return False
        return self._told != on

    def _due(self) -> bool:
        return self._barred_until_s <= self._uptime_s() < self._wished_until_s

    def _fresh(self) -> bool:
        return self._health.is_fresh(self._read_s)

    def _client(self) -> "RelayClient":
        session, settings = self.session, self._settings
        if not session.client:
            with OnLoan():
                from spotheat.services.devices.client import RelayClient

                session.client = RelayClient(settings, settings.kind, session, self._transport)
        client: RelayClient = session.client
        return client

    async def _tell(self) -> str:
        """Returns the problem, if there is one. The command may have arrived all the same."""
        on, began_s, self._told = self._due(), self._uptime_s(), None
        try:
            await self._client().switch(on, self._settings.on_when_lost)
        except ValueError as error:
            return str(error.args[0])
        self._told, self._told_s = on, began_s
        if self._on != on:
            self._on, self._power_w = on, None
        return ""

    async def _read(self) -> str:
        try:
            reading = await self._client().read(self._probes)
        except ValueError as error:
            return str(error.args[0])
        self._on, self._power_w, self._probes_c = reading.on, reading.power_w, reading.probes_c
        self._read_s = self._uptime_s()
        flows = (reading.power_w or 0) >= LEAST_HEATER_W
        self._has_seen_heater |= flows
        self._flows_while_off = self._flows_while_off + 1 if flows and not reading.on else 0
        if self._told is not None and reading.on != self._told:
            timer_ran_out = self._read_s - self._told_s >= TIMER_S
            if not (timer_ran_out and reading.on == self._settings.on_when_lost):
                self._note_incident(reading)
            self._told = None
        return ""

    def _note_incident(self, reading: "Reading") -> None:
        cause, barred_s = "overridden", _AFTER_HAND_S
        if reading.tripped:
            cause, barred_s = "tripped", _AFTER_TRIP_S
        elif reading.restarted:
            cause, barred_s = "restarted", 0
        if not reading.on:
            self._barred_until_s = self._read_s + barred_s
        if "switch_" + cause not in self.alarms:
            self._log("switch-changed", cause)
        self._incident, self._incident_s = "switch_" + cause, self._read_s
