"""Stands in for `socket`: real sockets, within what the host says that the chip's stack allows."""

import errno
import io
import select
import socket as real

from . import heap, link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Requests and answers of MicroPython's stream protocol.
_POLL, _CLOSE, _GET_FILENO = 3, 4, 10
_POLL_CLOSED = 32

_TLS_HANDSHAKE = b"\x16\x03"
_SYN_AGAIN_MS = 1000


def __getattr__(name: str) -> "Any":
    return getattr(real, name)


def getaddrinfo(host: str, port: int, *hints: int) -> "Any":
    address, blocked_ms, soft_timers = link.call("resolve", host, port)
    link.block(blocked_ms, soft_timers)
    if not address:
        raise OSError(-2)
    return real.getaddrinfo(address[0], address[1], *hints)


def socket(family: int = real.AF_INET, kind: int = real.SOCK_STREAM, protocol: int = 0) -> "Any":
    plain: Any = real.socket(family, kind, protocol)
    if kind != real.SOCK_STREAM:
        return plain
    if heap.limit_bytes:
        heap.report()
    if refusal := link.call("open_tcp", plain.fileno()):
        plain.close()
        raise OSError(refusal)
    return Tcp(plain)


def _port(address: bytes) -> int:
    return address[2] << 8 | address[3]


class Tcp(io.IOBase):  # type: ignore[misc,name-defined,unused-ignore]
    """TLS calls this from C, and takes an error as a negative number in place of an exception."""

    def __init__(self, plain: "Any") -> None:
        self._plain = plain
        self._number = plain.fileno()
        self._poll = select.poll()
        self._tls: bool | None = None  # known from the first write
        self._full = False
        self._deaf_until_ms = 0

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._plain, name)

    def listen(self, backlog: int) -> None:
        self._plain.listen(backlog)
        link.mention("close_tcp", self._number)  # listeners come from a pool of their own

    def accept(self) -> "Any":
        if not link.call("can_accept"):
            self._deaf_until_ms = link.now_ms + _SYN_AGAIN_MS
            raise OSError(errno.EAGAIN)
        plain, address = self._plain.accept()
        link.mention("connect_tcp", plain.fileno(), _port(address))
        return Tcp(plain), address

    def connect(self, address: bytes) -> None:
        link.mention("connect_tcp", self._number, _port(address))
        self._plain.connect(address)

    def readinto(self, buffer: bytearray) -> "Any":
        try:
            return self._plain.readinto(buffer)
        except OSError as error:
            if self._tls:
                return -error.args[0]
            raise

    def write(self, data: bytes) -> "Any":
        if self._tls is None:
            self._tls = bytes(data[:2]) == _TLS_HANDSHAKE
        try:
            return self._write(data)
        except OSError as error:
            if self._tls:
                return -error.args[0]
            raise

    def _write(self, data: bytes) -> "Any":
        if heap.limit_bytes:
            heap.report()
        taken, blocked_ms, refusal = link.call("write_tcp", self._number, len(data), self._tls)
        link.block(blocked_ms, True)
        if refusal:
            raise OSError(refusal)
        self._full = taken < len(data)
        return self._plain.write(data, taken) if taken else None

    def close(self) -> None:
        number, self._number = self._number, None
        if number is not None:
            self._plain.close()
            link.mention("close_tcp", number)

    def ioctl(self, request: int, events: int) -> "Any":
        if request == _CLOSE:
            self.close()
            return 0
        deaf = link.now_ms < self._deaf_until_ms
        if request == _GET_FILENO and not (self._number is None or self._full or deaf):
            return self._number
        if request != _POLL:
            return -errno.EINVAL
        if self._number is None:
            return _POLL_CLOSED
        if not deaf:
            self._poll.register(self._plain, events & ~select.POLLOUT if self._full else events)
            for ready in self._poll.ipoll(0):
                return ready[1]
        return 0
