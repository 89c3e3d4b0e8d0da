"""Turns the tank, the habits and the prices into the solver's problem, and its answer into a run.

The solver knows one level, but a layered tank has two: all its heat, and the part that is hot
enough for the tap. Heating adds nothing to the second until the whole cold zone has passed the
tap's temperature. So the plan finds the deadline at which the hot water now in the tank will be
down to the reserve, and asks for a tank that is warm throughout by then. Before the deadline it
asks for nothing, and after it for the reserve.

The reserve is what the household may draw beyond the usual while the tank recovers.
"""

from array import array

from spotheat.control.localtime import day_name, is_blocked, local_minute
from spotheat.solver import solve_storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.controller import Controller

X = {
    "z": 1.0,
    "z2": 1.0,
    "blur": 5,
    "mix": 4,
    "stick": 0.01,
    "stick2": 0.01,
    "zp": 0.7,
    "two": 1,
    "win": 2.0,
}


class Plan:
    """Slot i lasts from edges[i] to edges[i + 1], in quarters, and heats for shares[i] percent."""

    def __init__(self, controller: "Controller", now: int) -> None:
        """Slots are quarter-hours at first and hours further on, to save heap."""
        settings, tank, guards = controller.settings, controller.tank, controller.guards
        quarter = now // 900
        self.edges = edges = array("i", [quarter])
        fine_until = 0 if settings.relay.hourly else quarter + 16
        while edges[-1] < quarter + 160:
            edges.append(edges[-1] + (1 if edges[-1] < fine_until else 4 - edges[-1] % 4))
        price, demand, most, kept = self._slots(controller, now)
        count = len(price)
        capacity = min(settings.tank.max_c - guards.k_per_s * 180, guards.full_c + 2) - tank.inlet_c
        capacity = max(1, int(capacity * 8) / 8)  # exact in single precision too
        floor, deadline, warm_k = self._floors(controller, demand, capacity)
        self.goal = self._goals(controller, price, most, floor, capacity)

        # A start wears the relay. The fewer are left, the more a running heater is kept running.
        spent = 4 - guards.starts_s / 10800
        scale = 0.001 + sum(map(abs, price)) / count
        if guards.on:
            price[0] -= scale * (X["stick"] + X["stick2"] * spent * spent)
        elif spent > 2:
            price[0] += scale * X["stick2"] * spent * spent
        level = max(0, tank.stored_k)
        end_value = min(price[-24:]) * 0.9
        for last in (False, True):
            if not X["two"] and deadline < count:
                floor[deadline] = max(floor[deadline], warm_k)
            solved = None
            solved = solve_storage(
                price, demand, most, capacity, kept, level, floor=floor, end_value=end_value
            )
            if (
                last
                or not X["two"]
                or deadline >= count
                or max(solved.level[: deadline + 1]) >= warm_k
            ):
                break
            # Too little was bought to make the tank warm throughout: ask for that, near the
            # time that the solver found cheapest.
            at = deadline
            while at and not solved.charge[at]:
                at -= 1
            until = edges[at + 1] + (warm_k - solved.level[at]) / guards.k_per_s / 1800
            while at < deadline and edges[at + 1] < until:
                at += 1
            floor[at] = max(floor[at], warm_k)
        self.short = self.goal >= 0 and solved.shortfall[self.goal] > 2
        self.urgent = any(solved.shortfall[: deadline + 1])
        self.shares = bytearray(count)
        self.start = self.end = 0  # of the next run
        k_per_s = guards.k_per_s / tank.share
        for at in range(count):
            run_s = int(solved.charge[at] / k_per_s + 0.5)
            begin, end = max(now, edges[at] * 900), edges[at + 1] * 900
            self.shares[at] = min(100, run_s * 100 // (end - begin))
            if run_s < min(30, end - begin):
                continue
            if not self.end:
                # A part of a slot joins the run before it, or else the one after it.
                self.start = begin if guards.on and not at else end - run_s
                self.end = self.start + run_s
            elif self.end > begin - 600:
                self.end = begin + run_s

    def _slots(self, controller: "Controller", now: int) -> "list[array[float]]":
        """Each slot's price, demand, greatest charge and retention."""
        settings, tank, edges = controller.settings, controller.tank, self.edges
        columns = price, demand, most, kept = [array("f") for _ in range(4)]
        kwh_per_k = tank.kwh_per_k()
        for at in range(len(edges) - 1):
            quarters = range(edges[at], edges[at + 1])
            hours = (edges[at + 1] * 900 - max(now, edges[at] * 900)) / 3600
            total = 0.0
            allowed = 0
            for quarter in quarters:
                total += controller.prices.per_kwh(quarter) or 0
                free = not (
                    is_blocked(settings, quarter * 15) or is_blocked(settings, quarter * 15 + 14)
                )
                for start, end, share, extra in controller.limits:
                    if start - 900 < quarter * 900 < end:
                        total += extra
                        # Units take turns, so that a fleet's sum keeps to the share.
                        free = free and (quarter + controller.offset_s) % 8 + 1 <= share * 8
                allowed += free
            price.append(total / len(quarters))
            most.append(settings.tank.power_w / 1000 / kwh_per_k * hours * allowed / len(quarters))
            kept.append(1 - tank.loss_per_h * hours)
            demand.append(controller.expected_kw(edges[at] * 15) * hours / kwh_per_k)
        return columns

    def _floors(
        self, controller: "Controller", demand: "array[float]", capacity: float
    ) -> "tuple[array[float], int, float]":
        """The least level for each slot, the deadline's slot, and the level of a warm tank."""
        tank, guards, edges = controller.tank, controller.guards, self.edges
        tap_k = controller.settings.tank.min_c - tank.inlet_c
        lump_k = controller.habits.lump_kwh / tank.kwh_per_k()
        recovery = X["win"] * 4 + tap_k * tank.share / guards.k_per_s / 1200  # quarters
        floor = array("f", demand)
        deadline = len(demand)
        usable_k = tank.usable_k
        window_k = warm_k = 0.0
        first = 0
        for at, drawn_k in enumerate(demand):
            window_k += drawn_k
            while edges[first + 1] < edges[at + 1] - recovery:
                window_k -= demand[first]
                first += 1
            reserve_k = X["blur"] + X["z"] * (max(0, window_k) * lump_k) ** 0.5 + X["z2"] * lump_k
            if guards.low is None:
                reserve_k = max(tap_k, capacity - sum(demand) * 0.7)
            usable_k -= drawn_k + usable_k * tank.loss_per_h * (edges[at + 1] - edges[at]) / 4
            if edges[at + 1] * 900 <= controller.away_until - 3600:
                reserve_k = -99
            if usable_k < reserve_k and at < deadline:
                deadline = at
                warm_k = min(capacity, tap_k + X["mix"] + reserve_k * 0.3)
            floor[at] = max(0, min(reserve_k, capacity * 0.85)) if at >= deadline else 0
        return floor, deadline, warm_k

    def _goals(
        self,
        controller: "Controller",
        price: "array[float]",
        most: "array[float]",
        floor: "array[float]",
        capacity: float,
    ) -> int:
        """Raise the floor for hygiene and ready-by times. Return the first ready-by slot, or -1."""
        settings, edges, hygiene = controller.settings, self.edges, controller.hygiene
        inlet_c = controller.tank.inlet_c
        goal = best = -1
        due = max(hygiene.due, controller.away_until // 900, edges[0] + 16)
        for at in range(len(price) - 1):
            if edges[at + 1] * 900 < controller.away_until - 7200:
                continue
            if edges[at] < due and most[at] and (best < 0 or price[at] <= price[best]):
                best = at
            begin = (
                local_minute(settings, edges[at + 1] * 15 - 1) + 1
                if at
                else (local_minute(settings, edges[0] * 15))
            )
            end = local_minute(settings, edges[at + 2] * 15 - 1) + 1
            for ready in settings.ready_by:
                # Counting from the slot's start also catches a time that the clocks skip.
                moment = begin + (ready.time - begin) % 1440
                if moment < end and day_name(moment - ready.time) in ready.days:
                    floor[at] = max(floor[at], min(capacity, ready.temperature_c + 1 - inlet_c))
                    goal = at if goal < 0 else goal
        if settings.hygiene.enabled and best >= 0 and due < edges[0] + 120:
            if not hygiene.planned or hygiene.planned > edges[0] + 12:
                hygiene.planned = edges[best + 1]
            for at in range(len(price)):
                if edges[at] < hygiene.planned <= edges[at + 1]:
                    floor[at] = max(floor[at], min(capacity, hygiene.target_c() - inlet_c))
        return goal
