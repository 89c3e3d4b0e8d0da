"""Keeps the unit on the home network, and its time and prices fresh.

Joining, the time and the prices take turns in one task, so that their code is never on the heap
together.
"""

import asyncio

from spotheat.hardware.board import lacks_room_for_tls
from spotheat.lifecycle import HEALTHY_S
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.heater import Heater
    from spotheat.lifecycle import Lifecycle
    from spotheat.net.wifi import Wifi
    from spotheat.services.prices.fetcher import Fetcher
    from spotheat.store import Store

_RESTART_AFTER_S = 6 * 3600
_RETRY_STEP_S = 15
_LONGEST_JOIN_PAUSE_S = 300
_LONGEST_SYNC_PAUSE_S = 600
_SYNC_EVERY_S = 3600
_SYNC_WITHOUT_RELAY_S = 300
_DOUBTED_SYNCS = 3
_LAST_PRICES_S = 4 * 3600  # with no more than these left, even a run is interrupted
_FETCH_FIRST_S = 12  # a healthy fetch is done by then
_STARVED_FOR_LEAN = 3  # fewer can be bad luck with visitors


class Uplink:
    def __init__(
        self,
        wifi: "Wifi",
        fetcher: "Fetcher | None",
        heater: "Heater",
        store: "Store",
        life: "Lifecycle",
        clock: "Clock",
        log: "Log",
    ) -> None:
        self._wifi = wifi
        self._fetcher = fetcher
        self._heater = heater
        self._store = store
        self._life = life
        self._clock = clock
        self._log = log
        self.next_sync_s = 0
        self._missed_syncs = 0

    async def run(self) -> None:
        clock, fetcher = self._clock, self._fetcher
        while True:
            self._judge_by_relay()
            if self._wifi.needs_joining():
                await self._join()
                continue
            if clock.uptime_s() >= self.next_sync_s:
                await self._sync()
            now = clock.now()
            if now and fetcher and fetcher.due(now):
                await self._fetch(fetcher, now)
            await asyncio.sleep(60 if self._heater.steps and now else 2)

    def _judge_by_relay(self) -> None:
        """A network relay needs the link even when the internet is gone, and needs it back soon."""
        relay = self._heater.network_relay
        if relay and relay.is_on is not None:
            self._wifi.note_traffic(True)
        elif relay:
            self.next_sync_s = min(self.next_sync_s, self._clock.uptime_s() + _SYNC_WITHOUT_RELAY_S)

    async def _join(self) -> None:
        wifi, life = self._wifi, self._life
        # Only for a link that has worked, so a missing router causes no reboot loop.
        if wifi.lost_for_s() > _RESTART_AFTER_S:
            life.restart("network")
        if await wifi.join(life.setup_mode):
            self.next_sync_s = 0  # traffic, to judge the new link by
            return
        while life.setup_mode:
            await asyncio.sleep(5)
        await asyncio.sleep(min(_LONGEST_JOIN_PAUSE_S, _RETRY_STEP_S * wifi.joins))

    async def _sync(self) -> None:
        with OnLoan():
            from spotheat.net.sntp import sync
        server = self._heater.settings.wifi.time_server
        doubted = self._missed_syncs >= _DOUBTED_SYNCS
        answered, believed = await sync(self._clock, self._log, server, doubted)
        self._wifi.note_traffic(answered)
        self._missed_syncs = 0 if believed else self._missed_syncs + 1
        retry_s = min(_LONGEST_SYNC_PAUSE_S, _RETRY_STEP_S * self._missed_syncs)
        self.next_sync_s = self._clock.uptime_s() + (retry_s or _SYNC_EVERY_S)

    async def _fetch(self, fetcher: "Fetcher", now: int) -> None:
        life, before = self._life, fetcher.to_state()
        self._heater.make_room()
        # Trying in vain could grow an ESP32's heap again, and leave no room for any socket.
        hopeless = lacks_room_for_tls()
        if not hopeless:
            life.fetch_first_until_s = self._clock.uptime_s() + _FETCH_FIRST_S
            if await fetcher.fetch(now):
                life.starved = 0
            life.fetch_first_until_s = 0
            life.starved += fetcher.lacked_memory()
            if fetcher.reached or not fetcher.lacked_memory():
                self._wifi.note_traffic(fetcher.reached)
            self._store.save()
        until = self._heater.prices_until(now)
        if (hopeless or fetcher.lacked_memory()) and self._lean_start_is_due(hopeless, until - now):
            with OnLoan():
                from spotheat.services.prices.lean import order_fetch
            order_fetch(self._heater.settings, before, until, life)

    def _lean_start_is_due(self, hopeless: bool, left_s: int) -> bool:
        """A restart ends a run, a trial and set-up, so it waits for those where it can."""
        life, heater, uptime_s = self._life, self._heater, self._clock.uptime_s()
        if life.is_proving() or life.setup_mode:
            return False
        if life.boots["cause"] == "fetch" and uptime_s < HEALTHY_S:
            return False
        if heater.is_on() and (uptime_s < _RESTART_AFTER_S or left_s > _LAST_PRICES_S):
            return False
        return hopeless or not left_s or life.starved >= _STARVED_FOR_LEAN
