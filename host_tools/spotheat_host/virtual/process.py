"""One run of the MicroPython interpreter, from reset to reset, and the messages to and from it."""

import functools
import json
import os
import re
import select
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from spotheat_host.deploy.shrink import Program
from spotheat_host.micropython import interpreter_command, run_script
from spotheat_host.virtual.flash import Flash

# A zero byte sets a message apart from what the firmware prints. A call is a line of JSON; a write
# to the flash is its place, its length and its bytes.
_MESSAGE = re.compile(rb"\0\x01(.*?)\n|\0\x02(.{4})(.{2})", re.DOTALL)
_SEEN_BY_FIRMWARE = ("machine.py", "network.py", "chip.py")
_encode = json.JSONEncoder(ensure_ascii=False, check_circular=False, separators=(",", ":")).encode

# Their code, what they make at the start, and what they add to two sockets. The collector's tables
# take three bits for each block of four words.
_MEASURING = """
import gc, socket, sys
sys.path.append(FOLDER)
def live():
    gc.collect()
    return gc.mem_alloc()
plain = socket.socket()
before = live()
from onboard import poller, runner, sockets, system
held = [sockets.Tcp(plain), sockets.Tcp(plain), system.Flash(FOLDER + "/onboard/link.mpy")]
own = live() - before
import asyncio
before = live()
poller.install(asyncio.core)
own += live() - before
print(own + own * 3 // (4 * (64 if sys.maxsize >> 32 else 32)))
"""


class Silent(Exception):
    """The interpreter computes without end."""


class Ended(Exception):
    """The interpreter has exited."""


@functools.cache
def _stand_ins() -> dict[str, bytes]:
    paths = Path(__file__).with_name("onboard").glob("*.py")
    sources = {path.name: path.read_text(encoding="utf-8") for path in paths}
    # Their names share the interpreter's table with the firmware's.
    compiled = Program(sources, public=_SEEN_BY_FIRMWARE).compiled()
    return {name.replace(".py", ".mpy"): code for name, code in compiled.items()}


def _place_stand_ins(folder: Path) -> None:
    package = folder / "onboard"
    if not package.exists():
        package.mkdir()
        for name, compiled in _stand_ins().items():
            (package / name).write_bytes(compiled)


@functools.cache
def stand_ins_kb() -> int:
    """The heap that the stand-ins take. A board has those modules in ROM."""
    with tempfile.TemporaryDirectory() as folder:
        _place_stand_ins(Path(folder))
        return round(int(run_script(f"FOLDER = {folder!r}\n{_MEASURING}")) / 1024)


class Process:
    def __init__(
        self, folder: Path, heap_kb: int, flash: Flash, show: Callable[[bytes], None]
    ) -> None:
        _place_stand_ins(folder)
        heap_kb += stand_ins_kb()
        start = "from onboard.runner import run; run()"
        self._child = subprocess.Popen(
            [*interpreter_command(), "-X", f"heapsize={heap_kb}K", "-c", start],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={**os.environ, "MICROPYPATH": f".frozen:{folder}"},
            start_new_session=True,  # Ctrl-C at the terminal is for the host alone
        )
        assert self._child.stdin and self._child.stdout
        self._input, self._output = self._child.stdin.fileno(), self._child.stdout.fileno()
        self._poll = select.poll()
        self._poll.register(self._output, select.POLLIN)
        self._flash = flash
        self._show = show
        self._received = b""
        self.pid = self._child.pid

    def kill(self) -> None:
        self._child.kill()
        self._child.communicate()

    def send(self, reply: object) -> None:
        text = _encode(reply).encode()
        data = len(text).to_bytes(3) + text
        while data:
            data = data[os.write(self._input, data) :]

    def receive(self, timeout_s: float) -> Any:
        """The next call. Output and writes to the flash that come before it are passed on."""
        while True:
            printed, zero, rest = self._received.partition(b"\0")
            if printed:
                self._show(printed)
                self._received = zero + rest
            found = _MESSAGE.match(self._received)
            end = found.end() + int.from_bytes(found[3] or b"") if found else 0
            if found and end <= len(self._received):
                data, self._received = self._received[found.end() : end], self._received[end:]
                if found[1]:
                    return json.loads(found[1].decode())
                self._flash.write(int.from_bytes(found[2]), data)
                os.write(self._input, bytes(3))
                continue
            if not self._poll.poll(timeout_s * 1000):
                raise Silent
            if not (more := os.read(self._output, 65536)):
                raise Ended
            self._received += more
