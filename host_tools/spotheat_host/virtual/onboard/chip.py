"""Stands in for the module that is named after the port: `rp2` or `esp32`."""

from . import heap, link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Rp2:
    @staticmethod
    def bootsel_button() -> int:
        return int("BOOTSEL" in link.pressed)


class Esp32:
    HEAP_DATA = 4

    @staticmethod
    def idf_heap_info(_: int) -> "list[Any]":
        if heap.limit_bytes:
            heap.report()
        return [tuple(region) for region in link.call("idf_heap_info")]
