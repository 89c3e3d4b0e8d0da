"""Whether a device's readings are fresh, and what to say when they are not."""

from spotheat.devices.replies import GONE, PASSWORD, SLOW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log

_STALE_S = 65
_RETRY_S = 10
_AFTER_REFUSAL_S = 120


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
