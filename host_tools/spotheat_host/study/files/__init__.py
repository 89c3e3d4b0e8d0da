"""The one reader of users' files: a column of times and a column of values, as CSV or xlsx.

It works in three stages:

- `extract`: `table` makes rows of bytes, and `reshape` and `counted` mend their times. `layout`
  finds the times and `columns` the values; `entries` gathers both, `written` reads them, and
  `selection` keeps one series.
- `placing`: `timeline` puts that in UTC, and `meters` makes slots of what a meter or logger wrote.
- `readings`: for a period, faulty rows stop the command, and `gaps` makes equal slots.

Whatever a file leaves open stops with the line and the option that settles it. docs/files.md lists
the forms.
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
