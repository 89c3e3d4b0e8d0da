"""Energy, cost and saving by day, and the last 24 hours by quarter.

Totals are ints, in Wh and in ten-thousandths of the currency, because a board's floats would
stop counting. A day's saving is what its energy would have cost at the hours in which the hot
water is used, which is when a thermostat buys it, less what it did cost.
"""

from array import array

from spotheat.control.prices import MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Guards

DAYS = 14


class Period:
    """What the heater did between two updates, which come every five minutes."""

    def __init__(self) -> None:
        self.seconds = 0
        self.heated_s = 0  # with the relay on
        self.heat_kwh = 0.0  # as measured, or else as if the element had run for that time
        self.measured = True  # all of that heat was
        self.full = False  # the tank was, at the last step with the relay on

    def add(self, seconds: int, guards: "Guards") -> None:
        heater_w, was_on = guards.heater_w, guards.was_on
        self.seconds += seconds
        if was_on:
            self.heated_s += seconds
            self.full = guards.element.full
        if heater_w is None:
            heater_w = guards.settings.tank.power_w if was_on else 0
            self.measured = self.measured and not was_on
        if heater_w:
            self.heat_kwh += heater_w * seconds / 3600000


class Ledger:
    def __init__(self) -> None:
        self.energy_wh = self.solar_wh = self.cost = self.saving = 0
        # A column each, oldest day first. An object a day would take three times the heap.
        self.days: list[int] = []  # local days since 1970
        self.daily_wh: list[int] = []
        self.daily_solar_wh: list[int] = []
        self.daily_cost: list[int] = []
        self.daily_saving: list[int] = []
        self.weight = 0.0  # of today's prices so far, by expected use
        self.usual_price = 0.0  # their weighted mean
        # Heat that has warmed no sensor yet may never have flowed, so it is booked late.
        self.held_kwh = self.held_solar_kwh = self.held_cost = 0.0
        self.quarter = 0  # the last one in these three rings
        self.heated = bytearray(96)  # in units of 4 s
        self.half_degrees = bytearray(96)  # at the top; 0 if unknown
        self.paid = array("i", [MISSING] * 96)  # in hundred-thousandths per kWh

    def book(self, day: int | None, flowed: float | None, price: float | None, kwh: float) -> None:
        """Book the share `flowed` of the held heat and drop the rest. None keeps holding it.

        `price` is the grid's, and `kwh` what a thermostat would have bought at it just now.
        """
        wh = solar_wh = cost = 0
        if flowed is not None:
            wh = round(self.held_kwh * flowed * 1000)
            solar_wh = round(self.held_solar_kwh * flowed * 1000)
            cost = round(self.held_cost * flowed * 10000)
            self.held_kwh = self.held_solar_kwh = self.held_cost = 0.0
        self.energy_wh += wh
        self.solar_wh += solar_wh
        if day is None:
            return
        if not self.days or day != self.days[-1]:
            self._open_day(day)
        self.daily_wh[-1] += wh
        self.daily_solar_wh[-1] += solar_wh
        if price is not None:
            weight = kwh * 3600 + 0.001
            self.weight += weight
            self.usual_price += (price - self.usual_price) * weight / self.weight
            self.daily_cost[-1] += cost
            saving = round(self.daily_wh[-1] * self.usual_price * 10) - self.daily_cost[-1]
            self.cost += cost
            self.saving += saving - self.daily_saving[-1]
            self.daily_saving[-1] = saving

    def _open_day(self, day: int) -> None:
        columns = self.days, self.daily_wh, self.daily_solar_wh, self.daily_cost, self.daily_saving
        for column in columns:
            if len(column) >= DAYS:
                column.pop(0)
            column.append(0)
        self.days[-1] = day
        self.weight = 0.0

    def record(self, quarter: int, heated_s: int, top_c: float | None, price: float | None) -> None:
        for passed in range(max(self.quarter, quarter - 96) + 1, quarter + 1):
            self.heated[passed % 96] = self.half_degrees[passed % 96] = 0
            self.paid[passed % 96] = MISSING
        self.quarter = quarter
        at = quarter % 96
        self.heated[at] = min(225, self.heated[at] + (heated_s + 2) // 4)
        self.half_degrees[at] = 0 if top_c is None else max(1, round(top_c * 2))
        self.paid[at] = MISSING if price is None else round(max(-9999, min(price, 9999)) * 100000)
