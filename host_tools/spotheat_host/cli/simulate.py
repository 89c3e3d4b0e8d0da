"""Run the shipped controller against a simulated tank, beside its rivals.

Without options it takes an example home and a year of synthetic prices. With --homes it runs a
fleet instead, with and without a daily limit. Both write one HTML report.
"""

import argparse
import json
import re
import sys
from collections.abc import Sequence
from datetime import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spotheat.settings import Settings
from spotheat_host.cli import _inputs
from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.settings_file import read_settings
from spotheat_host.study.days import format_moment
from spotheat_host.study.files import DEMAND, read_demand

if TYPE_CHECKING:
    from spotheat_host.simulation.fleet import DailyLimit
    from spotheat_host.simulation.loop import Home

_EXAMPLE = {
    "timezone": "Europe/Vienna",
    "tank": {"litres": 200, "power_w": 3000, "max_c": 75, "mixing_valve": True},
    "sensors": [{"height": 0.3}, {"height": 0.75}],
    "tariff": {"fee_per_kwh": 0.12},
}
_SYNTHETIC_START = 1735686000  # 1 January 2025 in Central Europe
_DAY_S = 86400
_MOST_HOME_DAYS = 40000


def _window(text: str) -> tuple[time, time]:
    found = re.fullmatch(r"([01]?\d|2[0-4]):([0-5]\d)-([01]?\d|2[0-4]):([0-5]\d)", text)
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is no window like 17:00-20:00")
    return time(int(found[1]) % 24, int(found[2])), time(int(found[3]) % 24, int(found[4]))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    number, whole = _inputs.number, _inputs.whole_number
    add = parser.add_argument
    add("--settings", type=Path, metavar="FILE", help="your settings (default: an example home)")
    add("--report", type=Path, metavar="FILE", default="simulation.html", help="the HTML to write")
    add("--json", action="store_true", help="print the figures as one object")

    group = parser.add_argument_group("what the controller is not told")
    add = group.add_argument
    add("--litres-per-day", type=number(1, 1e5), metavar="N", help="random use at the tap")
    add("--demand", type=Path, metavar="FILE", help="recorded use, in kWh; it repeats as needed")
    add("--seed", type=whole(0, 10**9), metavar="N", default=1, help="of the random use")
    add("--inlet-c", type=number(1, 70), metavar="C", default=10, help="cold water or return")
    add("--thermostat-c", type=number(20, 99), metavar="C", help="the tank's own")
    add("--element-height", type=number(0, 0.5), metavar="H", default=0.1, help="0 is the bottom")
    add("--loss-w-per-k", type=number(0, 100), metavar="N", help="default: energy class C")
    _inputs.add_file_arguments(group, DEMAND)

    add = parser.add_argument_group("a fleet").add_argument
    add("--homes", type=whole(1, 2000), metavar="N", help="households with the same settings")
    add("--window", type=_window, metavar="HH:MM-HH:MM", help="local time of a daily limit")
    add("--max-share", type=number(0, 1), metavar="S", help="of the power allowed in it")
    add("--extra-per-kwh", type=number(-1000, 1000), metavar="P", help="a price signal in it")
    _inputs.add_price_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from spotheat_host.simulation import comparison, fleet, report
    from spotheat_host.simulation.loop import Trial

    limit = _limit(args)
    _check_report(args)
    settings = Settings.from_dict(read_settings(args.settings) if args.settings else _EXAMPLE)
    home, use = _home(args, settings, 0)
    spot, source = _prices(args, settings)
    days = (spot.end - spot.start) / _DAY_S
    if days < 2:
        raise UserError("a simulation needs at least two days of prices; give a longer period")
    if days * (args.homes or 10) > _MOST_HOME_DAYS:
        raise UserError(f"{days:.0f} days would take too long; give fewer --days or --homes")
    trial = Trial(home, spot, min(14, int(days) // 2))
    tank = settings.tank
    first, last = (format_moment(at, settings.active_timezone) for at in (spot.start, spot.end))
    facts = [
        f"{args.homes} homes, each with " if args.homes else "",
        f"{source}, from {first} to {last}.",
        f"The first {trial.learning_days} days are for learning and are not counted.",
        "Tank and sensors are simulated; a real home will differ.",
    ]
    facts[0] += (
        f"{tank.litres:g} litres, {tank.power_w / 1000:g} kW, {tank.min_c:g} to {tank.max_c:g} °C "
        f"and {len(settings.sensors)} sensor{'s' * (len(settings.sensors) != 1)}; {use}."
    )

    result: fleet.Fleet | comparison.Comparison
    headings: Sequence[str]
    if args.homes:
        numbers = tqdm(range(args.homes), unit="home", disable=None, leave=False)
        trials = (Trial(_home(args, settings, n)[0], spot, trial.learning_days) for n in numbers)
        result, headings = fleet.run_fleet(trials, limit), fleet.HEADINGS
        page = report.fleet_report(trial, result, facts)
    else:
        result = comparison.compare(trial, lambda doing: print(f"{doing}...", file=sys.stderr))
        page, headings = report.home_report(trial, result, facts), comparison.HEADINGS
    args.report.write_text(page, encoding="utf-8")

    if args.json:
        counted = {"days": round(days - trial.learning_days, 2), "report": str(args.report)}
        print(json.dumps({"version": 1, **counted, **result.figures()}))
    else:
        print(*facts, "", sep="\n")
        for title, *cells in (("", *headings), *result.rows()):
            aligned = (c.rjust(max(9, len(h) + 2)) for c, h in zip(cells, headings, strict=True))
            print(f"{title:21}{''.join(aligned)}".rstrip())
        print(f"\n{result.note()}\nThe report is in {args.report}")
    return 0


def _check_report(args: argparse.Namespace) -> None:
    """Refuse now what would fail, or destroy an input, after a long run."""
    path = args.report
    if path.is_dir() or not path.parent.is_dir():
        raise UserError(f"cannot write {path}; give --report a file in a folder that exists")
    if path.resolve() in [
        given.resolve() for given in (args.settings, args.prices, args.demand) if given
    ]:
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


def _prices(args: argparse.Namespace, settings: Settings) -> tuple[Series, str]:
    from spotheat_host.simulation.prices import synthetic_prices

    if args.prices or args.zone or args.feed:
        spot = _inputs.load_prices(args)
        if spot.step_s not in (900, 1800, 3600) or spot.start % 900:
            raise UserError("the controller takes prices in steps of 15, 30 or 60 minutes")
        if max(map(abs, spot.values)) >= 9e6:
            raise UserError("a price is beyond 9 million per MWh; check --price-unit")
        return spot, f"Prices from {args.prices.name if args.prices else args.zone}"
    start, end = _inputs.period(args, settings.active_timezone)
    span_s = (args.days or (28 if args.homes else 365)) * _DAY_S
    start = start or (end - span_s if end else _SYNTHETIC_START)
    end = end or start + span_s
    spot = synthetic_prices(start, min(4001, (end - start) // _DAY_S + 1)).between(start, end)
    return spot, "Synthetic prices" if settings.tariff.spot else "A fixed tariff"


def _home(args: argparse.Namespace, settings: Settings, number: int) -> "tuple[Home, str]":
    """The home of this number in a fleet, and its use in words."""
    from spotheat_host.simulation.household import Draws, Household, RecordedDraws
    from spotheat_host.simulation.loop import Home
    from spotheat_host.simulation.tank import KWH_PER_LITRE_K

    rise_k = settings.tank.min_c - args.inlet_c
    if rise_k < 2:
        raise UserError("--inlet-c must be at least 2 °C below tank.min_c; lower it")
    draws: Draws
    if args.demand:
        if args.litres_per_day or args.homes:
            raise UserError("--demand is one home's use; leave out --litres-per-day and --homes")
        kwh = read_demand(args.demand, _inputs.read_options(args, DEMAND))
        litres = [value / rise_k / KWH_PER_LITRE_K for value in kwh.values]
        if max(litres) > 100 * settings.tank.litres:
            raise UserError(f"{args.demand} draws over 100 tankfuls at once; check --demand-unit")
        draws, use = RecordedDraws(Series(kwh.start, kwh.step_s, litres)), args.demand.name
    else:
        per_day = args.litres_per_day or 0.8 * settings.tank.litres
        # The homes of a fleet use from 0.6 to 1.4 times as much.
        size = 0.6 + 0.8 * ((0.5 + number * 0.618) % 1)
        draws = Household(per_day * size, args.seed + number, settings.active_timezone)
        use = f"synthetic draws of about {per_day:g} litres a day"
    names = ("inlet_c", "thermostat_c", "element_height", "loss_w_per_k")
    tank: dict[str, Any] = {n: getattr(args, n) for n in names if getattr(args, n) is not None}
    return Home(settings, draws, tank), f"use from {use}"
