"""The options that `plan` and `size` share: tariff, demand, losses, ranges and output files."""

import argparse
import csv
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from spotheat_host.cli import _inputs
from spotheat_host.cli._inputs import Prices, number, whole_number
from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.study import demand
from spotheat_host.study.days import format_utc
from spotheat_host.study.files import DEMAND, TEMPERATURE, read_file
from spotheat_host.study.losses import PAPER_TANKS, LossCurve, fit_loss_curve
from spotheat_host.study.scenario import Scenario, System, align
from spotheat_host.study.vdi import by_typical_days
from spotheat_host.study.water import Water

MAX_SYSTEMS = 100_000
_BY_SIZE = "by-size"
_HOT_WATER_KWH = 750  # for each person in a year
_PICTURES = (".png", ".svg", ".pdf")
_LARGE_CURRENCIES = ("EUR", "GBP", "CHF", "USD")
_MOST_FEE = 2  # per kWh in those; more was meant as cents
_HOUSE_OPTIONS = ("kwh_per_m2", "persons", "hot_water_kwh", "temperatures", "vdi_region")


def number_range(text: str) -> list[float]:
    """An argparse type for FIRST:LAST:STEP with both ends included, or for one number."""
    parts = [Decimal(repr(number(0)(part))) for part in text.split(":")]
    if len(parts) == 1:
        return [float(parts[0])]
    if len(parts) != 3 or parts[0] > parts[1] or not parts[2]:
        raise argparse.ArgumentTypeError(f"{text!r} is no rising range such as 3:100:1")
    first, last, step = parts
    if (last - first) / step > MAX_SYSTEMS:
        raise argparse.ArgumentTypeError(
            f"{text!r} has over {MAX_SYSTEMS:,} steps; take larger ones"
        )
    steps = range(int((last - first) / step) + 1)
    return sorted({float(first + n * step) for n in steps} | {float(last)})


def retention(text: str) -> float | str:
    return text if text == _BY_SIZE else number(0, 1)(text)


def _tank(text: str) -> tuple[float, float]:
    if text.count(":") != 1:
        raise argparse.ArgumentTypeError(f"{text!r} is no capacity and daily loss such as 14:1.4")
    capacity_kwh, loss_kwh = map(number(1e-3), text.split(":"))
    if loss_kwh >= capacity_kwh:
        raise argparse.ArgumentTypeError(f"{text!r} loses all in a day; put the capacity first")
    return capacity_kwh, loss_kwh


