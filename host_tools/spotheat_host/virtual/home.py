"""What the virtual board is wired to: a tank, its household, a meter and the sensors."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

from spotheat_host.series import Series
from spotheat_host.simulation.household import Household
from spotheat_host.simulation.tank import LayeredTank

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
        sensor_heights: Sequence[float] = (),
    ) -> None:
        self.tank = tank
        self.household = household
        self.prices = prices
        self.fee_per_kwh = fee_per_kwh
        self.now = start
        self.relay_on = False
        self.mains_on = True
        self.cost = 0.0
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

    def advance_to(self, moment: int) -> None:
        tank = self.tank
        while self.now < moment:
            quarter_start = self.now - self.now % _QUARTER_S
            end = min(moment, self.now + _LONGEST_STEP_S, quarter_start + _QUARTER_S)
            before_kwh = tank.energy_kwh
            litres = self.household.litres_between(self.now, end)
            tank.advance(end - self.now, self.relay_on and self.mains_on, litres)
            quarter = self.quarters.setdefault(quarter_start, Quarter())
            quarter.top_c = tank.temperature_at(1.0)
            if bought_kwh := tank.energy_kwh - before_kwh:
                # A board that is left running outlasts its prices; the last one then stays.
                spot_per_mwh = self.prices.at(min(self.now, self.prices.end - 1))
                self.cost += bought_kwh * (spot_per_mwh / 1000 + self.fee_per_kwh)
                self.peak_c = max(self.peak_c, tank.hottest_c)
                quarter.energy_kwh += bought_kwh
            self.now = end

    def switch(self, moment: int, on: bool) -> None:
        if on != self.relay_on:
            self.advance_to(moment)
            self.relay_on = on
            self.switchings.append((moment, on))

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
