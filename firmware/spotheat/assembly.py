"""Makes the parts that the settings ask for. On loan, since it runs once.

The parts are imported within the functions, outside the loan, because their code has to stay.
"""

import asyncio

from spotheat.hardware import flash
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from spotheat.hardware.events import Log
    from spotheat.heater import Heater
    from spotheat.lifecycle import Lifecycle
    from spotheat.services.prices.fetcher import Fetcher
    from spotheat.settings import Settings
    from spotheat.store import Store
    from spotheat.unit import Unit

_LONGEST_OFFSET_S = 120
_OFFLINE_STRIKES = 6  # the network's code may be what crashes


def assemble(unit: "Unit") -> None:
    """Add the rest to a unit that has its board, clock, log, life and identity."""
    board, clock, log, life, identity = unit.board, unit.clock, unit.log, unit.life, unit.identity
    settings, configured = _load_settings(life, log)
    # Never because the router is down: only the owner opens the access point.
    asked = board.is_pressed() or life.boots["cause"] == "button"
    life.setup_mode = asked or not settings.wifi.ssid

    from spotheat.heater import Heater
    from spotheat.services.prices.fetcher import Fetcher
    from spotheat.store import Store

    unit.store = store = Store(life, clock, log)
    unit.heater = heater = Heater(settings, board, store, life, clock, log)
    unit.fetcher = None
    if configured:
        _add_regulator(heater, life, clock.uptime_s(), identity.seed)
    if heater.controller:
        unit.fetcher = Fetcher(
            settings, heater, root_folders=life.root_folders(), seed=identity.seed, log=log
        )
        store.parts = {"controller": heater, "fetcher": unit.fetcher}
        _restore(store, life, log)
        if life.boots["cause"] == "fetch":
            _take_haul(unit.fetcher, log)
            store.save()
    life.wind_down = heater.wind_down

    # These come last, since reading the state needs their room.
    from spotheat.net import tcp  # noqa: F401 (it keeps state, so no loan may load it first)
    from spotheat.net.wifi import Wifi
    from spotheat.services.uplink import Uplink

    if configured:
        _add_devices(heater, unit)
    unit.wifi = Wifi(settings.wifi, identity.id, clock, log, settings.prices.zone)
    unit.uplink = Uplink(unit.wifi, unit.fetcher, heater, store, life, clock, log)


def start_tasks(unit: "Unit", start: "Callable[..., object]") -> None:
    """Call `start(name, coroutine_function, *arguments)` for each task beside the control loop."""
    from spotheat.panel import attend

    life, heater, settings = unit.life, unit.heater, unit.heater.settings
    start("panel", attend, unit.board, heater, unit.wifi, life, unit.clock)
    online = life.boots["strikes"] < _OFFLINE_STRIKES or life.on_trial
    _ = asyncio.StreamReader, asyncio.wait_for  # asyncio would load these later, amid a loan
    # Those whose code stays come first, so that it does not land above the others' loans.
    if online:
        _start_optional_tasks(unit, start)
    if heater.meter and online:
        start("meter", heater.meter.run)
    if heater.network_relay:
        start("switch", heater.network_relay.run)
    if settings.wifi.ssid and (online or heater.network_relay):
        start("uplink", unit.uplink.run)


def _start_optional_tasks(unit: "Unit", start: "Callable[..., object]") -> None:
    life, settings = unit.life, unit.heater.settings
    with OnLoan():
        from spotheat import tasks
    if life.setup_mode or settings.web.enabled:
        start("page", tasks.serve_page, unit)
    if settings.mqtt.host:
        start("mqtt", tasks.talk_to_broker, unit)
    if life.setup_mode:
        start("set-up", tasks.open_setup, unit)
    if life.on_trial:
        start("update", tasks.prove_update, unit)
    if life.trial_settings:
        start("settings", tasks.prove_settings, unit)


def _load_settings(life: "Lifecycle", log: "Log") -> "tuple[Settings, bool]":
    with OnLoan():
        from spotheat.configuration import load
    return load(life, log)


def _take_haul(fetcher: "Fetcher", log: "Log") -> None:
    with OnLoan():
        from spotheat.services.prices.lean import hand_over
    hand_over(fetcher, log)


def _add_devices(heater: "Heater", unit: "Unit") -> None:
    settings = heater.settings
    if any(not sensor.probe for sensor in settings.sensors):
        from spotheat.hardware.sensors import Sensors

        heater.wired_sensors = Sensors(unit.board.sensor_pin, settings.sensors)
    if settings.switch.kind:
        from spotheat.services.devices.relay import NetworkRelay

        probes = max([0] + [sensor.probe for sensor in settings.sensors])
        heater.network_relay = NetworkRelay(settings.switch, unit.clock, unit.log, probes)
    if settings.meter.kind:
        from spotheat.services.devices.meter import Meter

        heater.meter = Meter(settings.meter, unit.clock, unit.log, heater.note_grid)


def _add_regulator(heater: "Heater", life: "Lifecycle", uptime_s: int, seed: int) -> None:
    rested_s = uptime_s - life.relay_off_since_s
    if life.safe_mode:
        from spotheat.control.guards import Thermostat

        heater.regulator = Thermostat(heater.settings, rested_s=rested_s)
    else:
        from spotheat.control.controller import Controller

        heater.controller = heater.regulator = Controller(
            heater.settings, rested_s=rested_s, offset_s=seed % _LONGEST_OFFSET_S
        )


def _restore(store: "Store", life: "Lifecycle", log: "Log") -> None:
    """Give each part its state. One that cannot be used is set aside, and its spare tried."""
    from spotheat.store import STATE_VERSION

    for _ in range(2):
        state = flash.load("state", log)
        if state is None:
            return
        try:
            if state["version"] != STATE_VERSION:
                raise ValueError("written by a newer version")
            for name, part in store.parts.items():
                part.restore(state[name])
            return
        except (ValueError, KeyError, TypeError) as error:
            if life.on_trial:
                raise  # the new version is at fault, not the state
            flash.set_aside("state")
            log("state-refused", repr(error))
