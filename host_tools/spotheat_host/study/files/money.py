"""Currencies, and the units of prices, as headings and users write them."""

import re

_CODES = (
    "eur|gbp|usd|chf|sek|nok|dkk|isk|pln|czk|huf|ron|bgn|hrk|rsd|mkd|bam|mdl|uah|aud|nzd|cad|jpy"
)
_SIGNS = {
    **dict.fromkeys(("€", "euro", "euros"), "EUR"),
    "£": "GBP",
    "$": "USD",
    "zł": "PLN",
    "kč": "CZK",
    "ft": "HUF",
    "lei": "RON",
    "kr": "kr",
}
_HUNDREDTHS = {
    **dict.fromkeys(("c", "ct", "cts", "cent", "cents", "¢", "snt"), ""),  # of several currencies
    **dict.fromkeys(("öre", "øre", "ore"), "kr"),
    "p": "GBP",
    "pence": "GBP",
    "rp": "CHF",
    "gr": "PLN",
}
_PER = r"\s*(?:/|[\s_-](?:per|pro|je|pr)[\s_-]|[\s_-])?\s*"
_CENTS = rf"(?<![a-zöø])(?:euro?|€)?[ -]?({'|'.join(_HUNDREDTHS)})\.?"
_MONEY = rf"([€£$]|(?<![a-z])(?:euros?|{_CODES}|zł|kč|ft|lei|kr))\.?"
# Before a slash, any three capitals are a currency.
_ANY_CODE = re.compile(r"(?<![A-Za-z])(?!CTS|SNT|ORE|VAT|NET)([A-Z]{3})\s*/\s*[kKM][wW][hH]")


def price_units(text: str) -> list[str]:
    """The units that a text names, whatever its currency, by the names that they have in euros."""
    patterns = {
        "EUR/MWh": rf"(?:{_MONEY}{_PER}|/\s*|per[\s_])mwh",
        "ct/kWh": rf"{_CENTS}{_PER}kwh",
        "EUR/kWh": rf"{_MONEY}{_PER}kwh",
    }
    plain = _ANY_CODE.sub(lambda found: "EUR" + found[0][3:], text).lower()
    return [unit for unit, pattern in patterns.items() if re.search(pattern, plain)]


def currency_in(text: str) -> str:
    """The currency that a heading or a unit names; empty if it names none."""
    if code := _ANY_CODE.search(text):
        return code[1]
    words = re.sub(r"(?<=[a-z])(?=[A-Z]{3})", " ", text).lower()  # SpotPriceDKK
    whole = re.search(rf"{_MONEY}{_PER}[km]wh", words) or re.search(rf"{_MONEY}(?![a-z])", words)
    if whole:
        return _SIGNS.get(whole[1], whole[1].upper())
    hundredths = re.search(rf"{_CENTS}{_PER}kwh", words)
    return _HUNDREDTHS[hundredths[1]] if hundredths else ""


def is_currency(text: str) -> bool:
    return re.fullmatch(_MONEY, text.lower()) is not None


def with_capital_code(unit: str) -> str:
    """A unit that a user typed, such as inr/kwh, with its currency written as a code."""
    code, slash, energy = unit.partition("/")
    is_code = len(code) == 3 and code.isascii() and code.lower() not in _HUNDREDTHS | _SIGNS
    return code.upper() + slash + energy if is_code else unit
