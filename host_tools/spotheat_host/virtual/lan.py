"""The virtual board's network: its radio, the router, DNS and the time servers.

A name leads to a loopback port or to an entry of `routes`. Any other fails to resolve, so the
firmware cannot reach anything else.
"""

import select
import socket
from typing import Any

from spotheat.net.sntp import PUBLIC_SERVERS
from spotheat_host.virtual.price_server import PriceServer

SSID = "virtual"
PASSWORD = "virtual-wifi-password"
LOOPBACK = "127.0.0.1"

# "dead-link" ends when the board joins again, "stuck-radio" when it switches its radio off, and
# "stuck-chip" at a reset. All three look connected.
WIFI_FAULTS = ("router-down", "dead-uplink", "dead-link", "stuck-radio", "stuck-chip")
TIME_FAULTS = ("silent", "zero", "unsynchronised", "foreign-reply")

_STATUS = {
    "rp2": {"STAT_IDLE": 0, "STAT_GOT_IP": 3, "STAT_NO_AP_FOUND": -2, "STAT_WRONG_PASSWORD": -3},
    "esp32": {
        "STAT_IDLE": 1000,
        "STAT_GOT_IP": 1010,
        "STAT_NO_AP_FOUND": 201,
        "STAT_WRONG_PASSWORD": 202,
    },
}
_DNS_TIMEOUT_MS = 14_000
_NTP_TO_UNIX = 2208988800
_CERTIFICATE_SLACK_S = 30 * 86400

Address = tuple[str, int]


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


class Lan:
    def __init__(self, family: str, price_server: PriceServer, web_port: int) -> None:
        self.price_server = price_server
        self.routes: dict[Address, Address] = {}  # such as to a broker
        self.listening = {80: web_port or free_port(), 53: free_port()}  # board's port: real port
        self.networks = {SSID: PASSWORD}
        self.fault: str | None = None
        self.time_fault: str | None = None
        self.time_errors_s: dict[str, int] = {}  # how far a time server is off
        self.handshake_ms = 0  # for which TLS blocks the chip
        self.unknown_name_ms = 0  # for which a look-up that fails does
        self.hostname = ""
        self.joins = 0
        self._family = family
        self.statuses = _STATUS[family]
        self._time_socket = socket.socket(type=socket.SOCK_DGRAM)
        self._time_socket.bind((LOOPBACK, 0))
        self.time_asked_of: str | None = None
        self.reset_radio()

    def close(self) -> None:
        self._time_socket.close()

    def reset_radio(self) -> None:
        self._active = [False, False]  # as station, as access point
        self._status = "STAT_IDLE"
        self._access_point: dict[str, Any] = {}
        self._end_faults("dead-link", "stuck-radio", "stuck-chip")

    @property
    def access_point(self) -> dict[str, Any] | None:
        """The configuration of the board's own access point, while that is open."""
        return self._access_point if self._active[1] else None

    def radio(self, interface: int, method: str, args: list[Any], named: dict[str, Any]) -> Any:
        """Carry out a method of `network.WLAN`."""
        if self.fault == "router-down" and self._status == "STAT_GOT_IP":
            self._status = "STAT_NO_AP_FOUND"  # and a Pico does not come back by itself
        match method, args:
            case "active", []:
                return self._active[interface]
            case "active", [on]:
                self._active[interface] = bool(on)
                if not on and not interface:
                    self._status = "STAT_IDLE"
                    if self._family == "esp32":
                        self._end_faults("stuck-radio")
            case "deinit", [] if self._family == "rp2":
                self._end_faults("stuck-radio")
            case "config", []:
                if interface:
                    self._access_point.update(named)
            case "connect", [ssid, password]:
                self._join(ssid, password)
            case "disconnect", []:
                self._status = "STAT_IDLE"
            case "isconnected", []:
                return self._status == "STAT_GOT_IP"
            case "status", []:
                return self.statuses[self._status]
            case "status", ["rssi"]:
                return -60
            case "ifconfig", []:
                address = "192.168.4.1" if interface else LOOPBACK
                return [address, "255.255.255.0", address, address]
            case "scan", []:
                return [(name.encode().hex(), -60) for name in self.networks]
            case _:
                raise NotImplementedError(f"the virtual radio has no WLAN.{method}")
        return None

    def resolve(self, host: str, port: int, rtc_error_s: int) -> tuple[Address | None, int]:
        """Where a name leads, and for how many milliseconds the chip is blocked meanwhile."""
        if host == "0.0.0.0":
            return (LOOPBACK, self.listening[port]), 0
        if self._status != "STAT_GOT_IP":
            return None, 0
        if (host, port) in self.routes and self.fault in (None, "dead-uplink"):
            return self.routes[host, port], 0
        if self.fault:
            return None, _DNS_TIMEOUT_MS
        if port == 123 and host in PUBLIC_SERVERS:
            self.time_asked_of = host
            return self._time_socket.getsockname(), 0
        # TLS here checks dates by the host's clock, so a wrong one on the chip must fail earlier.
        if port == 443 and host in self.price_server.hosts and rtc_error_s < _CERTIFICATE_SLACK_S:
            return (LOOPBACK, self.price_server.port), self.handshake_ms
        return None, self.unknown_name_ms

    def tell_time(self, now: int) -> None:
        """Answer the request that follows the look-up of a time server."""
        server, self.time_asked_of = self.time_asked_of, None
        if not select.select([self._time_socket], [], [], 0.2)[0]:
            return
        request, sender = self._time_socket.recvfrom(48)
        seconds = (now + self.time_errors_s.get(server or "", 0) + _NTP_TO_UNIX) % 2**32
        stamp = bytes(8) if self.time_fault == "zero" else seconds.to_bytes(4) + bytes(4)
        head = b"\xe4\x10" if self.time_fault == "unsynchronised" else b"\x24\x02"
        origin = bytes(8) if self.time_fault == "foreign-reply" else request[40:48]
        if self.time_fault != "silent":
            self._time_socket.sendto(head + bytes(22) + origin + stamp + stamp, sender)

    def _join(self, ssid: str, password: str) -> None:
        self.joins += 1
        self._end_faults("dead-link")
        if self.fault == "router-down" or ssid not in self.networks or not self._active[0]:
            self._status = "STAT_NO_AP_FOUND"
        else:
            self._status = (
                "STAT_GOT_IP" if password == self.networks[ssid] else "STAT_WRONG_PASSWORD"
            )

    def _end_faults(self, *mended: str) -> None:
        if self.fault in mended:
            self.fault = None