def add_arguments(parser: argparse.ArgumentParser, system: "argparse._ArgumentGroup") -> None:
    losses = system.add_mutually_exclusive_group()
    losses.add_argument(
        "--retention",
        type=retention,
        default=1.0,
        metavar="Q",
        help=f"the share of the heat that outlasts an hour (default: 1), or {_BY_SIZE}",
    )
    losses.add_argument(
        "--datasheet",
        type=_tank,
        nargs="+",
        metavar="KWH:LOSS",
        help="losses by size, fitted to these capacities and daily losses, not the paper's",
    )
    system.add_argument(
        "--loss-kwh-per-day", type=number(0), default=0.0, metavar="N", help="a constant loss"
    )
    system.add_argument(
        "--efficiency",
        "--cop",
        type=number(0.01, 20),
        default=1.0,
        metavar="N",
        help="heat for each unit of electricity (default: 1)",
    )

    group = parser.add_argument_group("tariff, in the currency of the prices")
    group.add_argument(
        "--fee-per-kwh",
        type=number(-1000, 1000),
        default=0.0,
        metavar="N",
        help="grid fees, levies and margin before VAT; 12 cents are 0.12",
    )
    group.add_argument(
        "--vat-percent", type=number(0, 100), default=0.0, metavar="N", help="on price and fee"
    )

    group = parser.add_argument_group("water, where a tank or a demand is in litres")
    for name, default, text in (
        ("--inlet-c", 10.0, "of the cold water, or a buffer's return"),
        ("--tap-c", 40.0, "at which the demand's litres are counted"),
        ("--max-c", 60.0, "of a full tank"),
    ):
        help_text = f"{text} (default: {default:g})"
        group.add_argument(name, type=number(0, 100), default=default, metavar="C", help=help_text)

    ambiguity = _inputs.add_price_arguments(parser)
    _inputs.add_file_arguments(ambiguity, DEMAND)
    _inputs.add_file_arguments(ambiguity, TEMPERATURE)

    group = parser.add_argument_group("heat demand: a file, a steady amount, or a house")
    source = group.add_mutually_exclusive_group(required=True)
    source.add_argument("--demand", type=Path, metavar="FILE", help="a CSV or xlsx file")
    source.add_argument("--demand-kwh-per-day", type=number(0), metavar="N", help="spread evenly")
    source.add_argument("--demand-litres-per-day", type=number(0), metavar="N", help="the same")
    source.add_argument("--area-m2", type=number(0), metavar="N", help="the house's heated area")
    group.add_argument(
        "--kwh-per-m2", type=number(0, 1000), metavar="N", help="its space heat in a year"
    )
    group.add_argument("--persons", type=whole_number(0, 1000), metavar="N", help="who live there")
    group.add_argument(
        "--hot-water-kwh",
        type=number(0),
        metavar="N",
        help=f"its hot water in a year (default: {_HOT_WATER_KWH} a person)",
    )
    group.add_argument(
        "--temperatures", type=Path, metavar="FILE", help="outdoors, by day or finer"
    )
    group.add_argument(
        "--vdi-region",
        type=whole_number(1, 15),
        metavar="N",
        help="weigh days by VDI 4655 for this German climate region, not by degree days",
    )

    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object")
    group.add_argument("--csv", type=Path, metavar="FILE", help="write the whole result as a table")
    group.add_argument("--plot", type=Path, metavar="FILE", help="draw it, as .png, .svg or .pdf")


def loss_curve(args: argparse.Namespace) -> LossCurve:
    return fit_loss_curve(args.datasheet or PAPER_TANKS)


def losses_by_size(args: argparse.Namespace) -> bool:
    return bool(args.datasheet) or args.retention == _BY_SIZE


def make_system(
    args: argparse.Namespace,
    power_kw: float,
    capacity_kwh: float | None,
    tank_litres: float | None,
    kept: float | str | None = None,
) -> System:
    """Litres count if no capacity is given. `kept` takes the place of --retention."""
    if capacity_kwh is None:
        capacity_kwh = _water(args, "--max-c", args.max_c).capacity_kwh(tank_litres or 0)
    else:
        tank_litres = None
    if kept is None:
        kept = _BY_SIZE if args.datasheet else args.retention
    hourly = loss_curve(args).retention(capacity_kwh) if isinstance(kept, str) else kept
    system = System(power_kw, capacity_kwh, hourly, args.loss_kwh_per_day, args.efficiency)
    return replace(system, tank_litres=tank_litres)


def _water(args: argparse.Namespace, option: str, warm_c: float) -> Water:
    """`option` names the temperature that is about to be used."""
    if warm_c <= args.inlet_c:
        raise UserError(f"{option} {warm_c:g} is not above --inlet-c {args.inlet_c:g}; raise it")
    return Water(args.inlet_c, args.tap_c, args.max_c)


def check_outputs(args: argparse.Namespace) -> None:
    """Refuse now what would fail after the work, or would overwrite an input."""
    if args.plot and args.plot.suffix.lower() not in _PICTURES:
        raise UserError(f"cannot draw {args.plot}; end its name with {', '.join(_PICTURES)}")
    taken = [path for path in (args.prices, args.demand, args.temperatures) if path]
    for path in filter(None, (args.csv, args.plot)):
        if path.is_dir() or not path.parent.is_dir():
            raise UserError(f"cannot write {path}; name a file in a folder that exists")
        for other in taken:
            both_exist = path.exists() and other.exists()
            if path.samefile(other) if both_exist else path.resolve() == other.resolve():
                raise UserError(f"writing {path} would overwrite {other}; choose another name")
        taken.append(path)


