"""What stays in the heap of a device between two polls.

The code that makes a request is on loan. Loading it is more work than the request, so it is kept
for the next one while the heap has room to spare.
"""

import gc
import os

from spotheat.devices import GONE, PASSWORD, SLOW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log

_AMPLE_BYTES = 40000  # more than a replan or a change of settings needs
# An ESP32 counts as free the largest block that its heap could grow into. Sockets need that.
_ESP32_NETWORK_BYTES = 32768
_STALE_S = 65
_RETRY_S = 10
_AFTER_REFUSAL_S = 120


class Session:
    """What one request leaves for the next."""

    address: "Any" = None
    stalled_ms: "Any" = None  # the ticks of the last look-up, if it stalled
    reached = False  # whether the device took the latest request
    realm = nonce = ""  # of a digest login
    nonce_uses = 0
    job: "Any" = None  # the task that is asking now
    client: "Any" = None  # which holds the code

    def end_job(self) -> None:
        self.job = None
        if hasattr(gc, "mem_free") and hasattr(os, "uname"):  # only a board has both
            free_bytes = gc.mem_free() - (_ESP32_NETWORK_BYTES if os.uname()[0] == "esp32" else 0)
            if free_bytes < _AMPLE_BYTES:
                self.client = None

    def give_way(self) -> None:
        """Free the code, and break off a request: a slow device must not keep the heap."""
        job, self.job, self.client = self.job, None, None
        if job:
            job.cancel()


class Health:
    """A miss or two are normal on Wi-Fi. A problem shows once nothing has worked for a minute."""

    def __init__(self, role: str, clock: "Clock", log: "Log") -> None:
        self._role = role
        self._clock = clock
        self._log = log
        self._worked_s = clock.uptime_s()
        self._failure = GONE
        self._logged = False

    def is_fresh(self, read_s: int) -> bool:
        return self._clock.uptime_s() - read_s <= _STALE_S

    @property
    def problem(self) -> str:
        """An alarm's code, or nothing."""
        return "" if self.is_fresh(self._worked_s) else self._role + "_" + self._failure

    def retry_s(self) -> int:
        """A Shelly locks out those who keep guessing its password."""
        return _AFTER_REFUSAL_S if self.problem and self._failure == PASSWORD else _RETRY_S

    def note(self, failure: str) -> None:
        """After each try: one of the PROBLEMS, or nothing. The log gets one line for an outage."""
        if (self._failure, failure) != (PASSWORD, SLOW):  # which is that lock-out
            self._failure = failure or GONE
        if not failure:
            self._worked_s = self._clock.uptime_s()
        if self._logged != bool(self.problem):
            self._logged = not self._logged
            if failure:
                self._log(self._role + "-failed", self._failure)
            else:
                self._log(self._role + "-back")
