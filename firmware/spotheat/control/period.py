"""What the heater did between two updates, which come every five minutes."""


class Period:
    def __init__(self) -> None:
        self.seconds = 0
        self.heated_s = 0  # with the relay on
        self.heat_kwh = 0.0  # as measured, or else as if the element had run for that time
        self.measured = True  # all of that heat was

    def add(self, seconds: int, was_on: bool, heater_w: float | None, power_w: float) -> None:
        self.seconds += seconds
        if was_on:
            self.heated_s += seconds
        if heater_w is None:
            heater_w = power_w if was_on else 0
            self.measured = self.measured and not was_on
        if heater_w:
            self.heat_kwh += heater_w * seconds / 3600000
