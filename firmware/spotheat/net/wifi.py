"""Keeps the unit on the home network.

A radio can claim to be connected over a dead link, so the link is judged by the traffic that others
report. Recovery goes by steps: join again; switch the radio off and on; restart the unit. That
last step needs a link that has worked since the unit started, so it cannot become a loop.
"""

import asyncio

import network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.unit import Unit

_FAILURES_TO_REJOIN = 3
_RESTART_AFTER_S = 6 * 3600


class Wifi:
    def __init__(self) -> None:
        self.online = False
        self.address = ""
        self.problem = ""  # why the last try to join failed
        self._failures = 0
        self._steps = 0  # taken since the last traffic
        self._heard = False

    def note_traffic(self, answered: bool) -> None:
        """Report whether the far end of a request answered at all."""
        if answered:
            self._failures = self._steps = 0
            self._heard = True
        else:
            self._failures += 1

    async def keep_up(self, unit: "Unit") -> None:
        network.hostname(unit.id)
        radio = network.WLAN(network.STA_IF)
        troubled_since_s = 0
        while True:
            uptime_s = unit.clock.uptime_s()
            if not self._steps:
                troubled_since_s = uptime_s
            if self.online and radio.isconnected() and self._failures < _FAILURES_TO_REJOIN:
                await asyncio.sleep(30)
                continue
            if self._heard and uptime_s - troubled_since_s > _RESTART_AFTER_S:
                unit.restart("network")
            self.online = False
            self._failures = 0
            self._steps += 1
            if radio.active():
                radio.disconnect()
                if self._steps > 1:
                    radio.active(False)
                await asyncio.sleep(2)
            radio.active(True)
            radio.config(pm=radio.PM_NONE)  # power saving loses packets and links
            radio.connect(unit.settings.wifi.ssid, unit.settings.wifi.password)
            for _ in range(30):
                await asyncio.sleep(1)
                if radio.isconnected():
                    self.online, self.problem = True, ""
                    self.address = radio.ifconfig()[0]
                    if self._steps == 1:
                        unit.log("wifi-joined", self.address)
                    break
            else:
                problem = {
                    network.STAT_WRONG_PASSWORD: "wrong-password",
                    network.STAT_NO_AP_FOUND: "not-found",
                }.get(radio.status(), "no-answer")
                if problem != self.problem:
                    unit.log("wifi-failed", problem)
                self.problem = problem
                await asyncio.sleep(min(300, 15 * self._steps))
