"""Chooses when to fill a tank without sensors. It changes nothing that it is given, and is on loan.

Every run ends with a full tank, so a plan is a path from one full tank to the next, and the
cheapest path is found by dynamic programming over the slots' edges. A step costs the heat that is
expected to be missing, at the prices from the run's start on, and the cold water that is to be
expected from having waited that long. It is credited with the losses that an emptier tank saves.
"""

from array import array
from math import exp

import spotheat.control.fitted as fitted
from spotheat.control.plan import Plan
from spotheat.control.runs import add_run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.habits import Habits
    from spotheat.control.house.outlook import Outlook
    from spotheat.control.slots import Slots
    from spotheat.control.unsensed import Unsensed
    from spotheat.settings import Settings

_NEVER = 1e30
_START_SHARE = 0.01  # a start costs as much as this share of a tankful
_WARMED_SHARE = 0.6  # cold water is hot enough for the tap once it has this share of its heat
_READY_SHARE = 0.1  # a tank that lacks more than this is not ready
_FILL_QUARTERS = 24  # a fill begins this long before the hygiene interval is over


def plan_fills(
    settings: "Settings",
    slots: "Slots",
    tank: "Unsensed",
    habits: "Habits",
    on: bool,
    metered: bool,
) -> Plan:
    plan = Plan(slots.edges)
    paths = _Paths(settings, slots, tank, habits, metered)
    for at, moment, _ in sorted(slots.ready_times(settings)):
        paths.ready[at + 1] = 1
        if not plan.ready_at:
            plan.ready_at = moment
            lack_kwh = tank.lack_kwh + paths.gone[at + 1] - paths.heat[at + 1]
            plan.short = lack_kwh > _READY_SHARE * tank.capacity_kwh

    count = len(slots.price)
    last_start = count
    if tank.filling:
        last_start = 0
    elif settings.hygiene.enabled and tank.full_at:
        due = tank.full_at // 900 + settings.hygiene.interval_days * 96 - _FILL_QUARTERS
        while last_start and slots.edges[last_start] > max(due, slots.back):
            last_start -= 1
    paths.leave(0, on, last_start)
    for edge in range(1, count):
        if paths.cost[edge] < _NEVER:
            paths.leave(edge, True, count)

    heating = paths.heated_slots()
    for at in range(count):
        start = max(slots.now, slots.edges[at] * 900)
        if heating[at] and slots.free_h[at]:
            end = slots.edges[at + 1] * 900
            add_run(plan, start, end - round((slots.hours[at] - slots.free_h[at]) * 3600), 0)
    if not slots.free_h[0]:
        plan.paused_until = slots.edges[1] * 900
    return plan


def weigh_surplus(
    settings: "Settings", slots: "Slots", tank: "Unsensed", outlook: "Outlook"
) -> None:
    """Let the house work out what heat is worth now, so that it can follow the live surplus."""
    count = len(slots.price)
    outlook.solve(
        slots.price,
        slots.use_kwh,
        [settings.tank.power_w / 1000 * hours for hours in slots.free_h],
        tank.capacity_kwh,
        [1 - tank.loss_per_h * hours for hours in slots.hours],
        tank.capacity_kwh - tank.lack_kwh,
        floor=[tank.capacity_kwh - tank.usable_kwh / 2] * count,
        end_value=slots.end_price(),
    )


