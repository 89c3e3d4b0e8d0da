"""What a file can hold, and how a heading shows the unit."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from spotheat_host.study.files import words
from spotheat_host.study.files.money import price_units

_KWH_PER_LITRE = 0.035  # warmed by 30 K; only to judge whether an amount is plausible


@dataclass(frozen=True)
class Unit:
    factor: float  # to prices per MWh, kWh, litres or °C
    zero: float = 0
    is_rate: bool = False  # the factor gives the amount in an hour
    is_water: bool = False

    def rough_kwh(self, amount: float) -> float:
        """Of an amount that is in kWh or litres already."""
        return amount * _KWH_PER_LITRE if self.is_water else amount


@dataclass(frozen=True)
class Quantity:
    kind: str  # as in the options: --price-column
    units: dict[str, Unit]
    units_in: Callable[[str], list[str]]
    heading_words: str  # a pattern
    least: float
    most: float
    is_amount: bool = False  # it adds up over time
    foreign_words: str = "(?!)"  # of columns and rows that hold something else
    gaps_are_zero: bool = False


_ENERGY = {
    "kWh": Unit(1),
    "Wh": Unit(1e-3),
    "MWh": Unit(1e3),
    "kW": Unit(1, is_rate=True),
    "W": Unit(1e-3, is_rate=True),
    "MW": Unit(1e3, is_rate=True),
}
_WATER = {
    "l": Unit(1, is_water=True),
    "l/min": Unit(60, is_rate=True, is_water=True),
    "l/h": Unit(1, is_rate=True, is_water=True),
    "dl": Unit(0.1, is_water=True),
    "m3": Unit(1000, is_water=True),
    "gal": Unit(3.785411784, is_water=True),  # of the United States
}
_LITRES = r"(?<![^\W_])(?:l|ltrs?|lit(?:re|er|ro)s?|litri|litraa?)(?![^\W_])"
_PER = r"\s*(?:/|[\s_](?:per|pro|je|par)[\s_])\s*"


def _energy_units(text: str) -> list[str]:
    if price_units(text):
        return []
    text = re.sub(r"(?i)kilowatt.?hours?|(?<=[a-z])kwh", " kWh", text)
    text = re.sub(r"(?i)(?<![^\W_])([km])[ _](?=wh?(?![^\W_]))", r"\1", text)  # K Wh
    found = re.findall(r"[a-zäöü]+", re.sub(r"\bw/", "", text.lower()))
    return [unit for unit in _ENERGY if unit.lower() in found]


def _water_units(text: str) -> list[str]:
    patterns = {
        "l/min": rf"{_LITRES}(?:{_PER}|_)min|\blpm\b",
        "l/h": rf"{_LITRES}(?:{_PER}|_)(?:h|hr|hour|std|stunde)(?![a-z])|\blph\b",
        "l": rf"{_LITRES}(?!{_PER})",
        "dl": r"(?<![a-z])dl$",
        # Cubic metres are mostly gas.
        "m3": rf"(?:water|wasser|vatten|eau|agua|acqua).*m3(?!{_PER})",
        "gal": rf"(?<![a-z])gal(?:lons?)?(?![a-z]|{_PER})",
    }
    return [unit for unit, pattern in patterns.items() if words.says(pattern, text)][:1]


def _temperature_units(text: str) -> list[str]:
    patterns = {"C": r"°\s*c|celsius|[_(\[]c\b", "F": r"°\s*f|fahrenheit|[_(\[]f\b"}
    return [unit for unit, pattern in patterns.items() if words.says(pattern, text)]


PRICE = Quantity(
    "price",
    {"EUR/MWh": Unit(1), "ct/kWh": Unit(10), "EUR/kWh": Unit(1000)},
    price_units,
    r"price|preis|pri[sx]|prijs|hinta|day.?ahead",
    least=-1e8,
    most=1e8,
)
LOAD = Quantity(
    "load",
    _ENERGY,
    _energy_units,
    words.USE,
    least=0,
    most=1e12,
    is_amount=True,
    foreign_words=f"{words.FEED_IN}|{words.SUN}|{words.NO_AMOUNT}",
)
DEMAND = replace(
    LOAD,
    kind="demand",
    units=_ENERGY | _WATER,
    units_in=lambda text: _energy_units(text) or _water_units(text),
    heading_words=f"{words.USE}|{words.HOT_WATER}",
)
SOLAR = replace(
    LOAD,
    kind="solar",
    heading_words=words.SUN,
    foreign_words=f"{words.FEED_IN}|{words.USE}|{words.NO_AMOUNT}",
    gaps_are_zero=True,
)
TEMPERATURE = Quantity(
    "temperature",
    {"C": Unit(1), "F": Unit(1 / 1.8, zero=32)},
    _temperature_units,
    r"temp",
    least=-90,
    most=140,
)
