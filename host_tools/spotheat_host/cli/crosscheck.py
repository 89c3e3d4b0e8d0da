"""Check the firmware's solver against the paper's algorithm and HiGHS.

The cases are seeded and synthetic, or use your prices. The exit status is 1 on any difference.
"""

import argparse
import json
from contextlib import nullcontext

from spotheat_host.cli import _inputs
from spotheat_host.errors import UserError

_SHOWN_DIFFERENCES = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--on",
        choices=("cpython", "micropython", "board"),
        help="where the solver runs (default: cpython, or board with --port)",
    )
    parser.add_argument("--port", metavar="DEVICE", help="of a board with spotheat deployed")
    parser.add_argument(
        "--cases",
        type=_inputs.whole_number(1, 1_000_000),
        metavar="N",
        help="how many (default: 200 on CPython, else 40)",
    )
    parser.add_argument(
        "--seed",
        type=_inputs.whole_number(0, 10**15),
        default=0,
        metavar="N",
        help="of the first case",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    _inputs.add_price_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from spotheat_host.study import cases, crosscheck, targets

    place = args.on or ("board" if args.port else "cpython")
    if args.port and place != "board":
        raise UserError(f"--port is for a board; leave out --on {place}")
    own_prices = (
        args.prices or args.zone or args.feed or args.first_day or args.last_day or args.days
    )
    prices = _inputs.load_prices(args).values if own_prices else None
    most_slots = targets.BOARD_SLOTS if place == "board" else 192
    whole = cases.whole_period_problems(prices) if prices and place != "board" else []
    seeds = range(args.seed, args.seed + (args.cases or (200 if place == "cpython" else 40)))

    verdicts = {}
    with (
        targets.on_board(args.port)
        if place == "board"
        else nullcontext(targets.on_cpython() if place == "cpython" else targets.on_interpreter())
    ) as target:
        single = target.single_precision
        tolerance = crosscheck.SINGLE_TOLERANCE if single else crosscheck.DOUBLE_TOLERANCE
        for index in tqdm(range(len(seeds) + len(whole)), unit="case", disable=None, leave=False):
            if index < len(seeds):
                name = f"seed {seeds[index]}"
                problem = cases.random_problem(seeds[index], most_slots, prices)
            else:
                problem = whole[index - len(seeds)]
                name = f"all prices, capacity {problem.capacity}, retention {problem.retention}"
            verdicts[name] = crosscheck.judge(problem, target.solve(problem), tolerance)

    differences = [f"{name}: {text}" for name, v in verdicts.items() for text in v.differences]
    by_paper = sum("paper" in verdict.judges for verdict in verdicts.values())
    charges = sum(verdict.charges_compared for verdict in verdicts.values())
    cost_error = max(verdict.cost_error for verdict in verdicts.values())
    if args.json:
        report = {
            "on": place,
            "single_precision": single,
            "cases": len(verdicts),
            "cases_by_paper": by_paper,
            "charges_compared": charges,
            "largest_cost_error": cost_error,
            "differences": differences,
        }
        print(json.dumps(report))
    else:
        print(f"The solver ran on {target.name}, in {'single' if single else 'double'} precision.")
        print(f"Cases: {len(verdicts)} against HiGHS, {by_paper} against the paper's algorithm.")
        print(f"Charges compared where the optimum is unique: {charges}.")
        print(f"Largest error in cost: {cost_error:.1e} of the turnover ({tolerance:.0e} allowed).")
        print(f"Differences: {len(differences) or 'none'}.")
        for text in differences[:_SHOWN_DIFFERENCES]:
            print(f"  {text}")
    return 1 if differences else 0
