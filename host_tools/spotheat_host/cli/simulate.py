"""Run the shipped controller against a simulated tank, beside its rivals.

Without options it takes an example home and a year of synthetic prices. With --homes it runs a
fleet instead, with and without a daily limit. Both write one HTML report.
"""

import argparse
import json
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from datetime import time
from pathlib import Path
from typing import TYPE_CHECKING

from spotheat.settings import Settings
from spotheat_host.cli import _home, _inputs
from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.study.days import format_moment, format_span

if TYPE_CHECKING:
    from spotheat_host.simulation.fleet import DailyLimit
    from spotheat_host.simulation.loop import Trial

_SYNTHETIC_START = 1735686000  # 1 January 2025 in Central Europe
_DAY_S = 86400
_MOST_HOME_DAYS = 40000
_HOMES_FOR_RIVALS = 10  # a home with its rivals takes about as long as this many without
_HOMES_FOR_HOUSE = 25


def _window(text: str) -> tuple[time, time]:
    found = re.fullmatch(r"([01]?\d|2[0-4]):([0-5]\d)-([01]?\d|2[0-4]):([0-5]\d)", text)
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is no window like 17:00-20:00")
    return time(int(found[1]) % 24, int(found[2])), time(int(found[3]) % 24, int(found[4]))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    number, whole = _inputs.number, _inputs.whole_number
    add = parser.add_argument
    add("--report", type=Path, metavar="FILE", default="simulation.html", help="the HTML to write")
    add("--json", action="store_true", help="print the figures as one object")
    _home.add_arguments(parser)

    add = parser.add_argument_group("a fleet").add_argument
    add("--homes", type=whole(1, 2000), metavar="N", help="households with the same settings")
    add("--window", type=_window, metavar="HH:MM-HH:MM", help="local time of a daily limit")
    add("--max-share", type=number(0, 1), metavar="S", help="of the power allowed in it")
    add("--extra-per-kwh", type=number(-1000, 1000), metavar="P", help="a price signal in it")
    _inputs.add_price_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from spotheat_host.simulation import comparison, fleet, report

    limit = _limit(args)
    _check_report(args)
    trial, currency, facts = _prepare(args)
    result: fleet.Fleet | comparison.Comparison
    if args.homes:
        numbers = tqdm(range(args.homes), unit="home", disable=None, leave=False)
        homes = (_home.make_home(args, trial.home.settings, trial.spot, n)[0] for n in numbers)
        result = fleet.run_fleet((replace(trial, home=home) for home in homes), limit, currency)
        page, totals = report.fleet_report(trial, result, facts), {}
    else:
        result = comparison.compare(trial, currency, _say_progress, as_buffer=args.buffer)
        page, totals = report.home_report(trial, result, facts), result.totals()
    args.report.write_text(page, encoding="utf-8")

    if args.json:
        about = {"days": round(trial.counted_days, 2), "report": str(args.report)}
        print(
            json.dumps({"version": 1, **about, "currency": currency, **totals, **result.figures()})
        )
    else:
        print(*facts, "", *_aligned(result.table()), "", *result.notes(), sep="\n")
        print(f"The report is in {args.report}")
    return 0


def _say_progress(doing: str) -> None:
    print(f"{doing}...", file=sys.stderr)


