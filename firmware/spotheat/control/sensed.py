"""What is known of a tank with sensors. balance.py and estimate.py keep it up to date."""

from array import array

from spotheat.control.water import HEATED_SHARE, INLET_C, KWH_PER_LITRE_K, LAYERS
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.guards import Guards
    from spotheat.control.habits import Habits
    from spotheat.control.ledger import Period
    from spotheat.control.plan import Plan


class Tank:
    """Heat is in kelvin of the heated volume, above the inlet's temperature."""

    def __init__(self, litres: float, min_c: float, loss_per_h: float) -> None:
        self.litres = litres
        self.layers = array("f", [0] * LAYERS)  # from the element up; 0 until the first reading
        self.share = HEATED_SHARE  # of the tank that lies above the element
        self.inlet_c: float = INLET_C
        self.coldest_c = min_c  # that the low sensor has read lately
        self.loss_per_h = loss_per_h
        self.stirred = 0.0  # from 0 if draws leave the layers as they are, to 1 if they mix all
        self.stored_k = 0.0
        self.usable_k = 0.0  # in water that is hot enough for the tap
        self.trend_c = 0.0  # the top, when it began to rise or cool steadily
        self.trend_k = 0.0  # the heat put in since, while it rises
        self.rest_s = 0  # the time since, while it cools

    def kwh_per_k(self) -> float:
        return self.litres * self.share * KWH_PER_LITRE_K

    def add_up(self, min_c: float) -> None:
        """Set `stored_k` and `usable_k` from the layers."""
        self.stored_k = sum(self.layers) / LAYERS - self.inlet_c
        self.usable_k = 0.0
        for layer_c in self.layers:
            if layer_c > min_c:
                self.usable_k += (layer_c - self.inlet_c) / LAYERS * min(1, (layer_c - min_c) / 2)


class Sensed:
    """`Unsensed` has the same methods."""

    def __init__(self, guards: "Guards", loss_per_h: float) -> None:
        self.guards = guards
        self.tank = Tank(guards.settings.tank.litres, guards.settings.tank.min_c, loss_per_h)
        self.loss_kw = 0.0
        self.cold = False
        self.mean_c = 0.0  # of the estimate, or 0 if no sensor stood behind it
        self.unconfirmed_kwh = 0.0  # heat that has warmed no sensor yet
        self.reached_c = 0.0  # the heater has warmed the low sensor this far
        self.room_kwh = 0.0  # that the tank could take without warming one

    def observe(
        self,
        period: "Period",
        habits: "Habits",
        plan: "Plan",
        now: int | None,
        use_kw: float,
        learn: bool,
    ) -> float | None:
        """Return the share of the heat not yet booked that has flowed, or None if that is open.

        News that outdates the plan ends its validity.
        """
        with OnLoan():
            from spotheat.control.balance import observe
        return observe(self, period, habits, plan, now if learn else None, use_kw)

    def reason(self, plan: "Plan", now: int) -> str:
        """Why to heat by this plan now, or "" for not at all."""
        if not plan.heats(now):
            return ""
        return "reserve" if plan.urgent else "cheap" if self.guards.low else "blind"
