"""What the options of `spotheat demo` ask for, and the virtual board that goes with them."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from spotheat import timezones
from spotheat.settings import Settings
from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.simulation.house import House, SyntheticLoad, SyntheticSolar
from spotheat_host.virtual import rig
from spotheat_host.virtual.board import VirtualBoard
from spotheat_host.virtual.home import Home
from spotheat_host.virtual.lan import Address

THERMOSTAT_C = 60
METER_KIND = "homewizard"

_EXPORT_PER_KWH = 0.05
_HOUSE_KWH_PER_DAY = 10
_SENSOR_HEIGHTS = ((), (0.75,), (0.3, 0.75))  # for each number of sensors


@dataclass(frozen=True)
class Switch:
    kind: str
    address: Address | None = None  # of a real device
    password: str = field(default="", repr=False)


@dataclass(frozen=True)
class Scene:
    prices: Series
    synthetic: bool
    currency: str
    timezone: str
    start: int
    end: int
    board: str = "pico-w"
    heap_kb: int | None = None
    switch: Switch | None = None
    sensors: int = 2
    solar_kwp: float = 0

    @property
    def changes(self) -> dict[str, Any]:
        """To the rig's settings. A time zone that the firmware lacks only shifts the dates."""
        changes: dict[str, Any] = {
            "sensors": [{"height": height} for height in _SENSOR_HEIGHTS[self.sensors]]
        }
        if self.timezone in timezones.names():
            changes["timezone"] = self.timezone
        if not self.sensors:
            changes["tank"] = {"max_c": THERMOSTAT_C, "mixing_valve": False}
        if switch := self.switch:
            host, port = switch.address or (rig.RELAY_HOST, 80)
            changes["switch"] = {
                "kind": switch.kind,
                "host": host,
                "port": port,
                "password": switch.password,
            }
        if self.solar_kwp:
            changes["meter"] = {"kind": METER_KIND, "host": rig.METER_HOST}
            changes["tariff"] = {"export_per_kwh": _EXPORT_PER_KWH}
        return changes

    def house(self, seed: int) -> House:
        solar = SyntheticSolar(self.solar_kwp, seed, self.timezone, sunshine=1.0)
        load = SyntheticLoad(_HOUSE_KWH_PER_DAY, seed, self.timezone)
        return House(load, solar if self.solar_kwp else None)

    def virtual_board(
        self, changes: dict[str, Any], seed: int = 1, **options: Any
    ) -> AbstractContextManager[VirtualBoard]:
        """`changes` and `options` are those of `rig.virtual_board`."""
        if not self.sensors:
            options["thermostat_c"] = THERMOSTAT_C  # nothing else holds the limit
        return rig.virtual_board(
            self.changes | changes,
            kind=self.board,
            prices=self.prices,
            start=self.start,
            heap_kb=self.heap_kb,
            seed=seed,
            house=self.house(seed),
            **options,
        )

    def with_thermostat(self) -> Home:
        """The same home at the scene's end, had it been left to its thermostat."""
        settings = Settings.from_dict(rig.settings_with(self.changes))
        home = rig.make_home(
            settings, self.prices, self.start, thermostat_c=THERMOSTAT_C, house=self.house(1)
        )
        home.switch(self.start, True)
        home.advance_to(self.end)
        return home


def check_health(board: VirtualBoard) -> None:
    """A scene has no faults, so any trouble means that the firmware does not fit or is broken.

    Only a lean start, which fetches prices in a small heap, is a restart by design.
    """
    expected = ("after power-on", "after fetch")
    troubles = [
        line
        for line in board.printed.splitlines()
        if ("event started" in line and not line.endswith(expected))
        or any(word in line for word in ("has crashed", "task-failed", "MemoryError"))
    ]
    if any(cause == "watchdog" for _, cause in board.resets):
        troubles.append("nothing more, until the watchdog reset it")
    if troubles:
        raise UserError(
            f"the firmware fails in a heap of {board.heap_kb} KB; try a larger --heap-kb. "
            "It printed:\n" + "\n".join(troubles[:6])
        )
