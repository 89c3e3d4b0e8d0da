"""The options that name prices and a period, shared by the commands."""

import argparse
import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from spotheat.feeds import zones
from spotheat_host.errors import UserError
from spotheat_host.places import zone_named
from spotheat_host.series import Series
from spotheat_host.study.days import find_zone, local_time, midnight
from spotheat_host.study.files import PRICE, ReadOptions, read_file
from spotheat_host.study.files.quantities import Quantity

_FILE_OPTIONS = (
    "column", "unit", "rows", "sheet", "line", "stamps", "start", "step_min", "totals", "gaps"
)  # fmt: skip


@dataclass(frozen=True)
class Prices:
    series: Series
    timezone: str  # in which days are counted and times are shown
    currency: str


def number(least: float, most: float = 1e9) -> Callable[[str], float]:
    """An argparse type for a number within limits."""

    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise argparse.ArgumentTypeError(f"{text!r} is no number from {least:g} to {most:g}")
        return value

    return parse


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text!r} is no whole number from {least} to {most}")
        return int(text)

    return parse


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 1970 < day.year < 2200:
        raise argparse.ArgumentTypeError(f"{text!r} is no date; write it like 2025-01-31")
    return day


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = datetime.min
    if not 1973 < moment.year < 2200:  # the reader takes Unix times from nine digits on
        raise argparse.ArgumentTypeError(f"{text!r} is no time; write it like 2025-01-31T00:00")
    return moment


def add_price_arguments(
    parser: argparse.ArgumentParser, *, download: bool = True
) -> "argparse._ArgumentGroup":
    """Returns the group of options for ambiguous files, which a command may add to."""
    group = parser.add_argument_group("prices and period")
    group.add_argument("--prices", type=Path, metavar="FILE", help="a CSV or xlsx file of prices")
    if download:
        group.add_argument("--zone", help="download the prices of this zone, such as DE-LU")
        group.add_argument("--feed", metavar="NAME", help="download from this provider")
    group.add_argument(
        "--timezone", metavar="ZONE", help="of dates and local times, such as Europe/Berlin"
    )
    group.add_argument("--from", dest="first_day", type=_day, metavar="DATE", help="the first day")
    group.add_argument(
        "--to", dest="last_day", type=_day, metavar="DATE", help="the last day, included"
    )
    group.add_argument(
        "--days", type=whole_number(1, 20000), metavar="N", help="the number of days"
    )

    group = parser.add_argument_group("where a file is ambiguous")
    group.add_argument("--date-order", choices=("dmy", "mdy"), help="of dates like 01/02/2025")
    group.add_argument("--decimal", choices=("point", "comma"), help="in numbers like 1,234")
    group.add_argument("--fill-gaps", action="store_true", help="estimate the values in a gap")
    add_file_arguments(group, PRICE)
    return group


def add_file_arguments(group: "argparse._ArgumentGroup", quantity: Quantity) -> None:
    """The options that pick one series out of a file."""

    def add(name: str, text: str, **how: Any) -> None:
        group.add_argument(f"--{quantity.kind}-{name}", help=text, **how)

    units = ", ".join(quantity.units) + (", in any currency" if quantity is PRICE else "")
    add("column", "part of its heading, or its number", metavar="NAME")
    add("unit", units, metavar="UNIT")
    add("rows", "read only the rows with this cell, or these words", metavar="TEXT")
    add("sheet", "of a workbook", metavar="NAME")
    add("line", "begin here, for a table below", metavar="N", type=whole_number(1, 10**7))
    add("stamps", "which edge of its slot a time marks", choices=("start", "end"))
    add("start", "of a file without times", metavar="TIME", type=_moment)
    add("step-min", "the minutes of each of its rows", metavar="N", type=whole_number(1, 1440))
    if quantity.is_amount:
        add("totals", "whether the values are a meter's running total", choices=("yes", "no"))
        add("gaps", "times without a value had no use", choices=("zero",))


def read_options(args: argparse.Namespace, quantity: Quantity) -> ReadOptions:
    own = {name: getattr(args, f"{quantity.kind}_{name}", None) for name in _FILE_OPTIONS}
    return ReadOptions(_stated_timezone(args), args.date_order, args.decimal, args.fill_gaps, **own)


def period(args: argparse.Namespace, default_timezone: str) -> tuple[int | None, int | None]:
    """The start and the end in Unix seconds; None where the options leave it open.

    --days alone leaves both open: it counts from wherever the prices begin.
    """
    first, last = args.first_day, args.last_day
    if args.days:
        if first and last:
            raise UserError("--from, --to and --days are one too many; give two of them")
        if first:
            last = first + timedelta(args.days - 1)
        elif last:
            first = last - timedelta(args.days - 1)
    if first and last and last < first:
        raise UserError(f"--to {last} is before --from {first}; swap them")
    timezone = args.timezone or default_timezone
    return first and midnight(first, timezone), last and midnight(last + timedelta(1), timezone)


def load_prices(args: argparse.Namespace, *, cut: bool = True) -> Series:
    """The prices per MWh for the period. With `cut` false, a file is returned whole."""
    return load_labelled_prices(args, cut=cut).series


def load_labelled_prices(args: argparse.Namespace, *, cut: bool = True) -> Prices:
    timezone = _stated_timezone(args)
    if args.prices is None:
        return _download(args, timezone)
    if getattr(args, "feed", None):
        raise UserError("--feed downloads prices and --prices reads them; give one of the two")
    readings = read_file(args.prices, PRICE, read_options(args, PRICE))
    timezone = timezone or readings.timezone or "UTC"
    start, end = period(args, timezone) if cut else (None, None)
    if cut and args.days and start is None:
        end = int((local_time(readings.start, timezone) + timedelta(args.days)).timestamp())
    return Prices(readings.series(start, end), timezone, readings.currency)


def _stated_timezone(args: argparse.Namespace) -> str | None:
    zone = getattr(args, "zone", None)
    if zone is not None:
        args.zone = zone = zone_named(zone)
    if args.timezone is not None:
        return find_zone(args.timezone).key
    return zone and zones.timezone(zone)


def _download(args: argparse.Namespace, timezone: str | None) -> Prices:
    if not getattr(args, "zone", None) or timezone is None:
        download = ", or --zone ZONE with dates" if "zone" in args else ""
        raise UserError(f"no prices; give --prices FILE{download}")
    start, end = period(args, timezone)
    if start is None or end is None:
        raise UserError("--zone needs a period; give two of --from, --to and --days")

    from spotheat_host.study.download import currency_of, download_prices

    currency = currency_of(args.zone, args.feed)
    return Prices(download_prices(args.zone, start, end, args.feed), timezone, currency)
