"""Modules that take heap only while they are in use."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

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
