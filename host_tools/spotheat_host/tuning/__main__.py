"""`make tune`: fit the controller's numbers, and report on homes that the search never saw."""

import argparse
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

from spotheat_host.simulation.pypy import prefer_pypy
from spotheat_host.tuning import homes
from spotheat_host.tuning.numbers import SOURCE, Number, apply, declared, rewritten
from spotheat_host.tuning.search import Case, fit, mean_result

_KEPT_ASIDE = 1_000_002  # the first seed of those homes; no search counts that far
_GROUPS = {"sensors": homes.with_sensors, "none": homes.without_sensors}


def main(arguments: Sequence[str]) -> int:
    options = _parser().parse_args(arguments)
    numbers = declared(SOURCE.read_text())
    for group in [options.only] if options.only else _GROUPS:
        better = _tune(group, [it for it in numbers if it.sensors == (group == "sensors")], options)
        if better and options.write:
            SOURCE.write_text(rewritten(SOURCE.read_text(), better))
            print(f"Written to {SOURCE}.")
    return 0


def _tune(group: str, numbers: list[Number], options: argparse.Namespace) -> dict[str, float]:
    """Return the fitted values if they score better on the homes kept aside, or else nothing."""

    @lru_cache(maxsize=8)
    def case(seed: int) -> Case:
        return Case(_GROUPS[group](seed, options.days))

    def score(seeds: Sequence[int], values: Mapping[str, float]) -> float:
        return mean_result(map(case, seeds), values).score

    print(f"{group}: {len(numbers)} numbers, {options.rounds} rounds", flush=True)
    present = {it.name: it.value for it in numbers}
    tried = {"present": present}
    if options.rounds:
        tried["fitted"] = fit(numbers, score, options.rounds, options.seed)
        for name, value in tried["fitted"].items():
            print(f"  {name:24}{present[name]:10g} -> {value:g}")
    aside = [case(_KEPT_ASIDE + number) for number in range(options.aside)]
    print(f"  {f'{len(aside)} homes kept aside':24}cost / thermostat   cold %   starts    score")
    scores = {}
    for title, values in tried.items():
        result = mean_result(aside, values)
        scores[title] = result.score
        print(
            f"  {title:24}{result.cost:17.4f}{result.cold_share * 100:9.3f}"
            f"{result.starts_per_day:9.2f}{result.score:9.4f}",
            flush=True,
        )
    best = min(scores, key=scores.__getitem__)
    apply(tried[best] if options.write else present)
    return {} if best == "present" else tried[best]


def _count(least: int, most: int) -> Callable[[str], int]:
    def whole(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"give a whole number from {least} to {most}")
        return int(text)

    return whole


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m spotheat_host.tuning", description=__doc__)
    add = parser.add_argument
    add("--only", choices=list(_GROUPS), help="homes with sensors, or with none (default: both)")
    add("--rounds", type=_count(0, 100000), default=200, help="of the search; 0 only reports")
    add("--aside", type=_count(1, 10000), default=60, help="homes kept aside")
    add("--days", type=_count(1, 365), default=30, help="counted in each home")
    add("--seed", type=int, default=1, help="of the search")
    add("--write", action="store_true", help="keep values that score better on those homes")
    return parser


if __name__ == "__main__":
    prefer_pypy()
    sys.exit(main(sys.argv[1:]))
