"""What the tasks share: the hardware, the settings, the controller, and their stored state."""

from spotheat.hardware import flash
from spotheat.hardware.clock import Clock
from spotheat.hardware.events import EventLog
from spotheat.net.wifi import Wifi

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.hardware.board import Board
    from spotheat.hardware.sensors import Sensors
    from spotheat.settings import Settings


class Record:
    """Plain attributes: the form in which settings stay on the heap."""


class Unit:
    # Set while starting up.
    id: str
    rested_s: int  # how long the relay had been off when the last run of the firmware ended
    seed: int  # differs by unit and never changes
    settings: "Settings"
    sensors: "Sensors"
    # Of "boots.json": resets, strikes, why the last run ended, and how this one did.
    boots: "dict[str, Any]"

    controller: "Any" = None  # a Controller, or in safe mode a Thermostat
    fetcher: "Any" = None
    trial_settings: "Any" = None
    configured = False
    safe_mode = False
    setup_mode = False
    broker_online = False
    storage_failing = False
    steps = 0  # of the control loop
    task_failures = 0
    starved = 0  # jobs that found no room on the heap since prices last came
    logged_alarms = ""
    on_at_s: int | None = None  # until when the relay was last on
    saved_s = 0
    synced_s: int | None = None

    def __init__(self, board: "Board", slot: str, on_trial: bool) -> None:
        self.board = board
        self.slot = slot  # the folder that this firmware runs from
        self.on_trial = on_trial
        self.root_folders = ["roots", slot + "/roots"]  # the owner's, then the bundled ones
        self.clock = Clock()
        self.log = EventLog(self.clock).add
        self.wifi = Wifi()

    def save(self) -> None:
        """Store what has been learned, counted, fetched and commanded."""
        # A version on trial may yet be undone, and the old one must find its own state.
        if not self.fetcher or self.on_trial:
            return
        uptime_s = self.clock.uptime_s()
        new_day = not self.saved_s or uptime_s // 86400 != self.saved_s // 86400
        self.saved_s = uptime_s
        try:
            state = {
                "version": 1,
                "controller": self.controller.to_state(),
                "fetcher": self.fetcher.to_state(),
            }
            flash.save("state", state, spare=new_day)
            self.storage_failing = False
        except OSError as error:
            if not self.storage_failing:
                self.log("save-failed", repr(error))
            self.storage_failing = True
        except MemoryError:
            self.saved_s = uptime_s - 3500  # soon again
            self.starved += 1

    def note_ending(self, why: str, detail: str = "") -> None:
        """Leave word for the next start, since an RP2040 takes every reset for a hang."""
        rested_s = self.rested_s + self.clock.uptime_s()
        if self.on_at_s is not None:
            rested_s = self.clock.uptime_s() - self.on_at_s
        self.boots["ending"] = [why, detail, self.clock.now(), max(0, min(rested_s, 3600))]
        flash.save("boots", self.boots)

    def restart(self, why: str) -> None:
        """Restart on purpose. Nothing is lost, not even the time."""
        try:
            self.board.switch_relay(False)
            self.save()
            self.note_ending(why)
        finally:
            self.board.reset()
