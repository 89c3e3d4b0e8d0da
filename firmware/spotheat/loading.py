"""Modules that take heap only while they are in use."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# On CPython the heap is ample, and importing anew would only be slow.
_SCARCE_HEAP = sys.implementation.name == "micropython"


class OnLoan:
    """Imports made in this block last only as long as the names that they bind.

        with OnLoan():
            from spotheat.control.planner import plan

    The block ends by making Python forget the modules that came in during it, so the collector
    takes them once no name refers to them. Put nothing but imports in the block. Such a module is
    loaded anew for each loan, so it keeps no state, and what stays must hold none of its objects.
    """

    def __enter__(self) -> None:
        if _SCARCE_HEAP:
            gc.collect()  # so that the code fills the gaps low in the heap
            self._resident = list(sys.modules)

    def __exit__(self, *_: object) -> None:
        if _SCARCE_HEAP:
            for name in list(sys.modules):
                if name not in self._resident and name.startswith("spotheat."):
                    del sys.modules[name]
                    package, _dot, module = name.rpartition(".")
                    if package in self._resident and module in sys.modules[package].__dict__:
                        delattr(sys.modules[package], module)


_borrowers: dict[str, int] = {}


def borrow(name: str) -> "Any":
    """Import a module by its full name. Call `release` when done."""
    if name in sys.modules and name not in _borrowers:
        return sys.modules[name]  # imported for good by someone else
    if name not in sys.modules:
        gc.collect()  # so that the module fills the gaps low in the heap
    __import__(name)
    _borrowers[name] = _borrowers.get(name, 0) + 1
    return sys.modules[name]


def release(name: str) -> None:
    """Let the collector have the module, once its last borrower is done."""
    if name not in _borrowers:
        return
    _borrowers[name] -= 1
    # On CPython a second import would make second copies of classes that others still hold.
    if not _borrowers[name] and sys.implementation.name == "micropython":
        unload(name)


def unload(name: str) -> None:
    package, _, module = name.rpartition(".")
    _borrowers.pop(name, None)
    del sys.modules[name]
    if package:
        delattr(sys.modules[package], module)


class Borrowed:
    """`with Borrowed(dependency, name) as module:` borrows them all and gives the last."""

    def __init__(self, *names: str) -> None:
        self._names = names
        self._held: list[str] = []

    def __enter__(self) -> "Any":
        try:
            for name in self._names:
                module = borrow(name)
                self._held.append(name)
        except BaseException:
            self.__exit__()
            raise
        return module

    def __exit__(self, *_: object) -> None:
        while self._held:
            release(self._held.pop())


async def run_borrowed(name: str, coroutine: str, *arguments: "Any") -> "Any":
    """Await a module's coroutine.

    A task that lives long calls this in place of `with`, whose leftovers in the task's own frame
    would keep the module from the collector.
    """
    with Borrowed(name) as module:
        return await getattr(module, coroutine)(*arguments)
