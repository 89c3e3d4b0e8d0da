"""What a plan is, and the fleet's limits that it has to keep."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class Plan:
    """The runs that the controller means to make. Only the first is acted on."""

    def __init__(self, edges: "Sequence[int]" = ()) -> None:
        self.edges = edges  # of its slots, in quarters: Unix time // 900. Empty for no plan.
        self.starts: list[int] = []  # of the runs, in Unix time
        self.ends: list[int] = []
        self.paused_until = 0  # no heating is planned before this, whatever was begun
        self.valid_until = 0  # when to plan again, if nothing happens before
        self.usable_k = 0.0  # the hot water that it counts on
        self.urgent = False  # the reserve is short already
        self.ready_at = 0  # the next ready-by time, in Unix time, or 0
        self.ready_c = 0.0
        self.short = False  # that temperature is out of reach
        self.hygiene_at = 0  # the quarter by which the tank is to be hot for a cycle, or 0

    def heats(self, now: int) -> bool:
        return bool(self.starts) and self.starts[0] <= now < self.ends[0]


class FleetLimit:
    def __init__(self, start: int, end: int, max_share: float, extra_per_kwh: float) -> None:
        self.start = start
        self.end = end
        self.max_share = max_share
        self.extra_per_kwh = extra_per_kwh
