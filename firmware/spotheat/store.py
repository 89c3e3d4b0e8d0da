"""The stored state: what has been learned, counted, fetched and commanded."""

from spotheat.hardware import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.lifecycle import Lifecycle

    class Stored(Protocol):
        def to_state(self) -> dict[str, Any]: ...
        def restore(self, state: Any) -> None: ...


STATE_VERSION = 1
_RETRY_S = 100
_DAY_S = 86400


class Store:
    def __init__(self, life: "Lifecycle", clock: "Clock", log: "Log") -> None:
        self._life = life
        self._clock = clock
        self._log = log
        self.parts: dict[str, Stored] = {}
        """By their key in the file."""
        self._saved_s = 0
        self._retry_s: int | None = None
        self.spare_day = -1
        """The day of uptime on which the spare copy was last written."""

    def save_if_older(self, age_s: int) -> None:
        if self._clock.uptime_s() >= (self._retry_s or self._saved_s + age_s):
            self.save()

    def save(self) -> None:
        life = self._life
        # A version on trial may yet be undone, and the old one must find its own state.
        if not self.parts or life.on_trial:
            return
        self._saved_s = uptime_s = self._clock.uptime_s()
        self._retry_s = None
        try:
            state: dict[str, Any] = {name: part.to_state() for name, part in self.parts.items()}
            state["version"] = STATE_VERSION
            flash.save("state", state, spare=uptime_s // _DAY_S != self.spare_day)
            self.spare_day = uptime_s // _DAY_S
            life.storage_failing = False
        except OSError as error:
            if not life.storage_failing:
                self._log("save-failed", repr(error))
            life.storage_failing = True
        except MemoryError:
            self._retry_s = uptime_s + _RETRY_S
            life.starved += 1
