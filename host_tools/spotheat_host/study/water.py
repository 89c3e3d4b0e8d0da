"""Litres of hot water as heat."""

from dataclasses import dataclass

from spotheat_host.series import Series

_KWH_PER_LITRE_K = 0.001163


@dataclass(frozen=True)
class Water:
    inlet_c: float
    tap_c: float  # at which litres of demand are counted
    max_c: float

    def capacity_kwh(self, tank_litres: float) -> float:
        """Hot water floats on the cold, so an ideal tank gives up all of its heat."""
        return tank_litres * (self.max_c - self.inlet_c) * _KWH_PER_LITRE_K

    def demand_kwh(self, litres: Series) -> Series:
        per_litre = (self.tap_c - self.inlet_c) * _KWH_PER_LITRE_K
        return Series(litres.start, litres.step_s, [each * per_litre for each in litres.values])
