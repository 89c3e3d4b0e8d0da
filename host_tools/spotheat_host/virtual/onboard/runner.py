"""What a board's own start-up does: mount the flash, run boot.py and main.py, then the REPL."""

import io
import sys

import vfs

from . import chip, clock, heap, link, machine, network, onewire, poller, sockets, system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

heap_bytes = heap.live_bytes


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
    facts = link.call("boot", 64 if sys.maxsize >> 32 else 32)
    link.now_ms, link.ticks_offset_ms = facts["now_ms"], facts["ticks_offset_ms"]
    link.watchdog_ms, link.fed_ms = facts["watchdog"]
    clock.epoch, machine.led_pin = facts["epoch"], facts["led_pin"]
    flash = system.Flash(facts["image"])
    vfs.umount("/")
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/")  # type: ignore[abstract,arg-type]
    sys.path[:] = ["", ".frozen", "/lib"]
    modules: Any = sys.modules
    modules[facts["port"]] = chip.Rp2 if facts["port"] == "rp2" else chip.Esp32
    scripts, limit_bytes = facts["scripts"], facts["heap_limit_bytes"]
    del facts
    heap.own_bytes, heap.limit_bytes = heap.live_bytes(), limit_bytes
    loop = __import__("asyncio").core  # counts as the firmware's, as on a board
    heap.own_bytes -= heap.live_bytes()
    poller.install(loop)
    heap.own_bytes += heap.live_bytes()
    modules.update(machine=machine, network=network, onewire=onewire, ds18x20=onewire)
    modules.update(time=clock, socket=sockets, os=system)
    return scripts


def run() -> None:
    scope = {"__name__": "__main__"}
    for name in _power_up():
        if name in system.listdir() and (trace := _execute(_compiled(name), scope)):
            print(trace, end="")
            break
    while True:
        source, passed_ms = link.call("prompt", link.watchdog_ms, link.fed_ms)
        link.advance(passed_ms)
        if source:
            link.call("finished", _execute(source, scope))
