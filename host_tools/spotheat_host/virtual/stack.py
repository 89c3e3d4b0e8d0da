"""The virtual board's network stack: answers the stand-ins' calls for the radio and for sockets."""

import errno
from collections.abc import Callable
from typing import Any

from spotheat_host.virtual.device_port import DevicePort
from spotheat_host.virtual.devices import Answer, Device
from spotheat_host.virtual.idf_heap import IdfHeap
from spotheat_host.virtual.lan import LOOPBACK, Address, Lan
from spotheat_host.virtual.lwip import Lwip, Written


class Stack:
    def __init__(self, lan: Lan, now_ms: Callable[[], int]) -> None:
        self.blocked_writes = 0  # that found lwIP's pool full
        self._lan = lan
        self._now_ms = now_ms
        self._lwip = Lwip(lan.windows, None)
        self._devices: dict[int, tuple[Device, DevicePort]] = {}  # by their real ports

    def close(self) -> None:
        for _, device_port in self._devices.values():
            device_port.close()

    def restart(self, idf_heap: IdfHeap | None) -> None:
        self._lwip = Lwip(self._lan.windows, idf_heap)

    def attach(
        self, device: Device, address: Address, answer: Callable[[bytes], Answer | None]
    ) -> None:
        device_port = DevicePort(answer)
        self._devices[device_port.port] = device, device_port
        self._lan.routes[address] = (LOOPBACK, device_port.port)

    def serve_peers(self) -> None:
        """Those that go by the virtual clock."""
        if self._lan.time_asked_of:
            self._lan.tell_time(self._now_ms() // 1000)
        for _, device_port in self._devices.values():
            device_port.serve(self._now_ms())

    def next_look_ms(self, latest_ms: int) -> int:
        """When `serve_peers` is next due."""
        if self._lan.time_asked_of:
            return self._now_ms() + 1
        for _, device_port in self._devices.values():
            latest_ms = min(latest_ms, device_port.due_ms(self._now_ms()) or latest_ms)
        return latest_ms

    def needs_real_time(self) -> bool:
        """The price server has a thread of its own."""
        server = self._lan.price_server
        return self._lwip.is_open_to(server.port) and server.busy

    # The calls of the stand-ins.

    def on_hostname(self, name: str) -> None:
        self._lan.hostname = name

    def on_country(self, code: str | None) -> str | None:
        if code is None:
            return self._lan.country
        self._lan.country = code
        return None

    def on_radio_constant(self, name: str) -> int:
        return self._lan.constants[name]

    def on_radio(self, *call: Any) -> Any:
        return self._lan.radio(*call)

    def on_open_tcp(self, number: int) -> int:
        return self._lwip.open(number, self._now_ms())

    def on_can_accept(self) -> bool:
        return self._lwip.has_room(self._now_ms())

    def on_connect_tcp(self, number: int, peer_port: int) -> None:
        self._lwip.connect(number, peer_port)

    def on_write_tcp(self, number: int, size: int, tls: bool) -> Written:
        device, device_port = self._devices.get(self._lwip.peer_port(number), (None, None))
        if device and (device.fault == "gone" or not self._lan.reaches_home):
            return Written(0, error=errno.EHOSTUNREACH)
        written = self._lwip.write(number, size, tls, self._now_ms())
        if device_port:
            device_port.expect(written.taken_bytes)
        self.blocked_writes += written.blocked_ms > 0
        return written

    def on_close_tcp(self, number: int) -> None:
        self._lwip.close(number, self._now_ms())
