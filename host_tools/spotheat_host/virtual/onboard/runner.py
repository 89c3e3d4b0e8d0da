"""What a board's own start-up does: mount the flash, run boot.py and main.py, then the REPL."""

import gc
import io
import sys

import vfs

from . import clock, link, machine, network, onewire, sockets, system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

own_bytes = 0  # the heap that these stand-ins and the file system take


def heap_bytes() -> int:
    gc.collect()
    return gc.mem_alloc()


def _execute(code: "Any", scope: "dict[str, Any]") -> str:
    """Returns the traceback, if there is one."""
    try:
        exec(code, scope)
    except BaseException as error:
        trace = io.StringIO()
        sys.print_exception(error, trace)
        return str(trace.getvalue())
    return ""


def _compiled(name: str) -> "Any":
    with open(name) as file:
        return compile(file.read(), name, "exec")


def _power_up() -> "Any":
    global own_bytes
    facts = link.call("boot")
    link.now_ms, link.watchdog_ms, link.bite_ms, clock.epoch, clock.ticks_offset_ms = facts[:5]
    flash = system.Flash(facts[5])
    vfs.umount("/")
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/")  # type: ignore[abstract,arg-type]
    sys.path[:] = ["", ".frozen", "/lib"]
    poller = link.Poller()
    own_bytes = heap_bytes()
    core: Any = __import__("asyncio").core  # counts as the firmware's, as on a board
    core._io_queue.poller = poller
    core.ticks = lambda: link.now_ms + (1 << 50)  # always ahead of the real ticks
    modules: Any = sys.modules
    modules.update(machine=machine, network=network, onewire=onewire, ds18x20=onewire)
    modules.update(time=clock, socket=sockets, os=system)
    return facts[6]


def run() -> None:
    scope = {"__name__": "__main__"}
    for name in _power_up():
        if name in system.listdir() and (trace := _execute(_compiled(name), scope)):
            print(trace, end="")
            break
    while True:
        source, passed_ms = link.call("prompt", link.watchdog_ms, link.bite_ms)
        link.advance(passed_ms)
        if source:
            link.call("finished", _execute(source, scope))
