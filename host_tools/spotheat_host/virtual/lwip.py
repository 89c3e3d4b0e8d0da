"""The limits of each port's TCP stack, kept as books beside the real loopback sockets.

On rp2 (extmod/modlwip.c, lwipopts_common.h) there are five connections in all, and one pool holds
whatever any of them has sent until the peer acknowledges it. A write that finds the pool full
retries for 10 s, even on a non-blocking socket, and then fails. A closed connection that still
holds data keeps it, and its place, for 10 s more. On an ESP32 a write never blocks, but sockets and
TLS take their memory from the IDF's heap.

A peer acknowledges at once unless it is listed in `windows`, whatever its real socket does.
"""

import errno
import math
from dataclasses import dataclass
from typing import NamedTuple

from spotheat_host.virtual.idf_heap import SOCKET_BYTES, TLS_BYTES, IdfHeap

_RP2_CONNECTIONS = 5
_RP2_POOL_BYTES = 8000
_RP2_SEND_BYTES = 6400
_RP2_SEGMENT_BYTES = 800
_RP2_SEGMENT_OVERHEAD_BYTES = 100  # the headers of Ethernet, IPv6 and TCP, and the pool's own
_RP2_RETRY_MS = 50
_RP2_LONGEST_WRITE_MS = 10_000
_CLOSING_MS = 10_000
_ESP32_CONNECTIONS = 9  # ten sockets, one of them the listener
_ESP32_SEND_BYTES = 5744


class Written(NamedTuple):
    taken_bytes: int
    blocked_ms: int = 0
    error: int = 0


@dataclass(eq=False)
class _Connection:
    peer_port: int = 0
    sent_bytes: int = 0
    tls: bool = False
    gone_ms: int = 0  # once it is closed


def _pool_bytes(data_bytes: int) -> int:
    return data_bytes + math.ceil(data_bytes / _RP2_SEGMENT_BYTES) * _RP2_SEGMENT_OVERHEAD_BYTES


class Lwip:
    """Sockets are known by their file descriptors. `idf_heap` makes it an ESP32's."""

    def __init__(self, windows: dict[int, int], idf_heap: IdfHeap | None) -> None:
        self._windows = windows  # a peer's port: the bytes that it takes before it stops
        self._idf_heap = idf_heap
        self._open: dict[int, _Connection] = {}
        self._closing: list[_Connection] = []

    def has_room(self, now_ms: int) -> bool:
        """For another connection."""
        self._expire(now_ms)
        if self._idf_heap:
            return len(self._open) < _ESP32_CONNECTIONS and (
                self._idf_heap.free_bytes >= SOCKET_BYTES
            )
        return len(self._open) + len(self._closing) < _RP2_CONNECTIONS

    def open(self, number: int, now_ms: int) -> int:
        """Returns the errno of a refusal, or 0."""
        self.close(number, now_ms)  # the collector has closed it, if its number comes again
        if not self.has_room(now_ms):
            return errno.ENFILE if self._idf_heap else errno.ENOMEM
        self.connect(number, 0)
        return 0

    def connect(self, number: int, peer_port: int) -> None:
        if number not in self._open:
            self._open[number] = _Connection()
            if self._idf_heap:
                self._idf_heap.take(number, SOCKET_BYTES)
        self._open[number].peer_port = peer_port

    def peer_port(self, number: int) -> int:
        return self._open[number].peer_port if number in self._open else 0

    def is_open_to(self, peer_port: int) -> bool:
        return any(each.peer_port == peer_port for each in self._open.values())

    def close(self, number: int, now_ms: int) -> None:
        if connection := self._open.pop(number, None):
            if self._idf_heap:
                self._idf_heap.give_back(number)
            elif self._held_bytes(connection):
                connection.gone_ms = now_ms + _CLOSING_MS
                self._closing.append(connection)

    def write(self, number: int, size: int, tls: bool, now_ms: int) -> Written:
        connection = self._open.get(number)
        if not connection:
            return Written(0, error=errno.EBADF)
        if tls and not connection.tls:
            if self._idf_heap and not self._idf_heap.take(number, TLS_BYTES):
                return Written(0, error=errno.ENOMEM)
            connection.tls = True
        send_bytes = _ESP32_SEND_BYTES if self._idf_heap else _RP2_SEND_BYTES
        window_bytes = self._windows.get(connection.peer_port)
        if window_bytes is not None:
            size = min(size, window_bytes + send_bytes - connection.sent_bytes)
        if size <= 0:
            return Written(0)
        blocked_ms = 0 if self._idf_heap else self._wait_for_pool(min(size, send_bytes), now_ms)
        if blocked_ms >= _RP2_LONGEST_WRITE_MS:
            return Written(0, _RP2_LONGEST_WRITE_MS, errno.ENOMEM)
        connection.sent_bytes += size
        return Written(size, blocked_ms)

    def _held_bytes(self, connection: _Connection) -> int:
        window_bytes = self._windows.get(connection.peer_port, connection.sent_bytes)
        return _pool_bytes(max(0, connection.sent_bytes - window_bytes))

    def _expire(self, now_ms: int) -> None:
        if self._closing:
            self._closing = [
                each for each in self._closing if each.gone_ms > now_ms and self._held_bytes(each)
            ]

    def _wait_for_pool(self, size: int, now_ms: int) -> int:
        self._expire(now_ms)
        held_bytes = sum(map(self._held_bytes, [*self._open.values(), *self._closing]))
        lacking_bytes = held_bytes + _pool_bytes(size) - _RP2_POOL_BYTES
        if lacking_bytes <= 0:
            return 0
        for connection in self._closing:  # the oldest first
            lacking_bytes -= self._held_bytes(connection)
            if lacking_bytes <= 0:
                return math.ceil((connection.gone_ms - now_ms) / _RP2_RETRY_MS) * _RP2_RETRY_MS
        return _RP2_LONGEST_WRITE_MS
