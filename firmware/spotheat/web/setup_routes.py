"""What a visitor needs during set-up, and who may set the unit up. On loan.

Whoever is on the access point has shown its password. The unit can be on the home network at the
same time, and a visitor from there must give that password instead.

A network relay is on the home network, so set-up joins that before anything is saved. The access
point then moves to the home network's channel, which can drop the phone for a moment. So the
joining goes on by itself, and the page asks how it went.
"""

import asyncio

import network

from spotheat.hardware import flash
from spotheat.hardware.sensors import Sensors
from spotheat.loading import OnLoan
from spotheat.record import record
from spotheat.web.password import client_address
from spotheat.web.setup import networks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.sections.network import Wifi
    from spotheat.web.guard import Connection
    from spotheat.web.site import Site

_MOST_SENSORS = 4


def _reaches(radio: "Any", address: str) -> bool:
    own, mask = radio.ifconfig()[:2]
    parts = zip(own.split("."), address.split("."), mask.split("."))
    return not any((int(ours) ^ int(theirs)) & int(bits) for ours, theirs, bits in parts)


def password_wanted(site: "Site", request: "Connection") -> str | None:
    """None if the request has surely come over the access point; otherwise its password."""
    access_point, station = network.WLAN(network.AP_IF), network.WLAN(network.STA_IF)
    if access_point.active():
        if not station.isconnected():
            return None
        address = client_address(request)
        # Some home networks use the access point's addresses too.
        if _reaches(access_point, address) and not _reaches(station, address):
            return None
    return site.api.identity.stored("setup_password")


async def findings(site: "Site") -> "dict[str, Any]":
    """What helps to fill in the form."""
    unnamed = record({"id": "", "height": 0, "probe": 0})
    readings_c = await Sensors(site.sensor_pin, [unnamed] * _MOST_SENSORS).read()
    trial = flash.load("trial-result", site.log)
    return {
        "networks": networks,
        "temperatures_c": [celsius for celsius in readings_c if celsius is not None],
        "has_password": bool(site.api.settings.web.password_hash),
        "last_trial_failed": bool(trial and not trial["kept"]),
    }


def joining_state(site: "Site") -> str:
    """Empty, "joining", "joined", or why it failed."""
    return site.joining or ("joined" if network.WLAN(network.STA_IF).isconnected() else "")


def start_joining(site: "Site", typed: "dict[str, Any]") -> str:
    """A unit that is on the network of its settings stays there."""
    if site.joining == "joining" or (not site.joining and joining_state(site)):
        return joining_state(site)
    wanted, stored = site.api.check_settings(typed).wifi, site.api.settings.wifi
    if not wanted.ssid:
        raise ValueError("give the network's name as wifi.ssid")
    if wanted.ssid == stored.ssid and "password" not in typed["wifi"]:
        wanted.password = stored.password
    site.joining = "joining"
    asyncio.create_task(_join(site, wanted))  # noqa: RUF006 (the loop holds it)
    return site.joining


async def _join(site: "Site", wanted: "Wifi") -> None:
    station, problem = network.WLAN(network.STA_IF), "no-answer"
    try:
        await asyncio.sleep_ms(500)  # for the answer to leave
        with OnLoan():
            from spotheat.net.joining import join, leave
        network.hostname(site.api.identity.id)
        await leave(station, False, True)
        problem = await join(station, wanted)
        if not problem and _reaches(station, network.WLAN(network.AP_IF).ifconfig()[0]):
            problem = "same-addresses"  # answers to the phone would go astray
    finally:
        site.joining = problem or "joined"
        if problem:
            station.disconnect()  # searching takes the radio off the access point's channel
