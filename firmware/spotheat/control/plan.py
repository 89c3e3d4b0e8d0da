"""What a plan is, and the fleet's limits that it has to keep."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class Plan:
    """Slot i lasts from edges[i] to edges[i + 1], in quarters: Unix time // 900."""

    def __init__(self) -> None:
        self.edges: Sequence[int] = ()
        self.shares: Sequence[int] = ()  # percent of each slot; empty if there is no plan
        self.run_start = self.run_end = 0  # the present or next run, in Unix time
        self.urgent = False  # the reserve is short already
        self.short = False  # the next ready-by temperature is out of reach
        self.hygiene_at = 0  # the quarter by which the tank is to be hot for a cycle, or 0


class FleetLimit:
    def __init__(self, start: int, end: int, max_share: float, extra_per_kwh: float) -> None:
        self.start = start
        self.end = end
        self.max_share = max_share
        self.extra_per_kwh = extra_per_kwh