class _Paths:
    """The cheapest way to a full tank at each edge. The one past the last stands for the end."""

    def __init__(
        self,
        settings: "Settings",
        slots: "Slots",
        tank: "Unsensed",
        habits: "Habits",
        metered: bool,
    ) -> None:
        self._slots, self._tank, self._habits, self._metered = slots, tank, habits, metered
        count = len(slots.price)
        # Running sums up to each edge: of what goes, of what the heater can give, and their costs.
        self.gone, self.heat, self._gone_cost, self._heat_cost = (array("f", [0]) for _ in range(4))
        loss_kw = tank.loss_per_h * tank.capacity_kwh * fitted.USABLE_SHARE
        for at, price in enumerate(slots.price):
            gone_kwh = slots.use_kwh[at] + loss_kw * slots.hours[at]
            heat_kwh = settings.tank.power_w / 1000 * slots.free_h[at]
            self.gone.append(self.gone[-1] + gone_kwh)
            self.heat.append(self.heat[-1] + heat_kwh)
            self._gone_cost.append(self._gone_cost[-1] + gone_kwh * price)
            self._heat_cost.append(self._heat_cost[-1] + heat_kwh * price)
        self.ready = bytearray(count + 1)
        self.cost = array("f", [0] + [2 * _NEVER] * (count + 1))
        self._before = bytearray(count + 2)  # the edge of the fill before
        self._start = bytearray(count + 2)  # and of the run's start
        self._end_price = slots.end_price()
        self._usual_price = slots.usual_price

    def leave(self, origin: int, on: bool, last_start: int) -> None:
        """Try each start after a full tank at `origin`. The first edge has the tank as it is."""
        slots, tank, habits, gone, heat = (
            self._slots,
            self._tank,
            self._habits,
            self.gone,
            self.heat,
        )
        count, usual_price = len(slots.price), self._usual_price
        cold_price = fitted.COLD_PRICE * usual_price
        # Each of these three, added to `gone`, gives its amount at an edge.
        lack_kwh = since_kwh = unusable_kwh = -gone[origin]
        if not origin:
            lack_kwh, since_kwh = tank.lack_kwh, tank.gone_kwh
            warmed = lack_kwh < since_kwh * (1 - _WARMED_SHARE)
            unusable_kwh = lack_kwh if warmed else since_kwh
        waited = self.cost[origin]
        full = sure = origin + 1
        found = False
        for start in range(origin, count + 1):
            if start > origin:
                missing_kwh = max(0, lack_kwh + gone[start - 1])
                waited -= missing_kwh * tank.loss_per_h * slots.hours[start - 1] * self._end_price
                if self.ready[start]:
                    waited += cold_price * (lack_kwh + gone[start])
            if start == count:
                cost = waited + (lack_kwh + gone[count]) * self._end_price
                if slots.edges[count] > slots.back:
                    cost += cold_price * self._cold_kwh(
                        unusable_kwh + gone[count], since_kwh + gone[count]
                    )
                self._offer(count + 1, cost, origin, count)
                return
            if not slots.free_h[start]:
                continue
            goal_kwh = heat[start] + lack_kwh
            full = max(full, start + 1)
            while full < count and heat[full] - gone[full] < goal_kwh:
                full += 1
            surplus_kwh = heat[full] - gone[full] - goal_kwh
            price = slots.price[full - 1] if surplus_kwh > 0 else self._end_price
            cost = waited + self._heat_cost[full] - self._heat_cost[start] - surplus_kwh * price
            for edge in range(start + 1, full):
                if self.ready[edge]:
                    cost += cold_price * (goal_kwh + gone[edge] - heat[edge])
            sure = max(sure, full)
            running = on and start == origin
            if not running:
                cost += _START_SHARE * tank.capacity_kwh * usual_price
            if not self._metered and (since_kwh + gone[start] > 0 or not running):
                goal_kwh += tank.margin_kwh(since_kwh + gone[full], habits) - (
                    0 if origin else tank.spare_kwh
                )
                while sure < count and heat[sure] - gone[sure] < goal_kwh:
                    sure += 1
                cost += self._gone_cost[sure] - self._gone_cost[full]
            # Until the cold water has been warmed, draws go on using up the hot.
            drawn_kwh = (gone[start] + gone[full]) / 2
            cold_kwh = 0.0
            if slots.edges[full] > slots.back:
                cold_kwh = self._cold_kwh(unusable_kwh + drawn_kwh, since_kwh + drawn_kwh)
            self._offer(
                sure if sure < count else count + 1, cost + cold_price * cold_kwh, origin, start
            )
            if start >= last_start or (found and cold_kwh > tank.usable_kwh / 8):
                return
            found = True

    def heated_slots(self) -> bytearray:
        count = len(self._slots.price)
        heating, edge = bytearray(count), count + 1
        while edge:
            for at in range(self._start[edge], min(edge, count)):
                heating[at] = 1
            edge = self._before[edge]
        return heating

    def _offer(self, edge: int, cost: float, origin: int, start: int) -> None:
        if cost < self.cost[edge]:
            self.cost[edge], self._before[edge], self._start[edge] = cost, origin, start

    def _cold_kwh(self, unusable_kwh: float, since_kwh: float) -> float:
        """By how much a normally distributed use is expected to pass what the tank gives."""
        tank, habits = self._tank, self._habits
        deviation_kwh = tank.deviation_kwh(max(0.01, since_kwh), habits)
        deviation_kwh *= habits.caution / fitted.FIRST_CAUTION
        over_kwh = unusable_kwh - tank.usable_kwh
        z = min(9, abs(over_kwh) / deviation_kwh)
        cold_kwh = max(0, over_kwh) + deviation_kwh * 0.4 * exp(-z * (1.25 + z / 3))
        # What only the doubt about the household adds is no reason to heat at any price.
        return max(0, cold_kwh - fitted.DOUBT_BORNE * tank.doubt(habits) ** 2 * since_kwh)
