"""Judges the settings that `configuration` has put on trial."""

import asyncio

from spotheat.hardware import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.lifecycle import Lifecycle
    from spotheat.net.wifi import Wifi

_TRIAL_S = 300


async def prove(wifi: "Wifi", life: "Lifecycle", clock: "Clock", log: "Log") -> None:
    """Keep them once they work; otherwise restart, which brings back the old."""
    trial = life.trial_settings
    if not trial:
        return
    while clock.uptime_s() < _TRIAL_S:
        if life.broker_online if trial["by"] == "broker" else wifi.online:
            flash.save("settings", trial["settings"], spare=True)
            flash.save("trial-result", {"version": 1, "tag": trial["tag"], "kept": True})
            life.trial_settings = None
            log("settings-changed", "kept after a trial")
            return
        await asyncio.sleep(1)
    log("settings-undone", trial["by"])
    life.restart("settings")
