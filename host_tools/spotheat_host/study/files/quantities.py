"""What a file can hold, and how a heading shows the unit."""

import re
from collections.abc import Callable
from dataclasses import dataclass

_PER = r"\s*(?:/|[\s_-](?:per|pro|je|pr)[\s_-]|[\s_-])?\s*"
_CENTS = r"(?<![a-zöø])(?:(?:euro?|€)?[ -]?(?:c|cts?|cents?)|¢|snt|p|pence|[öøo]re|rp)\.?"
_MONEY = r"(?:[€£$]|(?<![a-z])(?:eur(?:os?)?|gbp|usd|chf|sek|nok|dkk|pln|czk|huf|ron|bgn|kr))"
_CURRENCIES = {"£": "GBP", "p": "GBP", "pence": "GBP", "$": "USD", "rp": "CHF"}


@dataclass(frozen=True)
class Quantity:
    kind: str  # as in the options: --price-column
    units: dict[str, float]  # the factor to our own unit
    units_in: Callable[[str], list[str]]
    heading_words: str  # a pattern
    least: float
    most: float


def _price_units(text: str) -> list[str]:
    patterns = {
        "EUR/MWh": rf"(?:{_MONEY}{_PER}|/\s*|per[\s_])mwh",
        "ct/kWh": rf"{_CENTS}{_PER}kwh",
        "EUR/kWh": rf"{_MONEY}{_PER}kwh",
    }
    return [unit for unit, pattern in patterns.items() if re.search(pattern, text.lower())]


def _demand_units(text: str) -> list[str]:
    if _price_units(text):
        return []
    words = re.findall(r"[a-zäöü]+", re.sub(r"\bw/", "", text.lower()))
    return [unit for unit in DEMAND.units if unit.lower() in words]


def _temperature_units(text: str) -> list[str]:
    patterns = {"C": r"°\s*c|celsius|[_(\[]c\b", "F": r"°\s*f|fahrenheit|[_(\[]f\b"}
    return [unit for unit, pattern in patterns.items() if re.search(pattern, text.lower())]


def currency_in(text: str) -> str:
    """The currency that a heading names; euros if it names none."""
    found = re.search(rf"({_MONEY}|{_CENTS}){_PER}[km]wh", text.lower())
    word = found[1].rstrip(".") if found else "eur"
    if word in ("kr", "öre", "øre", "ore"):
        return "kr"
    if word in _CURRENCIES:
        return _CURRENCIES[word]
    return word.upper() if re.fullmatch(_MONEY, word) and len(word) == 3 else "EUR"


PRICE = Quantity(
    "price",
    {"EUR/MWh": 1, "ct/kWh": 10, "EUR/kWh": 1000},
    _price_units,
    r"price|preis|pri[sx]|prijs|hinta|day.?ahead",
    -1e8,
    1e8,
)
DEMAND = Quantity(
    "demand",
    {"kWh": 1, "Wh": 1e-3, "MWh": 1e3, "kW": 1, "W": 1e-3, "MW": 1e3},
    _demand_units,
    r"demand|heat|load|bedarf|verbrauch|wärme|consumption",
    0,
    1e12,
)
TEMPERATURE = Quantity("temperature", {"C": 1, "F": 1}, _temperature_units, r"temp", -90, 140)
