"""Makes the parts that the settings ask for. On loan, since it runs once.

The parts are imported within the functions, outside the loan, because their code has to stay.
"""

from spotheat.hardware import flash
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.hardware.events import Log
    from spotheat.heater import Heater
    from spotheat.lifecycle import Lifecycle
    from spotheat.settings import Settings
    from spotheat.store import Store
    from spotheat.unit import Unit

_LONGEST_OFFSET_S = 120


def assemble(unit: "Unit") -> None:
    """Add the rest to a unit that has its board, clock, log, life and identity."""
    board, clock, log, life, identity = unit.board, unit.clock, unit.log, unit.life, unit.identity
    settings, configured = _load_settings(life, log)
    # Never because the router is down: only the owner opens the access point.
    asked = board.is_pressed() or life.boots["cause"] == "button"
    life.setup_mode = asked or not settings.wifi.ssid

    import spotheat.net.tcp  # noqa: F401 (it keeps state, so no loan may be the first to load it)
    from spotheat.hardware.sensors import Sensors
    from spotheat.heater import Heater
    from spotheat.net.wifi import Wifi
    from spotheat.services.prices.fetcher import Fetcher
    from spotheat.services.uplink import Uplink
    from spotheat.store import Store

    unit.store = store = Store(life, clock, log)
    sensors = Sensors(board.sensor_pin, settings.sensors)
    unit.heater = heater = Heater(settings, board, sensors, store, life, clock, log)
    unit.fetcher = None
    if configured:
        _add_devices(heater, unit)
        _add_regulator(heater, life, clock.uptime_s(), identity.seed)
    if heater.controller:
        unit.fetcher = Fetcher(
            settings, heater, root_folders=life.root_folders(), seed=identity.seed, log=log
        )
        store.parts = {"controller": heater, "fetcher": unit.fetcher}
        _restore(store, life, log)
    life.wind_down = heater.wind_down
    unit.wifi = Wifi(settings.wifi, identity.id, clock, log, settings.prices.zone)
    unit.uplink = Uplink(unit.wifi, unit.fetcher, heater, store, life, clock, log)


def _load_settings(life: "Lifecycle", log: "Log") -> "tuple[Settings, bool]":
    with OnLoan():
        from spotheat.configuration import load
    return load(life, log)


def _add_devices(heater: "Heater", unit: "Unit") -> None:
    settings = heater.settings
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
