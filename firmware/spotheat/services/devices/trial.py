"""A relay or a meter on trial at set-up, where its kind may not be known yet."""

from spotheat.devices import GONE
from spotheat.devices.identify import identify, relay_warnings, shelly_meter_kind
from spotheat.loading import OnLoan
from spotheat.services.devices.client import Client, MeterClient, RelayClient
from spotheat.services.devices.session import Session

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.devices.replies import Reading
    from spotheat.sections.devices import Meter, Switch
    from spotheat.services.devices.client import MakeCarrier
    from spotheat.services.devices.meter import Meter as RunningMeter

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
        stranger = Client(settings, "", Session(), self._transport)
        found, self.model = await stranger.within_deadline(identify(stranger.ask))
        self.kind = self.kind or (found if found in _RELAY_KINDS else "")
        if not self.kind:
            raise ValueError(_UNKNOWN)
        if found in _RELAY_KINDS and found != self.kind:
            self.warnings.append(f'The device at this address is of the kind "{found}".')
        with OnLoan():
            self._client = RelayClient(settings, self.kind, Session(), self._transport)

    async def read(self, probes: int = 0) -> "Reading":
        return await self._client.read(probes)

    async def switch(self, on: bool) -> None:
        await self._client.switch(on, False)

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
            stranger = Client(settings, "", Session(), self._transport)
            found, self.model = await stranger.within_deadline(identify(stranger.ask))
            kind = kind or {"shelly-gen1": "shelly-em", "shelly": "shelly-pro-em"}.get(found, found)
        if not kind:
            raise ValueError(_UNKNOWN)
        session = Session()
        with OnLoan():
            self._client = client = MeterClient(settings, kind, session, self._transport)
        if not self.kind and kind == "shelly-pro-em":
            kind = await client.within_deadline(shelly_meter_kind(client.ask))
            with OnLoan():
                self._client = MeterClient(settings, kind, session, self._transport)
        self.kind = kind

    async def read(self) -> float:
        if self.kind != "mqtt":
            return await self._client.read()
        grid_w = self._running.grid_w if self._running else None
        if grid_w is None:
            raise ValueError(GONE)
        return grid_w
