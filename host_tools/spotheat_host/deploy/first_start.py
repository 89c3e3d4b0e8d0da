"""Watching a board start, to tell whether its firmware really runs.

What the board prints is not proof enough: a Pico's first lines are lost while its USB port comes
back, and after a crash on trial it is the old firmware that says it is running. So the board is
then stopped and asked which folder it runs, and what it has recorded.
"""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from spotheat_host.deploy import probe
from spotheat_host.deploy.link import Link

_RUNNING = "spotheat is running"  # at each turn of the control loop, for two minutes
_START_S = 180  # a board with little memory fetches prices first
_TURNS = 2
_TURNS_S = 6
_JOIN_S = 70  # a Pico tries two kinds of security
_TROUBLES = ("task-failed", "settings-refused", "safe-mode")


@dataclass
class Heard:
    """What a board has printed since its restart."""

    turns: int = 0
    events: dict[str, str] = field(default_factory=dict)  # the latest detail of each code
    crash: str = ""
    _place: str = ""

    def add(self, line: str) -> None:
        if line.endswith(_RUNNING):
            self.turns += 1
        elif crash := re.search(r"spotheat has crashed: (.*)", line):
            self.crash = crash[1]
        elif event := re.search(r"event (\S+) ?(.*)", line):
            self.events[event[1]] = event[2]
        elif place := re.match(r'  File ("[^"]+", line \d+)', line):
            self._place = place[1]
        elif self._place and (kind := re.match(r"\w+", line)):
            self.crash = f"{kind[0]} in {self._place}"  # not its text, which could quote a secret
            self._place = ""

    @property
    def fault(self) -> str:
        restart = re.search(r"after (crash|watchdog) ?(.*)", self.events.get("started", ""))
        troubles = [f"{code}: {self.events[code]}" for code in _TROUBLES if code in self.events]
        return self.crash or (restart and (restart[2] or "it hung")) or "".join(troubles[:1])


def _restart_and_listen(link: Link, enough: Callable[[Heard], object], running_s: int) -> Heard:
    """Until `enough` is heard, or the firmware has run for `running_s`, or has failed to start."""
    heard = Heard()
    link.restart()
    deadline_s = time.monotonic() + _START_S
    for line in link.listen():
        heard.add(line)
        if heard.turns:
            deadline_s = min(deadline_s, time.monotonic() + running_s)
        if enough(heard) or heard.crash or time.monotonic() > deadline_s:
            break
    return heard


def check_start(link: Link, slot: str) -> str:
    """Restart the board and stop it again. Returns what went wrong, or "" if `slot` ran well."""
    heard = _restart_and_listen(link, lambda heard: heard.turns >= _TURNS or heard.fault, _TURNS_S)
    link.interrupt()
    loaded = link.value("getattr(sys.modules.get('spotheat'), '__file__', '')", "import sys")
    link.forget_firmware()  # which may leave no room to read a file
    if fault := heard.fault or (probe.read_stored(link, "boots") or {}).get("fault"):
        return str(fault)
    if not heard.turns:
        return f"its control loop did not run within {_START_S} seconds"
    return "" if loaded.startswith(slot + "/") else "the board restarted by itself"


def return_to_work(link: Link, has_wifi: bool) -> Heard:
    """Restart the board, and listen until it runs and has tried its Wi-Fi."""

    def enough(heard: Heard) -> bool:
        tried = "wifi-joined" in heard.events or "wifi-failed" in heard.events
        return heard.turns > 0 and (tried or not has_wifi)

    return _restart_and_listen(link, enough, _JOIN_S)
