"""The virtual board's network: beyond its radio, the router, DNS, time servers and visitors.

A name leads to a loopback port or to an entry of `routes`. Any other fails to resolve, so the
firmware cannot reach anything else.
"""

import select
import socket
from collections.abc import Callable

from spotheat.net.sntp import PUBLIC_SERVERS
from spotheat_host.virtual.price_server import PriceServer
from spotheat_host.virtual.radio import LOOPBACK, PASSWORD, SSID, Radio

__all__ = ["LOOPBACK", "PASSWORD", "SSID", "TIME_FAULTS", "Address", "Lan", "free_port"]

TIME_FAULTS = ("silent", "zero", "unsynchronised", "foreign-reply")

_DNS_TIMEOUT_MS = 14_000
_NTP_TO_UNIX = 2208988800
_CERTIFICATE_SLACK_S = 30 * 86400

Address = tuple[str, int]


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


class Lan(Radio):
    def __init__(
        self, family: str, now_ms: Callable[[], int], price_server: PriceServer, web_port: int
    ) -> None:
        super().__init__(family, now_ms)
        self.price_server = price_server
        self.routes: dict[Address, Address] = {}  # such as to a broker
        self.listening = {80: web_port or free_port(), 53: free_port()}  # board's port: real port
        self.windows: dict[int, int] = {}  # a peer's real port: after how many bytes it stops
        self.time_fault: str | None = None
        self.time_errors_s: dict[str, int] = {}  # how far a time server is off
        self.handshake_ms = 0  # for which TLS blocks the chip
        self.unknown_name_ms = 0  # for which a look-up that fails does
        self.time_asked_of: str | None = None
        self._time_socket = socket.socket(type=socket.SOCK_DGRAM)
        self._time_socket.bind((LOOPBACK, 0))
        self._visitors: dict[int, socket.socket] = {}  # by their ports

    def close(self) -> None:
        self._time_socket.close()
        self.dismiss_visitors()

    def stalled_visitor(self, path: str = "/", window_bytes: int = 1000) -> None:
        """Ask the page for `path`, and acknowledge nothing after the first bytes."""
        visitor = socket.socket()
        visitor.settimeout(0.2)
        try:
            visitor.connect((LOOPBACK, self.listening[80]))
            visitor.sendall(f"GET {path} HTTP/1.1\r\nHost: {LOOPBACK}\r\n\r\n".encode())
        except OSError:  # the board is off, or has too many waiting
            visitor.close()
            return
        port = visitor.getsockname()[1]
        self._visitors[port], self.windows[port] = visitor, window_bytes

    def dismiss_visitors(self) -> None:
        while self._visitors:
            port, visitor = self._visitors.popitem()
            del self.windows[port]
            visitor.close()

    def resolve(self, host: str, port: int, rtc_error_s: int) -> tuple[Address | None, int]:
        """Where a name leads, and for how many milliseconds the chip is blocked meanwhile."""
        if host == "0.0.0.0":
            return (LOOPBACK, self.listening[port]), 0
        if not self.joined:
            return None, 0
        if (host, port) in self.routes and self.reaches_home:
            return self.routes[host, port], 0
        if host.replace(".", "").isdigit():  # needs no look-up
            return None, 0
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
