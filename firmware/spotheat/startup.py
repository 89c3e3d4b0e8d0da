"""What happens once after a reset: finding out why, and which mode that calls for."""

from spotheat import VERSION
from spotheat.hardware import board, flash, watchdog
from spotheat.lifecycle import LONGEST_REST_S, SAFE_MODE_STRIKES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.lifecycle import Lifecycle

_HOPELESS_STRIKES = 9
_HOPELESS_PAUSE_S = 1800
_RESET_S = 2


def count_start(life: "Lifecycle", clock: "Clock", log: "Log") -> None:
    """A crash or a hang is a strike. A power cut or a restart on purpose is not."""
    boots = flash.load("boots", log)
    if not boots:
        boots = {"version": 1, "starts": 0, "strikes": 0, "fault": ""}
        why, detail, ended_at, rested_s = "deploy", "", 0, LONGEST_REST_S
    else:  # a hang leaves no word, and may have come with the relay on
        why, detail, ended_at, rested_s = boots.pop("ending", None) or ("watchdog", "", 0, 0)
    if board.was_powered_on():
        why, detail, rested_s = "power-on", "", LONGEST_REST_S
    elif ended_at and why != "console":
        clock.set(ended_at + _RESET_S)
    if why in ("crash", "watchdog"):
        boots["strikes"] += 1
        boots["fault"] = detail or "the control loop hung"
    boots["starts"] += 1
    boots["cause"] = why
    life.boots, life.relay_off_since_s = boots, -rested_s
    life.save_boots()
    log("started", f"{VERSION} after {why} {detail}".rstrip())
    life.safe_mode = boots["strikes"] >= SAFE_MODE_STRIKES and not life.on_trial
    if life.safe_mode:
        log("safe-mode", boots["fault"])
    if boots["strikes"] >= _HOPELESS_STRIKES and why != "power-on":
        # Even the safe mode fails. Each try writes to the flash and may switch the relay.
        watchdog.pause(_HOPELESS_PAUSE_S)
