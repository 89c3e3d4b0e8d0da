"""The one reader of users' files: a column of times and a column of values, as CSV or xlsx.

`table` makes rows of bytes, and `reshape` and `counted` bring their times into one cell. `layout`
finds the times and `columns` the values; `entries` gathers both, and `stamps` and `numbers` read
them. `selection` keeps one series, `timeline` places it in UTC, `meters` takes differences of
running totals, and `gaps` makes equal slots. Whatever a file leaves open stops with the line and
the option that settles it. docs/files.md lists the forms.
"""

from pathlib import Path

from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.study.files.options import ReadOptions
from spotheat_host.study.files.quantities import DEMAND, LOAD, PRICE, SOLAR, TEMPERATURE
from spotheat_host.study.files.reader import read_file

__all__ = [
    "DEMAND",
    "LOAD",
    "PRICE",
    "SOLAR",
    "TEMPERATURE",
    "ReadOptions",
    "read_demand",
    "read_file",
    "read_prices",
]


def read_prices(path: Path, options: ReadOptions | None = None) -> Series:
    """Prices per MWh."""
    return read_file(path, PRICE, options or ReadOptions()).series()


def read_demand(path: Path, options: ReadOptions | None = None) -> Series:
    """Energy in kWh for each slot. `read_file` takes litres too."""
    readings = read_file(path, DEMAND, options or ReadOptions())
    if readings.in_litres:
        raise UserError(f"{path} holds litres, and energy is needed here; give it in kWh")
    return readings.series()
