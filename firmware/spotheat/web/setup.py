"""The protected access point for set-up, and a name server that leads a phone to the page."""

import asyncio
import os
import socket

import network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.web.site import Site

OPEN_S = 1800  # if the unit has settings to work with

_MOST_NETWORKS = 12
# The drivers' numbers for WPA2 with AES. The constant that both ports have also allows WPA.
_WPA2_ESP32 = 3
_WPA2_CYW43 = 0x400004

networks: list[str] = []  # in reach, the strongest first


async def run(site: "Site") -> None:
    password = site.api.identity.stored("setup_password")
    if len(password) < 8:
        site.life.setup_mode = False
        site.log("setup-refused", "the unit's identity holds no set-up password")
        return
    networks[:] = _scan(site)
    radio = network.WLAN(network.AP_IF)
    names = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        esp32 = os.uname()[0] == "esp32"
        if esp32:
            radio.active(True)  # it takes no configuration before; nothing is served meanwhile
        radio.config(
            ssid=site.api.identity.id, key=password, security=_WPA2_ESP32 if esp32 else _WPA2_CYW43
        )
        radio.active(True)
        site.log("setup-opened")
        names.setblocking(False)
        names.bind(socket.getaddrinfo("0.0.0.0", 53)[0][-1])
        answering = _answer_names(names, _packed(radio.ifconfig()[0]))
        await (asyncio.wait_for(answering, OPEN_S) if site.api.configured else answering)
    except asyncio.TimeoutError:
        site.life.restart("set-up")  # on a Pico W, the access point has taken the default route
    finally:
        radio.active(False)
        names.close()


def _scan(site: "Site") -> list[str]:
    """Once, before the access point opens: a scan blocks, and takes the radio off its channel."""
    station = network.WLAN(network.STA_IF)
    station.active(True)
    try:
        found = sorted([(-seen[3], seen[0]) for seen in station.scan()])
    except OSError:  # an ESP32 does not scan while it joins; the name can still be typed
        found = []
    if not site.api.settings.wifi.ssid:
        station.active(False)
    names: list[str] = []
    for _, raw in found:
        try:
            name = raw.decode()
        except UnicodeError:
            continue
        if name.strip("\0") and name not in names and len(names) < _MOST_NETWORKS:
            names.append(name)
    return names


def _packed(address: str) -> bytes:
    return bytes(int(part) for part in address.split("."))


def name_reply(query: bytes, address: bytes) -> bytes:
    """The reply to a DNS query: every name has `address`. Empty if it is no plain query."""
    if len(query) < 17 or query[2] & 0xF8 or query[4:6] != b"\0\1":
        return b""
    end = 12
    while end < len(query) and 0 < query[end] < 64:
        end += query[end] + 1
    if end + 5 > len(query) or query[end]:
        return b""
    wants_address = query[end + 1 : end + 5] == b"\0\1\0\1"
    head = query[:2] + bytes((0x84 | query[2] & 1, 0x80, 0, 1, 0, wants_address, 0, 0, 0, 0))
    record = b"\xc0\x0c\0\1\0\1\0\0\0\0\0\4" + address  # never to be cached
    return head + query[12 : end + 5] + (record if wants_address else b"")


async def _answer_names(names: "Any", address: bytes) -> None:
    waiting: Any = asyncio.StreamReader(names)
    while True:
        await waiting.read(0)  # asyncio has no datagrams, but this waits for one
        try:
            query, sender = names.recvfrom(320)
            if reply := name_reply(query, address):
                names.sendto(reply, sender)
        except OSError:
            pass
        await asyncio.sleep_ms(0)
