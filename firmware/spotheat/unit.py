"""Makes the parts of a running unit, and gives each the others that it needs.

Only `app` holds a Unit. No part is given one.
"""

from spotheat.hardware.sensors import Sensors
from spotheat.heater import Heater
from spotheat.loading import OnLoan
from spotheat.net.wifi import Wifi
from spotheat.services.prices.fetcher import Fetcher
from spotheat.services.uplink import Uplink
from spotheat.store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.api import Api
    from spotheat.hardware.board import Board
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.identity import Identity
    from spotheat.lifecycle import Lifecycle
    from spotheat.settings import Settings


class Unit:
    def __init__(
        self,
        settings: "Settings",
        configured: bool,
        board: "Board",
        identity: "Identity",
        life: "Lifecycle",
        clock: "Clock",
        log: "Log",
    ) -> None:
        self.board = board
        self.identity = identity
        self.life = life
        self.clock = clock
        self.log = log
        self.store = store = Store(life, clock, log)
        sensors = Sensors(board.sensor_pin, settings.sensors)
        self.heater = heater = Heater(settings, board, sensors, store, life, clock, log)
        self.fetcher: Fetcher | None = None
        if configured:
            heater.start(identity.seed)
        if heater.controller:
            self.fetcher = Fetcher(
                settings, heater, root_folders=life.root_folders(), seed=identity.seed, log=log
            )
            store.parts = {"controller": heater, "fetcher": self.fetcher}
            store.restore()
        life.wind_down = heater.wind_down
        self.wifi = Wifi(settings.wifi, identity.id, clock, log)
        self.uplink = Uplink(self.wifi, self.fetcher, heater, store, life, clock, log)

    def api(self) -> "Api":
        from spotheat.api import Api

        return Api(
            self.heater, self.fetcher, self.wifi, self.identity, self.life, self.clock, self.log
        )

    def status(self) -> "dict[str, Any]":
        """For `spotheat doctor`, which asks even where the page and MQTT are off."""
        with OnLoan():
            api = self.api()
        return api.status()
