"""The controller against its rivals in simulated homes, and what it costs on MicroPython."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean
from typing import Any

from control_homes import DATA, trials

from spotheat.settings import Settings
from spotheat_host.deploy.bundle import compiled_modules
from spotheat_host.micropython import compile_module, interpreter_command
from spotheat_host.simulation import rivals
from spotheat_host.simulation.loop import Controlled, run
from spotheat_host.simulation.prices import synthetic_prices

DAYS = 56


def verdict(name: str, value: float, most: float, digits: int = 3) -> bool:
    print(
        f"{name:58} {value:8.{digits}f}  at most {most:<6g} {'met' if value <= most else 'MISSED'}"
    )
    return value <= most


def compare(held_out: bool) -> list[bool]:
    kind = "kept aside" if held_out else "used in development"
    print(f"\nHomes and months {kind}, {DAYS} days each")
    print(
        f"{'':22}{'prices':>7}{'/tuned':>8}{'/fores.':>8}{'/therm.':>8}{'cold %':>8}{'starts':>7}"
    )
    rows = []
    for name, trial in trials(held_out, DAYS):
        began = time.process_time()
        ours = run(trial, Controlled(trial))
        year_s = (time.process_time() - began) * 365 / (DAYS + 14) * trial.home.step_s / 60
        row = (
            ours.cost / rivals.tuned_cheapest_hours(trial)[1].cost,
            ours.cost / rivals.foresight(trial)[0],
            ours.cost / rivals.thermostat(trial).cost,
            ours.cold_share * 100,
            ours.starts_per_day,
            ours.most_starts,
            ours.hottest_c - trial.home.settings.tank.max_c,
            year_s,
        )
        rows.append(row)
        ratios = "".join(f"{value:8.3f}" for value in row[:3])
        print(f"{name:22}{trial.spot.step_s // 60:3} min{ratios}{row[3]:8.2f}{row[4]:7.1f}")
    tuned, foresight, thermostat, cold, starts, most_starts, over_k, years = zip(*rows, strict=True)
    print(f"{'cost / thermostat, mean':58} {fmean(thermostat):8.3f}")
    return [
        verdict("cost / tuned cheapest hours, mean", fmean(tuned), 0.95),
        verdict("cost / tuned cheapest hours, worst home", max(tuned), 1.02),
        verdict("cost / foresight, mean", fmean(foresight), 1.03),
        verdict("demand served cold, worst home, %", max(cold), 0.5, 2),
        verdict("starts a day, worst home", max(starts), 6, 1),
        verdict("starts in any 24 hours", max(most_starts), 12, 0),
        verdict("hottest water above max_c, K", max(over_k), 3, 1),
        verdict("a year in steps of 60 s, mean s of CPU", fmean(years), 60, 0),
    ]


def _attributes(value: Any) -> Any:
    if isinstance(value, list):
        return [_attributes(item) for item in value]
    if hasattr(value, "fields"):
        return {name: _attributes(inner) for name, inner in vars(value).items()}
    return value


def on_micropython() -> list[bool]:
    settings = Settings.from_dict({"sensors": [{"height": 0.3}, {"height": 0.75}]})
    given = {"settings": _attributes(settings), "prices": synthetic_prices(1777420800, 18).values}
    with tempfile.TemporaryDirectory() as folder:
        for name, code in compiled_modules().items():
            target = Path(folder, "spotheat", name)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(code)
        Path(folder, "spotheat", "__init__.mpy").unlink()  # it would look for the board's pack
        script = Path(__file__).parent / "on_micropython" / "control_cost.py"
        # Compiled, as on a board: parsing the script would intern names before the measurement.
        Path(folder, "control_cost.mpy").write_bytes(compile_module(script, script.name))
        printed = subprocess.check_output(
            [*interpreter_command(), "-X", "heapsize=400K", "-m", "control_cost"],
            input=json.dumps(given),
            text=True,
            cwd=folder,
        )
    code, resident, peak, replan_us, solver_us = json.loads(printed)
    print(f"\nOn the 64-bit MicroPython: code {code / 1024:.1f} KB, a replan {replan_us:.0f} us")
    print(f"{'resident heap, code and data, KB':58} {resident / 1024:8.1f}")
    print(f"{'live heap on top of that during a replan, KB':58} {peak / 1024:8.1f}")
    return [verdict("a replan / the solver on 192 slots", replan_us / solver_us, 20, 1)]


def main() -> int:
    if not DATA.is_dir():
        print("The recorded data is not here, so all prices and draws are synthetic.")
    met = on_micropython() + compare(held_out=False) + compare(held_out=True)
    return 0 if all(met) else 3


if __name__ == "__main__":
    sys.exit(main())