def _aligned(table: Sequence[Sequence[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    return [
        "  ".join((title.ljust(first), *map(str.rjust, cells, widths))).rstrip()
        for title, *cells in table
    ]


def _prepare(args: argparse.Namespace) -> "tuple[Trial, str, list[str]]":
    """The trial, the currency, and sentences that say what is simulated."""
    from spotheat_host.simulation.loop import Trial

    settings = _home.load_settings(args)
    if args.homes and _home.asks_for_house(args):
        raise UserError("a fleet is simulated without its houses; leave out --homes, or the house")
    limits_peak = bool(settings.peak.limit_kw or settings.peak.fuse_kw)
    has_house = _home.asks_for_house(args) or (limits_peak and not args.homes)
    files = _home.HouseFiles.read(args)
    spot, currency, source = _prices(args, settings, files)
    days = (spot.end - spot.start) / _DAY_S
    if days < 2:
        raise UserError("a simulation needs at least two days of prices; give a longer period")
    homes = args.homes or (_HOMES_FOR_HOUSE if has_house else _HOMES_FOR_RIVALS)
    if days * homes > _MOST_HOME_DAYS:
        raise UserError(f"{days:.0f} days would take too long; give fewer --days or --homes")

    home, use = _home.make_home(args, settings, spot)
    facts = [f"{_installation(args, settings)}; {use}."]
    if has_house:
        house, words = _home.make_house(args, settings, files, spot)
        home = replace(home, house=house)
        facts += [words, *([_export(settings, currency)] if house.solar else [])]
    trial = Trial(home, spot, min(14, int(days) // 2))
    first, last = (format_moment(at, settings.active_timezone) for at in (spot.start, spot.end))
    fee = settings.tariff.fee_per_kwh + settings.tariff.margin_per_kwh
    facts += [
        f"{source}, from {first} to {last}, with {fee:g} {currency} per kWh in fees.",
        f"The first {trial.learning_days} days are for learning and are not counted.",
        "Tank and sensors are simulated; a real home will differ.",
    ]
    return trial, currency, facts


def _installation(args: argparse.Namespace, settings: Settings) -> str:
    tank, sensors = settings.tank, len(settings.sensors)
    return (
        (f"{args.homes} homes, each with " if args.homes else "")
        + f"{tank.litres:g} litres, {tank.power_w / 1000:g} kW, {tank.min_c:g} to {tank.max_c:g} °C"
        + (", a metering relay" if args.heater_meter else "")
        + f" and {sensors or 'no'} sensor{'s' * (sensors > 1)}"
    )


def _export(settings: Settings, currency: str) -> str:
    tariff = settings.tariff
    earns = f"{tariff.export_per_kwh:g} {currency} per kWh"
    netted = f"over {tariff.netting_min} minutes" if tariff.netting_min else "at each instant"
    return (
        f"Export earns {'the spot price plus ' * tariff.export_spot}{earns} "
        f"(tariff.export_per_kwh), and the meter nets {netted}."
    )


def _check_report(args: argparse.Namespace) -> None:
    """Refuse now what would fail, or destroy an input, after a long run."""
    path = args.report
    if path.is_dir() or not path.parent.is_dir():
        raise UserError(f"cannot write {path}; give --report a file in a folder that exists")
    inputs = (args.settings, args.prices, args.demand, args.load, args.solar)
    if path.resolve() in [given.resolve() for given in inputs if given]:
        raise UserError(f"--report would overwrite the input {path}; give it another name")


def _limit(args: argparse.Namespace) -> "DailyLimit | None":
    from spotheat_host.simulation.fleet import DailyLimit

    steering = args.max_share is not None or args.extra_per_kwh is not None
    if not (args.window or steering):
        return None
    if not (args.homes and args.window and steering):
        raise UserError("a limit needs --homes, --window, and --max-share or --extra-per-kwh")
    share = 1 if args.max_share is None else args.max_share
    return DailyLimit(args.window[0], args.window[1], share, args.extra_per_kwh or 0)


def _prices(
    args: argparse.Namespace, settings: Settings, files: _home.HouseFiles
) -> tuple[Series, str, str]:
    """The prices, their currency, and their source in words."""
    if not (args.prices or args.zone or args.feed):
        source = "Synthetic prices" if settings.tariff.spot else "A fixed tariff"
        currency = settings.prices.active_currency or "EUR"
        return _synthetic_prices(args, settings, files), currency, source
    prices = _inputs.load_labelled_prices(args)
    spot = prices.series
    if spot.step_s not in (900, 1800, 3600) or spot.start % 900:
        raise UserError("the controller takes prices in steps of 15, 30 or 60 minutes")
    if max(map(abs, spot.values)) >= 9e6:
        raise UserError("a price is beyond 9 million per MWh; check --price-unit")
    own = settings.prices.active_currency
    if own and own != prices.currency:
        print(
            f"The settings' fees are in {own} and the prices in {prices.currency}. They are added "
            "as they stand; if that is wrong, give --price-unit or change the fees.",
            file=sys.stderr,
        )
    source = f"Prices from {args.prices.name if args.prices else args.zone}"
    return _while_recorded(spot, files, settings), prices.currency, source


def _synthetic_prices(
    args: argparse.Namespace, settings: Settings, files: _home.HouseFiles
) -> Series:
    from spotheat_host.simulation.prices import synthetic_prices

    start, end = _inputs.period(args, settings.active_timezone)
    span_s = (args.days or (28 if args.homes else 365)) * _DAY_S
    if files.given and not (start or end):
        start = max(readings.start + -readings.start % 900 for readings in files.given)
    start = start or (end - span_s if end else _SYNTHETIC_START)
    end = end or start + span_s
    spot = synthetic_prices(start, min(4001, (end - start) // _DAY_S + 1)).between(start, end)
    return _while_recorded(spot, files, settings)


def _while_recorded(spot: Series, files: _home.HouseFiles, settings: Settings) -> Series:
    """The prices that the house's files cover. Sun and prices go together, so no file is moved."""
    for readings in files.given:
        shared = spot.between(readings.start + spot.step_s - 1, readings.end - spot.step_s + 1)
        if shared != spot and shared.end - shared.start < 2 * _DAY_S:
            zone = settings.active_timezone
            raise UserError(
                f"{readings.path} covers {format_span(readings.start, readings.end, zone)}, and "
                f"the period is {format_span(spot.start, spot.end, zone)}; they must share two "
                "days, so give other dates or prices, or leave both out"
            )
        spot = shared
    return spot
