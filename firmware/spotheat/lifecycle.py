"""This run of the firmware: the mode that it began in, how healthy it is, and how it ends."""

import io
import sys

from spotheat.hardware import board, flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from spotheat.hardware.clock import Clock

HEALTHY_S = 3600
LONGEST_REST_S = 3600  # no setting asks the relay to rest longer
SAFE_MODE_STRIKES = 3

_SAFE_MODE_S = 6 * 3600
_LONGEST_TRIAL_S = 900
_MOST_STARVED = 8
_ANSWERING_S = 3


def describe(error: BaseException) -> str:
    """The kind of error and its place. Its text is left out: that could quote a secret."""
    trace = io.StringIO()
    sys.print_exception(error, trace)
    places = [line for line in trace.getvalue().split("\n") if line.startswith('  File "')]
    return type(error).__name__ + (" in " + places[-1][7:].split(", in ")[0] if places else "")


class Lifecycle:
    def __init__(self, clock: "Clock", slot: str, on_trial: bool) -> None:
        self._clock = clock
        self.slot = slot
        """The folder that this firmware runs from."""
        self.on_trial = on_trial
        """This firmware is new, and any reset brings the old one back."""
        self.trial_settings: dict[str, Any] | None = None
        """Likewise for new settings: the stored "trial-settings"."""
        self.boots: dict[str, Any] = {}
        """The stored "boots": starts, strikes, the last fault, and the cause of this start."""
        self.safe_mode = False
        self.setup_mode = False
        self.broker_online = False
        self.storage_failing = False
        self.task_failures = 0
        self.last_task_failure = ""
        self.starved = 0
        """Jobs that found no room on the heap since prices last came."""
        self.short_of_heap = False
        """The control loop has found no room, and is about to try again."""
        self.fetch_first_until_s = 0
        """Until this uptime, what can wait leaves the heap to a fetch."""
        self.relay_off_since_s = 0
        """As an uptime: negative if since before this run, and ahead of now while it is on."""
        self._restart_s = 0  # the uptime at which new settings call for one
        self.wind_down: Callable[[], None] | None = None
        """Called ahead of a restart on purpose."""

    def root_folders(self) -> list[str]:
        """Where the root certificates are: the owner's, then the bundled ones."""
        return ["roots", self.slot]

    def is_proving(self) -> bool:
        """Whether a restart would undo new firmware or new settings."""
        return self.on_trial or bool(self.trial_settings)

    def is_restarting(self) -> bool:
        return bool(self._restart_s)

    def is_fetching(self) -> bool:
        return self._clock.uptime_s() < self.fetch_first_until_s

    def save_boots(self) -> None:
        try:
            flash.save("boots", self.boots)
        except OSError:
            self.storage_failing = True

    def note_ending(self, why: str, detail: str = "") -> None:
        """Leave word for the next start, since an RP2040 takes every reset for a hang."""
        if self.boots:
            rested_s = max(0, min(self._clock.uptime_s() - self.relay_off_since_s, LONGEST_REST_S))
            self.boots["ending"] = [why, detail, self._clock.now(), rested_s]
            self.save_boots()

    def restart(self, why: str) -> None:
        """Restart on purpose. Nothing is lost, not even the time."""
        try:
            if self.wind_down:
                self.wind_down()
            self.note_ending(why)
        finally:
            board.reset()

    def restart_soon(self) -> None:
        """For new settings. At a later step, so that an answer can leave first."""
        self._restart_s = self._clock.uptime_s() + _ANSWERING_S

    def keep_house(self) -> None:
        """Restart when that is the remedy, and forgive old crashes after a good hour."""
        uptime_s = self._clock.uptime_s()
        if 0 < self._restart_s <= uptime_s:
            self.restart("settings")
        # The heap is never compacted: only a restart mends one that is in pieces.
        if self.starved >= _MOST_STARVED and uptime_s > HEALTHY_S:
            self.restart("memory")
        if self.is_proving() and uptime_s > _LONGEST_TRIAL_S:
            self.restart("update" if self.on_trial else "settings")  # its own judge has failed too
        if self.safe_mode:
            if uptime_s > _SAFE_MODE_S:
                self.boots["strikes"] = SAFE_MODE_STRIKES - 1  # one more try
                self.restart("retry")
        elif self.boots["strikes"] and uptime_s > HEALTHY_S:
            self.boots["strikes"] = 0
            self.save_boots()
