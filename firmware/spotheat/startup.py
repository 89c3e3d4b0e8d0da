"""What happens once after a reset: who we are, why we restarted, and what the settings say."""

import time
from binascii import crc32

from spotheat import VERSION
from spotheat.hardware import flash
from spotheat.hardware.sensors import Sensors
from spotheat.loading import Borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.hardware.watchdog import Watchdog
    from spotheat.unit import Unit

SAFE_MODE_STRIKES = 3
OFFLINE_STRIKES = 6  # the network's code may be what crashes

_HOPELESS_STRIKES = 9
_HOPELESS_PAUSE_S = 1800
_RESET_S = 2


def _count_reset(unit: "Unit") -> None:
    """A crash or a hang is a strike. A power cut or a restart on purpose is not."""
    boots: Any = flash.load("boots", unit.log)
    if not boots:
        boots = {
            "version": 1,
            "starts": 0,
            "strikes": 0,
            "fault": "",
            "ending": ["deploy", "", 0, 3600],
        }
    unit.boots = boots
    # A hang leaves no word, and may have come with the relay on.
    why, detail, ended_at, unit.rested_s = boots.pop("ending", None) or ("watchdog", "", 0, 0)
    if unit.board.powered_on:
        why, detail, unit.rested_s = "power-on", "", 3600
    elif ended_at and why != "console":
        unit.clock.set(ended_at + _RESET_S)
    if why in ("crash", "watchdog"):
        boots["strikes"] += 1
        boots["fault"] = detail or "the control loop hung"
    boots["starts"] += 1
    boots["cause"] = why
    try:
        flash.save("boots", boots)
    except OSError:
        unit.storage_failing = True
    unit.log("started", f"{VERSION} after {why} {detail}".rstrip())
    unit.safe_mode = boots["strikes"] >= SAFE_MODE_STRIKES and not unit.on_trial
    if unit.safe_mode:
        unit.log("safe-mode", boots["fault"])


def prepare(unit: "Unit", watchdog: "Watchdog") -> list[tuple[str, str]]:
    """Returns the tasks to run beside the control loop, each a module and its coroutine."""
    _count_reset(unit)
    if unit.boots["strikes"] >= _HOPELESS_STRIKES and not unit.board.powered_on:
        # Even the safe mode fails. Each try writes to the flash and may switch the relay.
        for _ in range(_HOPELESS_PAUSE_S):
            watchdog.renew()
            time.sleep_ms(1000)
    unit.id = (flash.load("identity", unit.log) or {}).get("id", "spotheat")
    unit.seed = crc32(unit.id.encode()) & 0xFFFFFFF
    with Borrowed("spotheat.configuration") as configuration:
        configuration.load(unit)
    # Never because the router is down: only the owner opens the access point.
    unit.setup_mode = not unit.settings.wifi.ssid or not unit.board.button.value()
    unit.sensors = Sensors(unit.board.sensor_pin, unit.settings.sensors)
    if unit.boots["strikes"] >= OFFLINE_STRIKES and not unit.on_trial:
        return []
    settings = unit.settings
    tasks = (
        (settings.wifi.ssid, "net.wifi", "keep_online"),
        (unit.setup_mode, "web.setup", "run"),
        (unit.setup_mode or settings.web.enabled, "web.server", "serve"),
        (settings.mqtt.host, "net.mqtt", "run"),
        (unit.on_trial, "net.update", "prove"),
        (unit.trial_settings, "configuration", "prove"),
    )
    return [("spotheat." + module, coroutine) for wanted, module, coroutine in tasks if wanted]


def start_control(unit: "Unit") -> None:
    """Make the controller and the fetcher for the present settings, from the stored state."""
    unit.controller = unit.fetcher = None
    settings = unit.settings
    if unit.safe_mode:
        from spotheat.control.guards import Thermostat

        unit.controller = Thermostat(settings)
        unit.controller.held_s = unit.rested_s
        return
    from spotheat.control import Controller
    from spotheat.net.fetcher import Fetcher

    controller = Controller(settings)
    controller.offset_s = unit.seed % 120
    controller.guards.held_s = unit.rested_s
    fetcher = Fetcher(
        settings, controller, root_folders=unit.root_folders, seed=unit.seed, log=unit.log
    )
    for _ in range(2):  # the state, then its spare
        state = flash.load("state", unit.log)
        if state is None:
            break
        try:
            if state["version"] != 1:
                raise ValueError("written by a newer version")
            controller.restore(state["controller"])
            fetcher.restore(state["fetcher"])
            break
        except (ValueError, KeyError, TypeError) as error:
            if unit.on_trial:
                raise  # the new version is at fault, not the state
            flash.set_aside("state")
            unit.log("state-refused", repr(error))
    unit.controller, unit.fetcher = controller, fetcher
