"""Settles a column's unit and currency, from what the file shows and what the user says."""

import re
from dataclasses import dataclass

from spotheat_host.study.files.money import currency_in, is_currency, with_capital_code
from spotheat_host.study.files.options import FileError, quote
from spotheat_host.study.files.quantities import PRICE, Quantity
from spotheat_host.study.files.slots import Label

_UNIT_HEADING = re.compile(r"unit|einheit|eenheid|enhe[dt]|yksikkö|unidad|currency", re.IGNORECASE)


@dataclass(frozen=True)
class Clues:
    heading: str
    others: list[str]  # from the most to the least specific
    title: str
    line: int  # the first with data


def units_in_labels(labels: set[Label], headings: list[str], quantity: Quantity) -> str:
    """What the rows say in a column for the unit, or in cells that hold a unit and no more."""
    names = {unit.lower() for unit in quantity.units if len(unit) > 1}
    return " ".join(
        sorted(
            {
                cell
                for label in labels
                for cell, heading in zip(label, headings, strict=True)
                if _UNIT_HEADING.search(heading) or cell.lower() in names
            }
        )
    )


def settle_unit(quantity: Quantity, clues: Clues, given: str | None) -> str:
    """A key of `quantity.units`."""
    if given is not None:
        spelt = given.strip().replace("³", "3")
        units = [unit for unit in quantity.units if unit.lower() == spelt.lower()]
        units = units or quantity.units_in(with_capital_code(spelt))
        cause = f"the unit {quote(given)} is not known"
    else:
        found = map(quantity.units_in, (clues.heading, *clues.others, clues.title))
        units = next(filter(None, found), [])
        cause = f"the heading {quote(clues.heading)} does not settle the unit"
        cause = cause if clues.heading else "no heading names the unit"
    if len(units) == 1:
        return units[0]
    choices = list(quantity.units)
    if quantity is PRICE and (currency := settle_currency(clues, None)) != "EUR":
        choices = [f"{currency}/MWh", f"{currency}/kWh", "ct/kWh for hundredths"]
    *others, last = choices
    raise FileError(clues.line, cause, f"add --{{kind}}-unit {', '.join(others)} or {last}")


def settle_currency(clues: Clues, given: str | None) -> str:
    """The unit's that was given, else the file's, else euros.

    EUR/MWh and EUR/kWh also stand for "per MWh" and "per kWh", so they rename no other currency.
    """
    stated = currency_in(with_capital_code(given.strip())) if given else ""
    texts = [clues.heading, *clues.others]
    if PRICE.units_in(clues.title):
        texts.append(clues.title)
    shown = next(filter(None, map(currency_in, texts)), "")
    return (shown if stated in ("", "EUR", "kr") else "") or stated or "EUR"


def fits_column(suffix: str, quantity: Quantity, clues: Clues) -> bool:
    """Whether the text behind a number is the unit that the column has anyway."""
    found = map(quantity.units_in, (clues.heading, *clues.others))
    units = quantity.units_in(suffix)
    return units == next(filter(None, found), None) or (quantity is PRICE and is_currency(suffix))
