"""The heat balance of a tank with sensors. What went in and is not there has been used."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.habits import Habits
    from spotheat.control.tank import Tank

_LONGEST_MIN = 6000  # a longer stretch says too little about any hour


class Balance:
    def __init__(self) -> None:
        self.mean_c = 0.0  # of the tank's estimate, or 0 if no sensor stood behind it
        self.open_s = 0  # since the habits last learned
        self.drawn_kwh = 0.0  # since then

    def add(self, seconds: int, net_kwh: float, tank: "Tank", sensed: bool) -> bool:
        """Take in the heat put in less the losses. Return whether sensors saw both ends."""
        before_c = self.mean_c
        self.mean_c = tank.stored_k + tank.inlet_c if sensed else 0.0
        self.open_s += seconds
        self.drawn_kwh += net_kwh - (self.mean_c - before_c) * tank.kwh_per_k()
        return sensed and before_c != 0

    def teach(self, habits: "Habits", local: int) -> None:
        """Let the habits learn as each hour ends, or soon after."""
        minutes = self.open_s // 60
        if minutes >= 15 and minutes > (local + 1) % 60:
            if minutes < _LONGEST_MIN:
                habits.learn(local, minutes, self.drawn_kwh)
            self.close()

    def close(self) -> None:
        self.open_s, self.drawn_kwh = 0, 0.0
