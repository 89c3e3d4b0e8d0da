"""Joining and leaving a network, as each chip's radio needs it.

Neither radio shows a wrong password for long. An ESP32 keeps trying, and says so only every other
time. A Pico is thrown out by the router, and then calls itself idle.
"""

import asyncio
import os

import network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.sections import network as declared

_JOIN_S = 30
_PICO_GIVEN_UP_S = 3  # its driver takes some failures back at once, and none later
_PICO_NO_ADDRESS = 2  # a status without a name


async def leave(radio: "Any", switch_off: bool, beside_access_point: bool) -> None:
    if radio.active():
        radio.disconnect()
        if switch_off:
            radio.active(False)
            if os.uname()[0] == "rp2" and not beside_access_point:
                radio.deinit()  # only this takes the power from a Pico W's radio
        await asyncio.sleep(2)


async def join(radio: "Any", wanted: "declared.Wifi") -> str:
    """Returns "", or "wrong-password", "not-found", "refused", "no-address" or "no-answer"."""
    radio.active(True)
    radio.config(pm=radio.PM_NONE)  # power saving loses packets and links
    pico = os.uname()[0] == "rp2"
    if not pico or not wanted.password:  # an ESP32 chooses the kind of security by itself
        radio.connect(wanted.ssid, wanted.password)
        return await _outcome(radio, pico)
    problem = "refused"
    for security in (radio.SEC_WPA_WPA2, radio.SEC_WPA3)[wanted.wpa3 :]:
        radio.connect(wanted.ssid, wanted.password, security=security)
        found = await _outcome(radio, pico)
        if found in ("", "no-address"):
            return found
        # With the wrong kind of security, a refusal says nothing.
        problem = found if problem == "refused" else problem
    return problem


async def _outcome(radio: "Any", pico: bool) -> str:
    problems = {
        network.STAT_WRONG_PASSWORD: "wrong-password",
        network.STAT_NO_AP_FOUND: "not-found",
        network.STAT_CONNECT_FAIL: "refused",
    }
    if pico:
        problems[network.STAT_IDLE] = "wrong-password"
    problem, failed_s = "no-answer", 0
    for _ in range(_JOIN_S):
        await asyncio.sleep(1)
        if radio.isconnected():
            return ""
        status = radio.status()
        problem = problems.get(status, problem)
        if pico and status == _PICO_NO_ADDRESS:
            problem = "no-address"
        failed_s = failed_s + 1 if status in problems else 0
        if pico and failed_s == _PICO_GIVEN_UP_S:
            break
    return problem
