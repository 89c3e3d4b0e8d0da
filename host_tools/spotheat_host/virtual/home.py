"""The virtual board's home: a tank with its household and sensors, the house, and the bill."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

from spotheat_host.series import Series
from spotheat_host.simulation.house import House
from spotheat_host.simulation.household import Household
from spotheat_host.simulation.tank import LayeredTank
from spotheat_host.virtual.devices import Relay, make_relay

SENSOR_FAULTS = ("unplugged", "crc", "power-on", "power-on-25", "failed-conversion", "frozen")

_FAULTY_C = {"power-on": 85.0, "power-on-25": 25.0, "failed-conversion": 127.9375}
_LONGEST_STEP_S = 30
_QUARTER_S = 900


@dataclass
class Quarter:
    """What happened in a quarter of an hour."""

    energy_kwh: float = 0.0
    top_c: float = 0.0


class Home:
    def __init__(
        self,
        tank: LayeredTank,
        household: Household,
        prices: Series,
        start: int,
        *,
        fee_per_kwh: float = 0.12,
        export_per_kwh: float = 0.0,
        sensor_heights: Sequence[float] = (),
        house: House | None = None,
    ) -> None:
        self.tank = tank
        self.household = household
        self.prices = prices
        self.fee_per_kwh = fee_per_kwh
        self.export_per_kwh = export_per_kwh
        self.house = house
        self.relay: Relay | None = None  # on the network; without one the board's pin switches
        self.now = start
        self.relay_on = False
        self.mains_on = True
        self.cost = 0.0  # surplus costs what its export would have earned
        self.solar_kwh = 0.0
        self.peak_c = tank.hottest_c
        self.switchings: list[tuple[int, bool]] = []  # when, and whether on
        self.quarters: dict[int, Quarter] = {}  # by their start

        self.sensor_heights = list(sensor_heights)
        # A bus lists its sensors by id, which says nothing of their height.
        self.sensor_ids = [
            "28" + random.Random(height).randbytes(7).hex() for height in sensor_heights
        ]
        self.sensor_faults: dict[int, str] = {}  # a sensor's place: one of SENSOR_FAULTS
        self.line_stuck_low = False
        self._last_read_c = [85.0] * len(self.sensor_heights)

    @property
    def heater_w(self) -> float:
        if not (self.relay_on and self.mains_on):
            return 0.0
        if self.switchings[-1][0] == self.now:
            self.tank.advance(0, True)  # it has yet to learn of the switching
        return self.tank.heater_w

    @property
    def grid_w(self) -> float:
        return self.heater_w + (self.house.net_w(self.now) if self.house else 0.0)

    def fit_relay(self, kind: str, password: str, probe_heights: Sequence[float]) -> Relay:
        """Put a network relay in front of the heater."""
        self.relay = make_relay(
            kind,
            power_w=lambda: self.heater_w,
            probes_c=lambda: [self.tank.temperature_at(height) for height in probe_heights],
            on_switch=lambda _, on: self.switch(self.now, on),
            password=password,
        )
        self.relay.advance_to(self.now)
        return self.relay

    def set_mains(self, on: bool) -> None:
        if on != self.mains_on and self.relay:
            self.relay.restart(self.now)
            if not on:
                self.relay.set_contact(False, "init")
        self.mains_on = on

    def advance_to(self, moment: int) -> None:
        tank, relay = self.tank, self.relay
        while self.now < moment:
            quarter_start = self.now - self.now % _QUARTER_S
            end = min(moment, self.now + _LONGEST_STEP_S, quarter_start + _QUARTER_S)
            if relay and relay.timer_ends:
                end = min(end, max(self.now + 1, math.ceil(relay.timer_ends)))
            litres = self.household.litres_between(self.now, end)
            bought_kwh = tank.advance(end - self.now, self.relay_on and self.mains_on, litres)
            quarter = self.quarters.get(quarter_start) or Quarter()
            self.quarters[quarter_start] = quarter
            quarter.top_c = tank.temperature_at(1.0)
            if bought_kwh:
                self._bill(bought_kwh)
                self.peak_c = max(self.peak_c, tank.hottest_c)
                quarter.energy_kwh += bought_kwh
            self.now = end
            if relay:
                counted_wh = relay.energy_wh
                relay.advance_to(end)
                relay.energy_wh = counted_wh + bought_kwh * 1000  # it counts; it does not sample

    def switch(self, moment: int, on: bool) -> None:
        if on != self.relay_on:
            self.advance_to(moment)
            self.relay_on = on
            self.switchings.append((moment, on))

    def _bill(self, bought_kwh: float) -> None:
        """The house's meter nets at each instant."""
        surplus_w = max(0.0, -self.house.net_w(self.now)) if self.house else 0.0
        solar_kwh = bought_kwh * min(1.0, surplus_w / self.tank.power_w)
        # A board that is left running outlasts its prices; the last one then stays.
        spot_per_mwh = self.prices.at(min(self.now, self.prices.end - 1))
        self.cost += (bought_kwh - solar_kwh) * (spot_per_mwh / 1000 + self.fee_per_kwh)
        self.cost += solar_kwh * self.export_per_kwh
        self.solar_kwh += solar_kwh

    def sensors_present(self) -> list[str]:
        ids = enumerate(self.sensor_ids)
        return sorted(rom for place, rom in ids if self.sensor_faults.get(place) != "unplugged")

    def scratchpads(self) -> dict[str, str]:
        """What each sensor that is present would answer, in hex. Empty stands for a wrong CRC."""
        if self.line_stuck_low:
            return dict.fromkeys(self.sensor_ids, "00" * 9)
        answers = {}
        for place, rom in enumerate(self.sensor_ids):
            fault = self.sensor_faults.get(place, "")
            if fault != "frozen":
                self._last_read_c[place] = self.tank.temperature_at(self.sensor_heights[place])
            sixteenths = round(16 * _FAULTY_C.get(fault, self._last_read_c[place]))
            remainder = 0x0C if fault.startswith("power-on") else 0x10 - (sixteenths & 15)
            reading = sixteenths.to_bytes(2, "little", signed=True).hex()
            if fault != "unplugged":
                answers[rom] = "" if fault == "crc" else f"{reading}4b467fff{remainder:02x}1000"
        return answers
