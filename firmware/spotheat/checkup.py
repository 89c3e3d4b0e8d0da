"""What `spotheat doctor` tries on a stopped board, with the code that does it in service."""

import asyncio

from spotheat.hardware.clock import Clock
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _unlogged(code: str, detail: str = "") -> None:
    """The doctor changes nothing that is stored."""


class Checkup:
    def __init__(self, raw: "dict[str, Any]", folder: str) -> None:
        """`raw` are the settings, and `folder` holds this firmware."""
        with OnLoan():
            from spotheat.configuration import check
        self._settings = check(raw)
        self._root_folders = ["roots", folder]
        self._clock = Clock()

    def join(self) -> tuple[str, str, int | None]:
        """The problem if there is one, the address, and the signal in dBm."""
        from spotheat.net.wifi import Wifi

        settings = self._settings
        wifi = Wifi(settings.wifi, "spotheat", self._clock, _unlogged, settings.prices.zone)
        asyncio.run(wifi.join())
        return wifi.problem, wifi.address, wifi.radio.status("rssi") if wifi.online else None

    def time(self) -> int | None:
        with OnLoan():
            from spotheat.net.sntp import sync
        asyncio.run(sync(self._clock, _unlogged, self._settings.wifi.time_server, False))
        return self._clock.now()

    def fetch(self, feed: str, now: int) -> "tuple[bool, dict[str, Any]]":
        """Whether its prices were accepted, and the fetcher's status."""
        from spotheat.services.prices.fetcher import Fetcher
        from spotheat.services.prices.lean import Haul

        self._settings.prices.active_feeds = (feed,)
        fetcher = Fetcher(
            self._settings, Haul(0), root_folders=self._root_folders, seed=0, log=_unlogged
        )
        return asyncio.run(fetcher.fetch(now)), fetcher.status()
