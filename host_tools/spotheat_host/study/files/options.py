"""What a user can say about a file that does not speak for itself, and the reader's limits."""

from dataclasses import dataclass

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
    rows: str | None = None  # keep the rows that have this text in a cell
    sheet: str | None = None
    unit: str | None = None  # overrules the heading


class FileError(UserError):
    """A fault in a file. `{kind}` in the remedy becomes "price", "demand" or "temperature"."""

    def __init__(self, line: int | None, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}; {remedy}")
        self.line = line
        self.cause = cause
        self.remedy = remedy


def too_many_rows() -> FileError:
    return FileError(
        None, f"it has over the limit of {MAX_SLOTS:,} rows", "export a shorter period"
    )


def quote(cell: object) -> str:
    """A cell as a message may show it: short, and with control characters escaped."""
    text = str(cell)
    return repr(text if len(text) <= 70 else text[:67] + "...")
