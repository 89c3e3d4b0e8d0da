"""Keeps the unit on the home network, and its time and prices fresh.

A radio can claim to be connected over a dead link, so the link is judged by traffic. Joining, the
time and the prices take turns in one task, so that their code is never on the heap together.
"""

import asyncio

import network

from spotheat.loading import run_borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.unit import Unit

_FAILURES_TO_REJOIN = 3


class Wifi:
    def __init__(self) -> None:
        self.online = False
        self.address = ""
        self.problem = ""  # why the last try to join failed
        self.failures = 0  # requests in a row that got no answer
        self.joins = 0  # tries since the last answer
        self.troubled_since_s = 0  # when the first of them began
        self.heard = False  # whether anything has answered since the unit started
        self.next_sync_s = 0
        self.missed_syncs = 0

    def note_traffic(self, answered: bool) -> None:
        """Report whether the far end of a request answered at all."""
        if answered:
            self.failures = self.joins = 0
            self.heard = True
        else:
            self.failures += 1


async def keep_online(unit: "Unit") -> None:
    clock, wifi = unit.clock, unit.wifi
    network.hostname(unit.id)
    radio = network.WLAN(network.STA_IF)
    while True:
        if not wifi.online or not radio.isconnected() or wifi.failures >= _FAILURES_TO_REJOIN:
            await run_borrowed("spotheat.net.joining", "join", unit, radio)
            continue
        if clock.uptime_s() >= wifi.next_sync_s:
            await run_borrowed("spotheat.net.sntp", "sync", unit)
        now = clock.now()
        if now and unit.fetcher and unit.fetcher.due(now):
            await _fetch(unit, now)
        await asyncio.sleep(60 if unit.steps and now else 2)


async def _fetch(unit: "Unit", now: int) -> None:
    fetcher = unit.fetcher
    if await fetcher.fetch(now):
        unit.starved = 0
    elif "memory" in (fetcher.status()["error"] or ""):
        unit.starved += 1
    unit.wifi.note_traffic(fetcher.reached)
    unit.save()
