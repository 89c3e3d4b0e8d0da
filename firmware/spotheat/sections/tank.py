"""The settings of the tank and its sensors."""

from spotheat.schema import Letters, Section, flag, number, refusal, text, whole

_HEX = Letters("0123456789abcdef", "a serial number of digits and the small letters a to f")
SCALDING_C = 60


class Tank(Section):
    """The tank and its heater."""

    litres = number(200, 10, 10000, "litres")
    """Volume of the tank."""
    power_w = number(2000, 100, 100000, "W")
    """Power of the heater."""
    min_c = number(40, 10, 80, "°C")
    """The coldest that the tap may run."""
    max_c = number(60, 20, 90, "°C")
    """The hottest that the tank may get. Above 60 °C it needs a mixing valve."""
    mixing_valve = flag(False)
    """A thermostatic mixing valve protects every tap from scalding."""
    people = whole(0, 0, 50)
    """How many people use the hot water; 0 if unknown. It saves money without sensors."""

    def check(self, prefix: str) -> None:
        if self.max_c < self.min_c + 5:
            raise refusal(prefix + "max_c", f"must be at least 5 °C above {prefix}min_c")
        if self.max_c > SCALDING_C and not self.mixing_valve:
            raise refusal(
                prefix + "max_c",
                f"above {SCALDING_C} °C scalds within seconds; lower it, or fit a mixing valve "
                f"and set {prefix}mixing_valve to true",
            )


class Sensor(Section):
    """The DS18B20 sensors on the tank."""

    height = number(None, 0, 1)
    """Where it sits, from 0 at the bottom to 1 at the top."""
    id = text("", 0, 16, _HEX)
    """Its 16-digit serial number. Without one, the warmer sensor is taken to be the higher."""
    probe = whole(0, 0, 5)
    """Which probe of the network relay it is, from 1. 0 is a sensor wired to the board."""

    def check(self, prefix: str) -> None:
        if len(self.id) not in (0, 16):
            raise refusal(prefix + "id", "must have 16 digits, or be left out")
