"""The heat that has left the tank since the habits last learned."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.habits import Habits

_LONGEST_MIN = 6000  # a longer stretch says too little about any hour


class Balance:
    def __init__(self) -> None:
        self.open_s = 0
        self.drawn_kwh = 0.0

    def add(self, seconds: int, drawn_kwh: float) -> None:
        self.open_s += seconds
        self.drawn_kwh += drawn_kwh

    def teach(self, habits: "Habits", local: int) -> None:
        """Call when the tank's content is certain. The habits learn once an hour at most."""
        minutes = self.open_s // 60
        if minutes >= 15 and minutes > (local + 1) % 60:
            if minutes < _LONGEST_MIN:
                habits.learn(local, minutes, self.drawn_kwh)
            self.close()

    def close(self) -> None:
        self.open_s, self.drawn_kwh = 0, 0.0
