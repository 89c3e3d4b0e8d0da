"""The one reader of users' files: a column of times and a column of values, as CSV or xlsx.

`table` makes rows of bytes, `reshape` undoes odd habits, `layout` finds the columns, `stamps` and
`numbers` read the cells, and `timeline` makes slots in UTC. Whatever a file leaves open stops with
the line and the option that settles it. docs/files.md lists the forms.
"""

from pathlib import Path

from spotheat_host.series import Series
from spotheat_host.study.files.options import ReadOptions
from spotheat_host.study.files.quantities import DEMAND, PRICE, TEMPERATURE
from spotheat_host.study.files.reader import read_file

__all__ = [
    "DEMAND",
    "PRICE",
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
    """Energy in kWh for each slot."""
    return read_file(path, DEMAND, options or ReadOptions()).series()
