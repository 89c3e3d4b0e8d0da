"""How a store's standing loss grows with its size, fitted to datasheet figures."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from spotheat_host.errors import UserError

# Capacity in kWh and loss in kWh a day of the tanks in Siemer, Schöpfer and Kleinhans.
PAPER_TANKS = (
    (3.5, 0.54), (5.6, 0.66), (7.0, 0.79), (8.4, 0.92), (14.0, 1.4), (21.0, 1.6), (28.0, 1.8),
)  # fmt: skip


@dataclass(frozen=True)
class LossCurve:
    """A full store loses `factor * capacity ** exponent` kWh a day."""

    factor: float
    exponent: float

    def retention(self, capacity_kwh: float) -> float:
        """The share of the heat that outlasts an hour."""
        if not capacity_kwh:
            return 1.0
        lost_share = self.factor * math.pow(capacity_kwh, self.exponent - 1)
        return math.pow(max(0.0, 1 - lost_share), 1 / 24)


def fit_loss_curve(tanks: Sequence[tuple[float, float]] = PAPER_TANKS) -> LossCurve:
    """The least-squares line through the logarithms of capacity and daily loss."""
    if len({capacity for capacity, _ in tanks}) < 2:
        raise UserError("a loss curve needs tanks of two sizes or more; add one to --datasheet")
    capacities, losses = ([math.log(value) for value in row] for row in zip(*tanks, strict=True))
    slope, intercept = statistics.linear_regression(capacities, losses)
    if abs(slope) > 3:
        raise UserError(
            f"by --datasheet the loss goes with the capacity to the power of {slope:.0f}, as no "
            "tank's does; check the figures, and give tanks that differ more in size"
        )
    return LossCurve(math.exp(intercept), slope)
