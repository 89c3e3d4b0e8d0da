"""Puts a virtual board together: firmware, settings, home, network and price server."""

import contextlib
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from spotheat.settings import Settings
from spotheat_host.deploy import layout
from spotheat_host.deploy.boards import load_board
from spotheat_host.deploy.bundle import build_bundle
from spotheat_host.series import Series
from spotheat_host.simulation.house import House
from spotheat_host.simulation.household import Household
from spotheat_host.simulation.prices import synthetic_prices
from spotheat_host.simulation.tank import LayeredTank
from spotheat_host.virtual import lan
from spotheat_host.virtual.board import VirtualBoard
from spotheat_host.virtual.devices import METERS, make_meter
from spotheat_host.virtual.home import Home
from spotheat_host.virtual.price_server import PriceServer

START = 1777413600  # 2026-04-29, midnight in Vienna
LITRES_PER_DAY = 160
START_C = 50.0
SETUP_PASSWORD = "virtual-setup-password"
RELAY_HOST = "relay.virtual"
METER_HOST = "meter.virtual"

SETTINGS: dict[str, Any] = {
    "tank": {"litres": 200, "power_w": 3000, "min_c": 40, "max_c": 75, "mixing_valve": True},
    "sensors": [{"height": 0.3}, {"height": 0.75}],
    "tariff": {"fee_per_kwh": 0.12},
    "prices": {"zone": "AT"},
    "wifi": {"ssid": lan.SSID, "password": lan.PASSWORD},
}


def settings_with(changes: Mapping[str, Any]) -> dict[str, Any]:
    """The demo's settings with some changed. Sections merge."""
    merged = dict(SETTINGS)
    for name, value in changes.items():
        merged[name] = {**merged.get(name, {}), **value} if isinstance(value, dict) else value
    return merged


def make_home(
    settings: Settings,
    prices: Series,
    start: int,
    *,
    thermostat_c: float,
    seed: int = 1,
    house: House | None = None,
) -> Home:
    """The tank that `settings` describe, in a synthetic household."""
    tank = settings.tank
    return Home(
        LayeredTank(tank.litres, tank.power_w, thermostat_c=thermostat_c, start_c=START_C),
        Household(LITRES_PER_DAY, seed, settings.active_timezone),
        prices,
        start,
        fee_per_kwh=settings.tariff.fee_per_kwh,
        export_per_kwh=settings.tariff.export_per_kwh,
        sensor_heights=[sensor.height for sensor in settings.sensors if not sensor.probe],
        house=house,
    )


def _attach_devices(board: VirtualBoard, settings: Settings) -> None:
    switch, meter, home = settings.switch, settings.meter, board.home
    if switch.host == RELAY_HOST:
        heights = {sensor.probe: sensor.height for sensor in settings.sensors if sensor.probe}
        probe_heights = [heights.get(probe, 1.0) for probe in range(1, max(heights, default=0) + 1)]
        relay = home.fit_relay(switch.kind, switch.password, probe_heights)
        board.attach(relay, (switch.host, switch.port))
    if meter.host == METER_HOST and meter.kind in METERS:
        board.meter = make_meter(meter.kind, grid_w=lambda: home.grid_w, password=meter.password)
        board.attach(board.meter, (meter.host, meter.port))


@contextlib.contextmanager
def virtual_board(
    changes: Mapping[str, Any] | None = None,
    *,
    kind: str = "pico-w",
    prices: Series | None = None,
    start: int = START,
    heap_kb: int | None = None,
    web_port: int = 0,
    thermostat_c: float = 85.0,
    seed: int = 1,
    unit_id: str = "spotheat-demo",
    key: str = "00" * 32,
    files: Mapping[str, bytes | None] | None = None,
    blank: bool = False,
    idf_block_kb: int | None = None,
    house: House | None = None,
) -> Iterator[VirtualBoard]:
    """A board that is switched on and stands still until `run` is called.

    It holds the shipped firmware and the demo's settings with `changes`, or if `blank` only the
    root certificate of the price server. `files` are added, or left out if None. `thermostat_c` is
    the tank's own thermostat: above `max_c` by default, so that the firmware must hold the limit.
    A switch at RELAY_HOST or a meter at METER_HOST gets a stand-in; the meter sees `house`.
    """
    raw = settings_with(changes or {})
    settings = Settings.from_dict(raw)
    board_type = load_board(kind)
    prices = prices or synthetic_prices(start - 86400, 32)
    home = make_home(settings, prices, start, thermostat_c=thermostat_c, seed=seed, house=house)
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="spotheat-")))
        server = stack.enter_context(PriceServer(prices, lambda: board.now))
        network = stack.enter_context(
            contextlib.closing(lan.Lan(board_type.family, lambda: board.now_ms, server, web_port))
        )
        board = VirtualBoard(folder, board_type, home, network, heap_kb or board_type.heap_kb)
        board.idf_block_kb = idf_block_kb or board.idf_block_kb
        stack.callback(board.close)
        board.pin_switches_heater = not settings.switch.kind
        _attach_devices(board, settings)

        content: dict[str, bytes | None] = {"roots/price-server.der": server.root_der}
        if not blank:
            slot = layout.SLOTS[0]
            content |= {f"{slot}/{path}": data for path, data in build_bundle().items()}
            content |= layout.stored_files("settings", {"version": 1, **raw})
            content |= layout.stored_files(
                "identity", layout.identity(unit_id, key, SETUP_PASSWORD)
            )
            content |= layout.start_files(board_type, slot)
        content |= files or {}
        board.flash.write_files({path: data for path, data in content.items() if data is not None})
        board.power_on()
        yield board
