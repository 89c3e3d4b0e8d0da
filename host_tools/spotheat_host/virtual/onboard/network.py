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


class WLAN:
    PM_NONE = 0

    def __init__(self, interface: int = STA_IF) -> None:
        self._interface = interface

    def __getattr__(self, method: str) -> "Any":
        return lambda *args, **named: link.call("radio", self._interface, method, args, named)

    def scan(self) -> "list[Any]":
        found = link.call("radio", self._interface, "scan", (), {})
        return [(bytes.fromhex(name), b"", 1, strength, 3, False) for name, strength in found]
