"""Energy, cost and saving by day, and the last 24 hours by quarter.

Totals are ints, in Wh and in ten-thousandths of the currency, because a board's floats would
stop counting. A day's saving is what its energy would have cost at the hours in which the hot
water is used, which is when a thermostat buys it, less what it did cost.
"""


class Ledger:
    def __init__(self) -> None:
        self.totals = [0, 0, 0]  # energy, cost, saving
        self.days: list[int] = []  # for each of up to 14: local day, energy, cost, saving
        self.weight = 0.0  # of today's prices so far, by expected use
        self.usual_price = 0.0  # their weighted mean
        self.quarter = 0  # the last one in `recent`
        self.recent = bytearray(192)  # a ring of 96 pairs: heating in 4 s, and half degrees

    def book(self, day: int | None, wh: int, cost: int, price: float | None, weight: float) -> None:
        self.totals[0] += wh
        if day is None:
            return
        days = self.days
        if not days or day != days[-4]:
            days = self.days = days[-52:] + [day, 0, 0, 0]
            self.weight = 0.0
        days[-3] += wh
        if price is not None:
            self.weight += weight
            self.usual_price += (price - self.usual_price) * weight / self.weight
            days[-2] += cost
            saving = round(days[-3] * self.usual_price * 10) - days[-2]
            self.totals[1] += cost
            self.totals[2] += saving - days[-1]
            days[-1] = saving

    def record(self, quarter: int, heated_s: int, top_c: float | None) -> None:
        recent = self.recent
        for passed in range(max(self.quarter, quarter - 96) + 1, quarter + 1):
            recent[passed % 96 * 2] = recent[passed % 96 * 2 + 1] = 0
        self.quarter = quarter
        at = quarter % 96 * 2
        recent[at] = min(225, recent[at] + (heated_s + 2) // 4)
        recent[at + 1] = 0 if top_c is None else max(1, round(top_c * 2))
