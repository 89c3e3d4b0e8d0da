"""The settings of what electricity costs and earns."""

from spotheat.schema import (
    DAY_NAMES,
    MONTHS,
    SMALL_LETTERS,
    Letters,
    Section,
    choice,
    choices,
    flag,
    number,
    sections,
    time_of_day,
)

_NAME = Letters(SMALL_LETTERS, "a name of small letters, digits and hyphens")


class FeeWindow(Section):
    """Times with another fee. Where they overlap, the last in the list counts."""

    fee_per_kwh = number(None, -1000, 1000, "per kWh")
    """Replaces the usual fee during this time."""
    start = time_of_day("00:00")
    """Local time at which it begins."""
    end = time_of_day("24:00")
    """Local time at which it ends. One before the start falls on the next day."""
    days = choices(DAY_NAMES, 1, DAY_NAMES)
    """Days on which it begins."""
    months = choices(MONTHS, 1, MONTHS)
    """Months in which it applies."""


class Tariff(Section):
    """What you pay on top of the spot price, before VAT. Write 12 cents as 0.12."""

    spot = flag(True)
    """You pay the spot price. Switch it off for a fixed tariff, which needs no feed."""
    fee_per_kwh = number(0, -1000, 1000, "per kWh")
    """Grid fees and levies, or the whole price of a fixed tariff."""
    margin_per_kwh = number(0, -1000, 1000, "per kWh")
    """The supplier's margin."""
    windows = sections(lambda: FeeWindow, 8)
    vat_percent = number(0, 0, 100, "%")
    """VAT, added to all of the above."""
    vat_on_negative = flag(True)
    """VAT applies to negative spot prices too."""
    export_per_kwh = number(0, -1000, 1000, "per kWh")
    """What you are paid for exported solar power. No VAT is added."""
    export_spot = flag(False)
    """Export earns the spot price, plus the amount above, which may be negative."""
    export_when_negative = flag(True)
    """Export is paid while the spot price is negative too. Switched off, it then earns nothing."""
    netting_min = choice(0, (0, 15, 60))
    """The minutes over which your meter sets export against import; 0 for each instant."""
