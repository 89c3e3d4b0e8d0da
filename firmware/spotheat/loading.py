"""Sparing the heap: code that takes room only while it is in use, and timely collection."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PACKING_BYTES = 3000
_TIGHT_BELOW_BYTES = 60_000  # with more than this free, a loan finds room without packing
_OURS = ("spotheat.", "_")  # the bundle names private modules like `_planner`
# On CPython the heap is ample, and importing anew would only be slow.
_SCARCE_HEAP = sys.implementation.name == "micropython"


def pack_heap() -> None:
    """Collect very often, so that what is loaded to stay lies close together. Slow."""
    gc.collect()
    gc.threshold(_PACKING_BYTES)


def tidy_heap() -> None:
    """Collect now, and again whenever half of what is now free has been used.

    The collector never moves anything, and places each object as low as it can. So the upper part
    of the heap stays in one piece for TLS. Collecting more often would only slow the solver down.
    """
    gc.collect()
    gc.threshold(gc.mem_free() // 2)


class OnLoan:
    """Imports made in this block last only as long as the names that they bind.

        with OnLoan():
            from spotheat.control.planner import plan

    The block ends by making Python forget the modules that came in during it, so the collector
    takes them once no name refers to them. Put nothing but imports in the block. Such a module is
    loaded anew for each loan, so it keeps no state, and what stays must hold none of its objects.
    """

    def __init__(self, *shared: "Any") -> None:
        """`shared` are modules on an earlier loan, which these imports need not load again."""
        self._shared = shared

    def __enter__(self) -> None:
        if _SCARCE_HEAP:
            gc.collect()  # so that the code fills the gaps low in the heap
            self._resident = module_names()
            for module in self._shared:
                sys.modules[module.__name__] = module
            self._threshold_bytes = gc.threshold()
            if gc.mem_free() < _TIGHT_BELOW_BYTES:
                gc.threshold(_PACKING_BYTES)

    def __exit__(self, failure: object, *_: object) -> None:
        if _SCARCE_HEAP:
            gc.threshold(self._threshold_bytes)
        # One at a time: this must work in a full heap, or the loan would stay for good.
        while _SCARCE_HEAP and (name := self._newcomer()):
            forget(name)
        if _SCARCE_HEAP and failure is ImportError:
            raise MemoryError  # MicroPython takes a look-up without room for a missing file

    def _newcomer(self) -> str:
        for name in sys.modules:
            if name not in self._resident and name.startswith(_OURS):
                return name
        return ""


def module_names() -> list[str]:
    """Not by list(), which would need twice the room in one piece."""
    names = [""] * len(sys.modules)
    for place, name in enumerate(sys.modules):
        names[place] = name
    return names


def forget(name: str) -> None:
    """Leave a module to the collector. The next import loads it anew."""
    del sys.modules[name]
    package, _, module = name.rpartition(".")
    if package in sys.modules and module in sys.modules[package].__dict__:
        delattr(sys.modules[package], module)
