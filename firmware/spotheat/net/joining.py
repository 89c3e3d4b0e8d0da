"""Joining and leaving a network, as each chip's radio needs it."""

import asyncio
import os

import network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat import settings

_JOIN_S = 30


async def leave(radio: "Any", switch_off: bool, beside_access_point: bool) -> None:
    if radio.active():
        radio.disconnect()
        if switch_off:
            radio.active(False)
            if os.uname()[0] == "rp2" and not beside_access_point:
                radio.deinit()  # only this takes the power from a Pico W's radio
        await asyncio.sleep(2)


async def join(radio: "Any", wanted: "settings.Wifi") -> str:
    """Returns "", or the problem: "wrong-password", "not-found" or "no-answer"."""
    radio.active(True)
    radio.config(pm=radio.PM_NONE)  # power saving loses packets and links
    radio.connect(wanted.ssid, wanted.password)
    for _ in range(_JOIN_S):
        await asyncio.sleep(1)
        if radio.isconnected():
            return ""
    problems = {
        network.STAT_WRONG_PASSWORD: "wrong-password",
        network.STAT_NO_AP_FOUND: "not-found",
    }
    return problems.get(radio.status(), "no-answer")
