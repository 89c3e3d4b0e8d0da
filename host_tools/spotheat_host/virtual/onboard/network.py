"""Stands in for `network`."""

from . import link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

STA_IF = 0
AP_IF = 1


def __getattr__(name: str) -> "Any":
    """The STAT_ numbers differ by chip."""
    if not name.startswith("STAT_"):
        raise AttributeError(name)
    return link.call("radio_constant", name)


def hostname(name: str) -> None:
    link.call("hostname", name)


def country(code: str | None = None) -> "Any":
    if code is not None and len(code) != 2:
        raise ValueError
    return link.call("country", code)


class WLAN:
    def __init__(self, interface: int = STA_IF) -> None:
        self._interface = interface

    def __getattr__(self, method: str) -> "Any":
        if method.isupper():
            return link.call("radio_constant", method)
        return lambda *args, **named: link.call("radio", self._interface, method, args, named)

    def isconnected(self) -> "Any":
        return link.joined or link.call("radio", self._interface, "isconnected", (), {})

    def scan(self) -> "list[Any]":
        found = link.call("radio", self._interface, "scan", (), {})
        return [(bytes.fromhex(name), b"", 1, strength, 3, False) for name, strength in found]
