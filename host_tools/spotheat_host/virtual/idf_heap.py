"""An ESP32's split heap.

The Python heap starts small. Whenever it is full it doubles, or takes the largest free block if
that is less, out of the heap of the ESP-IDF, where sockets and TLS live too. One owner's report has
a plain ESP32 with 112 KB of Python heap and a largest free block of 31 KB; that is the bad case.

The interpreter's heap cannot really grow, so its live bytes are scaled to a chip's and compared
with the size that the chip would have reached. Fragmentation inside it is left out, and so is that
a chip gives back an area which has become wholly empty.
"""

from collections.abc import Hashable

BAD_CASE_KB = 31
ROOMY_KB = 100

SOCKET_BYTES = 4096
TLS_BYTES = (17 + 4 + 15) * 1024  # records in and out, and the handshake's peak

_CHIP_BYTES_PER_64_BIT_BYTE = 59 / 85  # the resident firmware on both kinds of interpreter
_USABLE_SHARE = 1 - 3 / 128  # the collector's tables take the rest


class IdfHeap:
    def __init__(self, first_heap_kb: int, largest_block_kb: int) -> None:
        """`largest_block_kb` is what is left free once the Python heap has doubled."""
        self.python_bytes = first_heap_kb * 1024
        self.refusals = 0
        self._total_bytes = (first_heap_kb + largest_block_kb) * 1024
        self._taken: dict[Hashable, int] = {}
        self._grown_bytes = 0
        self._least_free_bytes = self._total_bytes

    @property
    def free_bytes(self) -> int:
        return self._total_bytes - self._grown_bytes - sum(self._taken.values())

    def info(self) -> list[tuple[int, int, int, int]]:
        """As `esp32.idf_heap_info`: each region's size, free, largest free and least free bytes."""
        return [(self._total_bytes, self.free_bytes, self.free_bytes, self._least_free_bytes)]

    def interpreter_limit_bytes(self, word_bits: int) -> int:
        """The live bytes on the interpreter at which the chip's Python heap is full."""
        scale = _CHIP_BYTES_PER_64_BIT_BYTE if word_bits == 64 else 1
        return int(self.python_bytes * _USABLE_SHARE / scale)

    def grow_python_heap(self) -> bool:
        added_bytes = min(self.python_bytes, self.free_bytes)
        self.python_bytes += added_bytes
        self._grown_bytes += added_bytes
        self._least_free_bytes = min(self._least_free_bytes, self.free_bytes)
        return added_bytes > 0

    def take(self, owner: Hashable, size_bytes: int) -> bool:
        if size_bytes > self.free_bytes:
            self.refusals += 1
            return False
        self._taken[owner] = self._taken.get(owner, 0) + size_bytes
        self._least_free_bytes = min(self._least_free_bytes, self.free_bytes)
        return True

    def give_back(self, owner: Hashable) -> None:
        self._taken.pop(owner, None)
