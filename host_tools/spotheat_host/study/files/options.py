"""What a user can say about a file that does not speak for itself, and the reader's limits."""

from dataclasses import dataclass
from datetime import datetime

from spotheat_host.errors import UserError

MAX_BYTES = 250_000_000
MAX_SLOTS = 2_000_000  # 57 years of quarter-hours


@dataclass(frozen=True)
class ReadOptions:
    """The first three apply only where the file leaves them open, so files can share them."""

    timezone: str | None = None
    date_order: str | None = None  # "dmy" or "mdy"
    decimal: str | None = None  # "point" or "comma"
    fill_gaps: bool = False
    column: str | None = None  # part of its heading, or its number from 1
    rows: str | None = None  # keep the rows that have this cell, or these words
    sheet: str | None = None
    unit: str | None = None  # overrules the heading
    line: int | None = None  # begin here, for a table below the first
    stamps: str | None = None  # whether a time is its slot's "start" or "end"
    totals: str | None = None  # whether the values are a meter's running total: "yes" or "no"
    gaps: str | None = None  # "zero" if a time without a value had no use
    start: datetime | None = None  # of a file without times
    step_min: int | None = None


class FileError(UserError):
    """A fault in a file. `{kind}` in the remedy becomes the quantity's, such as "price"."""

    def __init__(self, line: int | None, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}; {remedy}")
        self.line = line


def too_many_rows() -> FileError:
    return FileError(
        None, f"it has over the limit of {MAX_SLOTS:,} rows", "export a shorter period"
    )


def quote(cell: object) -> str:
    """A cell as a message may show it: short, and with control characters escaped."""
    text = str(cell)
    return repr(text if len(text) <= 70 else text[:67] + "...")
