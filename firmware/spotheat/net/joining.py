"""Joining the home network, with a harder remedy each time that no traffic follows.

First join again; then switch the radio off and on; after hours, restart the unit. That last step
needs a link that has worked since the unit started, so a missing router causes no reboot loop.
"""

import asyncio
import os

import network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.unit import Unit

_JOIN_S = 30
_RESTART_AFTER_S = 6 * 3600


async def join(unit: "Unit", radio: "Any") -> None:
    """One try. After a failure it waits before it returns."""
    wifi, uptime_s = unit.wifi, unit.clock.uptime_s()
    if not wifi.joins:
        wifi.troubled_since_s = uptime_s
    elif wifi.heard and uptime_s - wifi.troubled_since_s > _RESTART_AFTER_S:
        unit.restart("network")
    wifi.online = False
    wifi.failures = 0
    wifi.joins += 1
    if radio.active():
        radio.disconnect()
        if wifi.joins > 1:
            radio.active(False)
            if os.uname()[0] == "rp2" and not unit.setup_mode:
                radio.deinit()  # only this takes the power from a Pico W's radio
        await asyncio.sleep(2)
    radio.active(True)
    radio.config(pm=radio.PM_NONE)  # power saving loses packets and links
    radio.connect(unit.settings.wifi.ssid, unit.settings.wifi.password)
    for _ in range(_JOIN_S):
        await asyncio.sleep(1)
        if radio.isconnected():
            if wifi.joins == 1 or wifi.problem:
                unit.log("wifi-joined", radio.ifconfig()[0])
            wifi.online, wifi.problem, wifi.address = True, "", radio.ifconfig()[0]
            wifi.next_sync_s = 0  # traffic, to judge the new link by
            return
    problems = {
        network.STAT_WRONG_PASSWORD: "wrong-password",
        network.STAT_NO_AP_FOUND: "not-found",
    }
    problem = problems.get(radio.status(), "no-answer")
    if problem != wifi.problem:
        unit.log("wifi-failed", problem)
    wifi.problem = problem
    if unit.setup_mode:
        radio.disconnect()  # searching takes the radio off the access point's channel
    while unit.setup_mode:
        await asyncio.sleep(5)
    await asyncio.sleep(min(300, 15 * wifi.joins))
