"""The demo: some days of the firmware, beside a thermostat in the same household."""

from collections.abc import Callable
from typing import Any

from spotheat_host.virtual.home import Home
from spotheat_host.virtual.process import stand_ins_kb
from spotheat_host.virtual.scene import Scene, check_health

_BOOKED = "modules['spotheat.app'].unit.status()['energy_kwh']"


def _outcome(home: Home, prefix: str = "") -> dict[str, float]:
    tank = home.tank
    return {
        prefix + "energy_kwh": round(tank.energy_kwh, 3),
        prefix + "cost": round(home.cost, 4),
        prefix + "heat_left_kwh": round(tank.stored_kwh, 3),
        prefix + "solar_kwh": round(home.solar_kwh, 3),
        prefix + "cold_percent": round(100 * tank.cold_kwh / (tank.demand_kwh or 1), 2),
    }


def run_demo(scene: Scene, progress: Callable[[int], object]) -> tuple[dict[str, Any], Home]:
    """The figures, and the home for the chart. `progress` is told the seconds that have passed."""
    with scene.virtual_board({"web": {"enabled": False}}) as board:  # nobody could visit the page
        while board.now < scene.end:
            # Short at first, where too small a heap shows.
            step_s = min(3600, 10 + board.now - scene.start, scene.end - board.now)
            board.run(step_s)
            check_health(board)
            progress(step_s)
        name, version = board.evaluate("tuple(__import__('sys').implementation)[:2]")
        resident_bytes = board.resident_heap_bytes()
        booked_kwh = board.evaluate(_BOOKED) if board.relay else None

    release = ".".join(str(part) for part in version if part != "")
    return {
        "interpreter": f"{name.replace('micropython', 'MicroPython')} {release}",
        "synthetic_prices": scene.synthetic,
        "currency": scene.currency,
        **_outcome(board.home),
        **_outcome(scene.with_thermostat(), "thermostat_"),
        "device_energy_kwh": round(board.relay.energy_wh / 1000, 3) if board.relay else None,
        "booked_energy_kwh": booked_kwh,
        "relay_starts": sum(on for _, on in board.home.switchings),
        "resets": len(board.resets),
        "heap_resident_bytes": resident_bytes,
        "heap_stand_ins_kb": stand_ins_kb(),
    }, board.home
