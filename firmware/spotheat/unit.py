"""The parts of a running unit. Only the wiring holds this; a task gets those that it needs."""

from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.api import Api
    from spotheat.hardware.board import Board
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.heater import Heater
    from spotheat.identity import Identity
    from spotheat.lifecycle import Lifecycle
    from spotheat.net.wifi import Wifi
    from spotheat.services.prices.fetcher import Fetcher
    from spotheat.services.uplink import Uplink
    from spotheat.store import Store


class Unit:
    board: "Board"
    clock: "Clock"
    log: "Log"
    life: "Lifecycle"
    identity: "Identity"
    store: "Store"
    heater: "Heater"
    fetcher: "Fetcher | None"
    wifi: "Wifi"
    uplink: "Uplink"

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