def write_csv(path: Path, columns: dict[str, Iterable[str | float | None]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for row in zip(*columns.values(), strict=True):
            writer.writerow([round(cell, 9) if isinstance(cell, float) else cell for cell in row])


def headline(args: argparse.Namespace, scenario: Scenario) -> str:
    slots = f"{len(scenario.demand_kwh):,} slots of {scenario.step_s / 60:g} minutes"
    tariff = "Costs are without fees and VAT; --fee-per-kwh and --vat-percent add them."
    if args.fee_per_kwh or args.vat_percent:
        fee = f"{args.fee_per_kwh:g} {scenario.currency} a kWh"
        tariff = f"Electricity includes a fee of {fee} and {args.vat_percent:g} % VAT."
    return f"{scenario.period}: {slots}, {sum(scenario.demand_kwh):.2f} kWh of heat\n{tariff}\n"


def describe(scenario: Scenario) -> dict[str, object]:
    return {
        "start": format_utc(scenario.start),
        "end": format_utc(scenario.end),
        "step_s": scenario.step_s,
        "currency": scenario.currency,
        "demand_kwh": math.fsum(scenario.demand_kwh),
    }


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Labels to the left, figures to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, *cells in rows:
        print(label.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="   ")


def load_scenario(args: argparse.Namespace) -> Scenario:
    if args.area_m2 is None:
        for name in _HOUSE_OPTIONS:
            if getattr(args, name) is not None:
                raise UserError(
                    f"--{name.replace('_', '-')} describes a house; use it with --area-m2"
                )
    prices = _inputs.load_labelled_prices(args)
    if args.demand:
        readings = read_file(args.demand, DEMAND, _inputs.read_options(args, DEMAND))
        heat = readings.series(prices.series.start, prices.series.end)
        if readings.in_litres:
            heat = _water(args, "--tap-c", args.tap_c).demand_kwh(heat)
    elif args.demand_litres_per_day is not None:
        litres = demand.steady_demand(prices.series, args.demand_litres_per_day)
        heat = _water(args, "--tap-c", args.tap_c).demand_kwh(litres)
    elif args.area_m2 is None:
        heat = demand.steady_demand(prices.series, args.demand_kwh_per_day)
    else:
        heat = _house_demand(args, prices)
    return align(_paid(args, prices), heat, prices.timezone, prices.currency)


def _paid(args: argparse.Namespace, prices: Prices) -> Series:
    """The prices per MWh with the fee and VAT."""
    fee = args.fee_per_kwh
    if abs(fee) > _MOST_FEE and prices.currency in _LARGE_CURRENCIES:
        raise UserError(
            f"a fee of {fee:g} {prices.currency} a kWh is far above any tariff; "
            f"for {fee:g} cents give --fee-per-kwh {fee / 100:g}"
        )
    with_vat = 1 + args.vat_percent / 100
    return replace(
        prices.series, values=[(p + fee * 1000) * with_vat for p in prices.series.values]
    )


def _house_demand(args: argparse.Namespace, prices: Prices) -> Series:
    if args.kwh_per_m2 is None or args.persons is None:
        raise UserError("a house needs more than its area; add --kwh-per-m2 and --persons")
    if not (args.temperatures or args.vdi_region):
        raise UserError("a house needs weather; add --temperatures FILE or --vdi-region N")
    if args.vdi_region and args.persons > 12:
        raise UserError("VDI 4655 covers a house of up to 12 persons; leave out --vdi-region")
    hot_water_kwh = (
        _HOT_WATER_KWH * args.persons if args.hot_water_kwh is None else args.hot_water_kwh
    )
    house = demand.House(args.area_m2 * args.kwh_per_m2, hot_water_kwh, args.persons)
    days = demand.days_of(prices.series, prices.timezone)
    temperatures_c = {}
    if args.temperatures:
        readings = read_file(
            args.temperatures, TEMPERATURE, _inputs.read_options(args, TEMPERATURE)
        )
        readings.check_covers(prices.series.start, prices.series.end)
        temperatures_c = demand.daily_means(readings.series(), prices.timezone)
    if args.vdi_region:
        daily_kwh = by_typical_days(house, args.vdi_region, days, temperatures_c)
    else:
        daily_kwh = demand.by_degree_days(house, temperatures_c)
    return demand.spread_over_hours(daily_kwh, days, prices.timezone)
