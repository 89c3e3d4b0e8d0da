"""The demo: some days of the firmware, beside a thermostat in the same household."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from spotheat import timezones
from spotheat.settings import Settings
from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.virtual import rig
from spotheat_host.virtual.board import VirtualBoard
from spotheat_host.virtual.home import Home
from spotheat_host.virtual.process import stand_ins_kb

THERMOSTAT_C = 60


@dataclass(frozen=True)
class Scene:
    """What the options of `spotheat demo` ask for."""

    prices: Series
    synthetic: bool
    currency: str
    timezone: str
    start: int
    end: int
    board: str
    heap_kb: int | None

    @property
    def changes(self) -> dict[str, Any]:
        """To the rig's settings. A time zone that the firmware lacks only shifts the dates."""
        return {"timezone": self.timezone} if self.timezone in timezones.names() else {}


def check_health(board: VirtualBoard) -> None:
    """The demo has no faults, so any trouble means that the firmware does not fit or is broken."""
    if board.resets or "task-failed" in board.printed or "MemoryError" in board.printed:
        events = [line for line in board.printed.splitlines() if not line.startswith("spotheat is")]
        raise UserError(
            f"the firmware fails in a heap of {board.heap_kb} KB; try a larger --heap-kb. "
            "It printed:\n" + "\n".join(events[-6:])
        )


def run_demo(scene: Scene, progress: Callable[[int], object]) -> tuple[dict[str, Any], Home]:
    """The figures, and the home for the chart. `progress` is told the seconds that have passed."""
    changes = {**scene.changes, "web": {"enabled": False}}  # nobody could visit the page
    with rig.virtual_board(
        changes, kind=scene.board, prices=scene.prices, start=scene.start, heap_kb=scene.heap_kb
    ) as board:
        while board.now < scene.end:
            # Short at first, where too small a heap shows.
            step_s = min(3600, 10 + board.now - scene.start, scene.end - board.now)
            board.run(step_s)
            check_health(board)
            progress(step_s)
        name, version = board.evaluate("tuple(__import__('sys').implementation)[:2]")
        resident_bytes = board.resident_heap_bytes()

    settings = Settings.from_dict(rig.settings_with(changes))
    rival = rig.make_home(settings, scene.prices, scene.start, thermostat_c=THERMOSTAT_C)
    rival.switch(scene.start, True)
    rival.advance_to(scene.end)
    home = board.home
    release = ".".join(str(part) for part in version if part != "")
    return {
        "interpreter": f"{name.replace('micropython', 'MicroPython')} {release}",
        "synthetic_prices": scene.synthetic,
        "currency": scene.currency,
        "energy_kwh": round(home.tank.energy_kwh, 3),
        "cost": round(home.cost, 4),
        "cold_percent": round(100 * home.tank.cold_kwh / (home.tank.demand_kwh or 1), 2),
        "heat_left_kwh": round(home.tank.stored_kwh, 3),
        "relay_starts": sum(on for _, on in home.switchings),
        "thermostat_energy_kwh": round(rival.tank.energy_kwh, 3),
        "thermostat_cost": round(rival.cost, 4),
        "thermostat_heat_left_kwh": round(rival.tank.stored_kwh, 3),
        "resets": len(board.resets),
        "heap_resident_bytes": resident_bytes,
        "heap_stand_ins_kb": stand_ins_kb(),
    }, home
