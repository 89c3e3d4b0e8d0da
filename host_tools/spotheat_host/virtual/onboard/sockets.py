"""Stands in for `socket`: real sockets, but the host says where each name leads."""

import socket as real

from . import link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def __getattr__(name: str) -> "Any":
    return getattr(real, name)


def getaddrinfo(host: str, port: int, *hints: int) -> "Any":
    address, blocked_ms = link.call("resolve", host, port)
    link.advance(blocked_ms, False)
    if not address:
        raise OSError(-2)
    return real.getaddrinfo(address[0], address[1], *hints)
