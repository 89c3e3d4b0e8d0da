"""Find the heater and store that cost least, with electricity and equipment together.

Ranges are FIRST:LAST:STEP, both ends included. The defaults are those of the paper.
"""

import argparse
import json
from collections.abc import Iterable
from typing import TYPE_CHECKING

from spotheat_host.cli import _study
from spotheat_host.cli._inputs import number, whole_number
from spotheat_host.errors import UserError
from spotheat_host.study.scenario import Scenario

if TYPE_CHECKING:
    from spotheat_host.study.sizing import Sizing

# In EUR a year: 7 EUR/kW, and 1 EUR a litre at 70 kWh/m3, both over 15 years.
_PAPER_COST_PER_KW = 0.47
_PAPER_COST_PER_KWH = 0.95


def add_arguments(parser: argparse.ArgumentParser) -> None:
    system = parser.add_argument_group("systems")
    store = system.add_mutually_exclusive_group()
    for group, name, default, text in (
        (system, "--power-kw", "3:100:1", "default: %(default)s"),
        (store, "--capacity-kwh", "0:410:10", "default: %(default)s"),
        (store, "--tank-litres", None, "in place of the capacity, such as 100:500:50"),
    ):
        group.add_argument(
            name, type=_study.number_range, default=default, metavar="RANGE", help=text
        )
    system.add_argument(
        "--yearly-cost-per-kw",
        type=number(0),
        metavar="N",
        help=f"of the heater (default: {_PAPER_COST_PER_KW} EUR)",
    )
    store_cost = system.add_mutually_exclusive_group()
    store_cost.add_argument(
        "--yearly-cost-per-litre", type=number(0), metavar="N", help="of the tank"
    )
    store_cost.add_argument(
        "--yearly-cost-per-kwh",
        type=number(0),
        metavar="N",
        help=f"of the store (default: {_PAPER_COST_PER_KWH} EUR)",
    )
    _study.add_arguments(parser, system)
    parser.add_argument(
        "--jobs", type=whole_number(1, 1024), metavar="N", help="cores to use (default: all)"
    )


def run(args: argparse.Namespace) -> int:
    from spotheat_host.study.sizing import size_systems

    _study.check_outputs(args)
    stores = [(None, litres) for litres in args.tank_litres or []]
    stores = stores or [(kwh, None) for kwh in args.capacity_kwh]
    count = len(args.power_kw) * len(stores)
    if count > _study.MAX_SYSTEMS:
        raise UserError(
            f"{count:,} systems are over the limit of {_study.MAX_SYSTEMS:,}; take larger steps"
        )
    systems = [_study.make_system(args, kw, *store) for kw in args.power_kw for store in stores]
    scenario = _study.load_scenario(args)
    per_kw, per_kwh = args.yearly_cost_per_kw, args.yearly_cost_per_kwh
    if args.yearly_cost_per_litre is not None:
        per_kwh = args.yearly_cost_per_litre / _study.make_system(args, 0, None, 1).capacity_kwh
    if scenario.currency != "EUR" and None in (per_kw, per_kwh):
        raise UserError(
            f"the prices are in {scenario.currency}, and the default equipment costs in EUR; "
            "give --yearly-cost-per-kw, and --yearly-cost-per-kwh or --yearly-cost-per-litre"
        )
    per_kw = _PAPER_COST_PER_KW if per_kw is None else per_kw
    per_kwh = _PAPER_COST_PER_KWH if per_kwh is None else per_kwh
    sizing = size_systems(scenario, systems, per_kw, per_kwh, args.jobs)

    if args.csv:
        _study.write_csv(args.csv, _columns(sizing))
    if args.plot:
        from spotheat_host.study.plots import plot_sizing

        plot_sizing(args.plot, scenario, sizing)
    if args.json:
        print(json.dumps(_report(args, scenario, sizing)))
    else:
        _print_summary(args, scenario, sizing)
    return 0


def _report(args: argparse.Namespace, scenario: Scenario, sizing: "Sizing") -> dict[str, object]:
    best = sizing.best
    report = _study.describe(scenario) | {
        "power_kw": best.system.power_kw,
        "capacity_kwh": best.system.capacity_kwh,
        "tank_litres": best.system.tank_litres,
        "retention": best.system.retention,
        "total_cost": best.total_cost,
        "electricity_cost": best.electricity_cost,
        "equipment_cost": best.equipment_cost,
        "systems": len(sizing.systems),
        "too_small": len(sizing.systems) - len(sizing.candidates),
    }
    for percent, region in sizing.regions().items():
        report[f"within_{percent}_percent"] = vars(region)
    if _study.losses_by_size(args):
        report["loss_curve"] = vars(_study.loss_curve(args))
    return report


def _columns(sizing: "Sizing") -> dict[str, Iterable[str | float | None]]:
    """A row for each system. One that is too small has no costs."""
    by_system = {candidate.system: candidate for candidate in sizing.candidates}
    columns: dict[str, Iterable[str | float | None]] = {}
    for name in "power_kw", "capacity_kwh", "retention":
        columns[name] = [getattr(system, name) for system in sizing.systems]
    for name in "electricity_cost", "equipment_cost", "total_cost":
        columns[name] = [getattr(by_system.get(system), name, None) for system in sizing.systems]
    if sizing.best.system.tank_litres is not None:
        columns["tank_litres"] = [system.tank_litres for system in sizing.systems]
    return columns


def _print_summary(args: argparse.Namespace, scenario: Scenario, sizing: "Sizing") -> None:
    best, money = sizing.best, scenario.currency
    print(_study.headline(args, scenario))
    if _study.losses_by_size(args):
        curve = _study.loss_curve(args)
        print(f"A full store of S kWh loses {curve.factor:.7g} S^{curve.exponent:.5g} kWh a day.")
    _study.print_table(
        [
            [f"Cheapest of {len(sizing.systems):,}", str(best.system)],
            [f"Electricity, {money}", f"{best.electricity_cost:.2f}"],
            [f"Equipment, {money}", f"{best.equipment_cost:.2f}"],
            [f"Total, {money}", f"{best.total_cost:.2f}"],
        ]
    )
    litres_of = {system.capacity_kwh: system.tank_litres for system in sizing.systems}
    for percent, region in sizing.regions().items():
        extent = "{:g} to {:g} kW and ".format(*region.power_kw)
        if args.tank_litres:
            extent += "{:g} to {:g} litres".format(*map(litres_of.get, region.capacity_kwh))
        else:
            extent += "{:g} to {:g} kWh".format(*region.capacity_kwh)
        print(f"Within {percent} %: {region.share * 100:.2f} % of the systems, in {extent}.")
    if too_small := len(sizing.systems) - len(sizing.candidates):
        print(f"Left out as too small for the demand: {too_small:,}.")
    for option, values, chosen in (
        ("--power-kw", args.power_kw, best.system.power_kw),
        ("--tank-litres", args.tank_litres, best.system.tank_litres)
        if args.tank_litres
        else ("--capacity-kwh", args.capacity_kwh, best.system.capacity_kwh),
    ):
        if len(values) > 1 and chosen and chosen in (values[0], values[-1]):
            print(f"The cheapest is at an end of {option}; a wider range may hold a cheaper one.")
    if scenario.years < 1:
        print(
            f"Equipment counts for {scenario.years:.3g} years; a whole year may need another size."
        )
