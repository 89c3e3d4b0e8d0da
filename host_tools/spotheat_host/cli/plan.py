"""Find the cheapest way to charge a store, for known prices and demand.

Example: spotheat plan --prices prices.csv --demand-kwh-per-day 8 --power-kw 3 --capacity-kwh 10
"""

import argparse
import json
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace

from spotheat_host.cli import _study
from spotheat_host.cli._inputs import number
from spotheat_host.errors import UserError
from spotheat_host.study.days import format_span, format_utc
from spotheat_host.study.outcome import Outcome, evaluate
from spotheat_host.study.scenario import Scenario, System

_SHOWN_SHORTFALLS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    system = parser.add_argument_group("system")
    system.add_argument("--power-kw", type=number(0), required=True, metavar="N", help="electric")
    store = system.add_mutually_exclusive_group(required=True)
    store.add_argument("--capacity-kwh", type=number(0), metavar="N", help="of heat")
    store.add_argument("--tank-litres", type=number(0), metavar="N", help="of water")
    system.add_argument(
        "--start-level-kwh", type=number(0), default=0.0, metavar="N", help="default: empty"
    )
    _study.add_arguments(parser, system)

    group = parser.add_argument_group("comparisons")
    for name, kind in (
        ("power-kw", number(0)),
        ("capacity-kwh", number(0)),
        ("tank-litres", number(0)),
        ("retention", _study.retention),
    ):
        group.add_argument(f"--versus-{name}", type=kind, metavar="N", help="of a second system")
    group.add_argument(
        "--sweep-retention",
        type=_study.number_range,
        nargs="?",
        const="0.95:1:0.001",
        metavar="RANGE",
        help="the cost at each retention (default: %(const)s)",
    )


def run(args: argparse.Namespace) -> int:
    _study.check_outputs(args)
    systems = _systems(args)
    if args.sweep_retention and args.sweep_retention[-1] > 1:
        raise UserError("a store cannot keep more than all; end --sweep-retention at 1 or below")
    scenario = _study.load_scenario(args)
    outcomes = [evaluate(scenario, system) for system in systems]
    sweep: list[tuple[float, float | None]] = []
    if args.sweep_retention:
        from spotheat_host.study.batch import electricity_costs

        swept = [replace(systems[0], retention=kept) for kept in args.sweep_retention]
        sweep = list(zip(args.sweep_retention, electricity_costs(scenario, swept), strict=True))

    if args.csv:
        _study.write_csv(args.csv, _columns(scenario, outcomes))
    if args.plot:
        from spotheat_host.study.plots import plot_plans

        plot_plans(args.plot, scenario, outcomes, sweep)
    if args.json:
        print(json.dumps(_report(scenario, outcomes, sweep)))
    else:
        print(_study.headline(args, scenario))
        _print_summary(scenario, outcomes, sweep)
    for outcome in outcomes:
        if outcome.shortfalls:
            print(_too_small(scenario, outcome), file=sys.stderr if args.json else sys.stdout)
    return 0


def _systems(args: argparse.Namespace) -> list[System]:
    store = args.capacity_kwh, args.tank_litres
    systems = [_study.make_system(args, args.power_kw, *store)]
    other_store = args.versus_capacity_kwh, args.versus_tank_litres
    if None not in other_store:
        raise UserError("give only one of --versus-capacity-kwh and --versus-tank-litres")
    if {args.versus_power_kw, args.versus_retention, *other_store} != {None}:
        power_kw = args.power_kw if args.versus_power_kw is None else args.versus_power_kw
        store = store if other_store == (None, None) else other_store
        systems.append(_study.make_system(args, power_kw, *store, args.versus_retention))
    if any(args.start_level_kwh > system.capacity_kwh for system in systems):
        raise UserError("the store cannot start above its capacity; lower --start-level-kwh")
    return [replace(system, start_level_kwh=args.start_level_kwh) for system in systems]


def _shifted_kwh(first: Outcome, second: Outcome) -> float:
    """What the second plan buys in slots where the first buys less."""
    pairs = zip(first.plan.charge, second.plan.charge, strict=True)
    return sum(max(0.0, theirs - ours) for ours, theirs in pairs)


def _report(
    scenario: Scenario, outcomes: list[Outcome], sweep: list[tuple[float, float | None]]
) -> dict[str, object]:
    report = _study.describe(scenario) | outcomes[0].as_json()
    for other in outcomes[1:]:
        report["versus"] = other.as_json() | {"shifted_kwh": _shifted_kwh(outcomes[0], other)}
    if sweep:
        report["retention_sweep"] = [{"retention": kept, "cost": cost} for kept, cost in sweep]
    return report


def _columns(
    scenario: Scenario, outcomes: list[Outcome]
) -> dict[str, Iterable[str | float | None]]:
    columns: dict[str, Iterable[str | float | None]] = {
        "utc_start": map(format_utc, range(scenario.start, scenario.end, scenario.step_s)),
        "price_per_mwh": (price * 1000 for price in scenario.price_per_kwh),
        "demand_kwh": scenario.demand_kwh,
    }
    for prefix, outcome in zip(("", "versus_"), outcomes, strict=False):
        for name in "charge", "level", "shortfall":
            columns[f"{prefix}{name}_kwh"] = getattr(outcome.plan, name)
    return columns


def _print_summary(
    scenario: Scenario, outcomes: list[Outcome], sweep: list[tuple[float, float | None]]
) -> None:
    money = scenario.currency
    figures: dict[str, Callable[[Outcome], float]] = {
        f"Cost, {money}": lambda each: each.plan.cost,
        f"Cost with no store, {money}": lambda each: each.no_store_cost,
        f"Saving, {money}": lambda each: each.saving,
        "Electricity, kWh": lambda each: sum(each.plan.charge),
        "Charging, hours": lambda each: each.charging_hours,
        "At full power, hours": lambda each: each.full_power_hours,
        "Heat lost, kWh": lambda each: each.lost_kwh,
        "Final level, kWh": lambda each: each.plan.level[-1],
    }
    rows = [["", *(str(each.system) for each in outcomes)] + ["Difference"] * (len(outcomes) - 1)]
    for label, figure in figures.items():
        first, *others = values = [figure(each) for each in outcomes]
        differences = [f"{other - first:+z.2f}" for other in others]
        rows.append([label, *(f"{value:z.2f}" for value in values), *differences])
    _study.print_table(rows)
    for other in outcomes[1:]:
        print(f"The second plan buys {_shifted_kwh(outcomes[0], other):.2f} kWh at other times.")
    if sweep:
        print()
        costs = [[f"{kept:g}", "too small" if c is None else f"{c:.2f}"] for kept, c in sweep]
        _study.print_table([["Retention", f"Cost, {money}"], *costs])


def _too_small(scenario: Scenario, outcome: Outcome) -> str:
    runs = outcome.shortfalls
    lines = [
        f"\nThe heater of {outcome.system} is too small: it needs {outcome.needed_power_kw:g} kW.",
        f"The costs leave out {sum(run.kwh for run in runs):.6g} kWh of demand that is not met:",
    ]
    for run in runs[:_SHOWN_SHORTFALLS]:
        lines.append(f"  {format_span(run.start, run.end, scenario.timezone)}: {run.kwh:.4g} kWh")
    if len(runs) > _SHOWN_SHORTFALLS:
        lines.append(
            f"  and {len(runs) - _SHOWN_SHORTFALLS} more times, which --csv and --json list"
        )
    return "\n".join(lines)
