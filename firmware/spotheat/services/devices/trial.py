"""A relay or a meter on trial at set-up, where its kind may not be known yet."""

from spotheat.devices.identify import identify, relay_warnings, shelly_meter_kind
from spotheat.devices.kinds import login_for, meter_driver, relay_driver
from spotheat.devices.replies import GONE, TIMER_S, grid_watts
from spotheat.loading import OnLoan
from spotheat.services.devices.client import Client

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.devices.replies import Reading
    from spotheat.services.devices.client import MakeCarrier
    from spotheat.services.devices.meter import Meter as RunningMeter
    from spotheat.settings import Meter, Switch

_RELAY_KINDS = ("shelly", "shelly-gen1", "tasmota")
_UNKNOWN = "unknown"


class TrialRelay:
    """Call `open` first. A fault raises ValueError with a problem."""

    def __init__(self, settings: "Switch", transport: "MakeCarrier") -> None:
        self._settings = settings
        self._transport = transport
        self.kind = settings.kind
        self.model = ""
        self.warnings: list[str] = []

    async def open(self) -> None:
        settings = self._settings
        stranger = Client(settings, self._transport, None)
        found, self.model = await stranger.within_deadline(identify(stranger.ask))
        self.kind = self.kind or (found if found in _RELAY_KINDS else "")
        if not self.kind:
            raise ValueError(_UNKNOWN)
        if found in _RELAY_KINDS and found != self.kind:
            self.warnings.append(f'The device at this address is of the kind "{found}".')
        with OnLoan():
            self._driver = relay_driver(self.kind)
            login = login_for(self.kind, settings.password)
        self._client = Client(settings, self._transport, login)

    async def read(self, probes: int = 0) -> "Reading":
        job = self._driver.read(self._client.ask, self._settings.channel, probes)
        return await self._client.within_deadline(job)

    async def switch(self, on: bool) -> None:
        job = self._driver.switch(self._client.ask, self._settings.channel, on, TIMER_S, False)
        await self._client.within_deadline(job)

    async def check_settings(self) -> None:
        settings, client = self._settings, self._client
        job = relay_warnings(client.ask, self.kind, settings.channel, settings.on_when_lost)
        self.warnings += await client.within_deadline(job)


class TrialMeter:
    """The same for a meter. One on MQTT can be read only through the unit's `running` one."""

    def __init__(
        self, settings: "Meter", transport: "MakeCarrier", running: "RunningMeter | None"
    ) -> None:
        self._settings = settings
        self._transport = transport
        self._running = running
        self.kind = settings.kind or ("json" if settings.path else "")
        self.model = ""

    async def open(self) -> None:
        settings, kind = self._settings, self.kind
        if kind == "mqtt":
            return
        if kind != "json":
            stranger = Client(settings, self._transport, None)
            found, self.model = await stranger.within_deadline(identify(stranger.ask))
            kind = kind or {"shelly-gen1": "shelly-em", "shelly": "shelly-pro-em"}.get(found, found)
        if not kind:
            raise ValueError(_UNKNOWN)
        with OnLoan():
            self._driver = meter_driver(kind)
            login = login_for(kind, settings.password)
        self._client = client = Client(settings, self._transport, login)
        if not self.kind and kind == "shelly-pro-em":
            kind = await client.within_deadline(shelly_meter_kind(client.ask))
            with OnLoan():
                self._driver = meter_driver(kind)
        self.kind = kind

    async def read(self) -> float:
        if self.kind != "mqtt":
            job = self._driver.read(self._client.ask, self._settings)
            return grid_watts(await self._client.within_deadline(job), self._settings)
        grid_w = self._running.grid_w if self._running else None
        if grid_w is None:
            raise ValueError(GONE)
        return grid_w
