"""The lean start: fetching prices after a restart, before the rest of the firmware is loaded.

A plain ESP32's Python heap starts at 56 KB and grows, for good, by taking from the memory that TLS
needs. Once the whole firmware is loaded, a handshake may never fit again. So a unit whose fetch
found no room leaves an order and restarts. The order holds all that a fetch needs, since checking
the settings would already make the heap grow. The prices are stored, and the start carries on.
"""

import asyncio

from spotheat.hardware import flash
from spotheat.loading import OnLoan
from spotheat.record import record
from spotheat.services.prices.fetcher import Fetcher

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.hardware.watchdog import Watchdog
    from spotheat.identity import Identity
    from spotheat.lifecycle import Lifecycle
    from spotheat.settings import Settings

_ORDER = "fetch-order"
_HAUL = "fetch-haul"
_LONGEST_S = 240  # nothing heats meanwhile


def order_fetch(
    settings: "Settings", fetcher_state: "dict[str, Any]", prices_until: int, life: "Lifecycle"
) -> None:
    """Restarts the unit, unless the order cannot be stored."""
    order = {
        "version": 1,
        "wifi": settings.wifi.__dict__,
        "prices": settings.prices.__dict__,
        "fetcher": fetcher_state,
        "prices_until": prices_until,
    }
    try:
        flash.save(_ORDER, order)
    except OSError:
        return
    life.restart("fetch")


class Haul:
    """Holds the prices in the controller's place, until there is one."""

    def __init__(self, prices_until: int) -> None:
        self._until = prices_until
        self.days: list[tuple[int, int, Sequence[float | None]]] = []

    def accept_prices(self, start: int, step_s: int, per_mwh: "Sequence[float | None]") -> None:
        self.days.append((start, step_s, per_mwh))
        for slot, price in enumerate(per_mwh):
            if price is not None and start + slot * step_s <= self._until:
                self._until = max(self._until, start + (slot + 1) * step_s)

    def prices_until(self, now: int) -> int:
        return max(now, self._until)


def hand_over(fetcher: Fetcher, log: "Log") -> None:
    """Give the running unit what the lean start has stored."""
    haul = flash.load(_HAUL, log)
    if haul:
        flash.remove(_HAUL)
        fetcher.restore(haul["fetcher"])
        for start, step_s, per_mwh in haul["days"]:
            fetcher.receiver.accept_prices(start, step_s, per_mwh)


def fetch_ordered(
    identity: "Identity", watchdog: "Watchdog", life: "Lifecycle", clock: "Clock", log: "Log"
) -> None:
    order = flash.load(_ORDER, log)
    if not order:
        return
    flash.remove(_ORDER)
    haul = Haul(order["prices_until"])
    settings = record({"prices": record(order["prices"]), "tariff": record({"spot": True})})
    fetcher = Fetcher(settings, haul, root_folders=life.root_folders(), seed=identity.seed, log=log)
    fetcher.restore(order["fetcher"])
    if asyncio.run(_join(record(order.pop("wifi")), settings.prices.zone, identity, clock, log)):
        del order
        asyncio.run(_ask_each_feed(fetcher, watchdog, clock))
    flash.save(_HAUL, {"version": 1, "fetcher": fetcher.to_state(), "days": haul.days})


async def _join(wanted: "Any", zone: str, identity: "Identity", clock: "Clock", log: "Log") -> bool:
    with OnLoan():
        from spotheat.net.wifi import Wifi
    return await Wifi(wanted, identity.id, clock, log, zone).join()


async def _ask_each_feed(fetcher: Fetcher, watchdog: "Watchdog", clock: "Clock") -> None:
    feeding = asyncio.create_task(_feed(watchdog, clock))
    try:
        while clock.uptime_s() < _LONGEST_S and (now := clock.now()) and fetcher.due(now):
            await fetcher.fetch(now)
    finally:
        feeding.cancel()
        await asyncio.sleep_ms(0)


async def _feed(watchdog: "Watchdog", clock: "Clock") -> None:
    while clock.uptime_s() < 2 * _LONGEST_S:
        watchdog.expect_step_in(0)
        await asyncio.sleep(5)
