"""What the controller costs on MicroPython, in heap and time."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from verdicts import verdict

from spotheat.settings import Settings
from spotheat_host.deploy.bundle import compiled_modules, shipped_program
from spotheat_host.micropython import compile_source, interpreter_command
from spotheat_host.simulation.prices import synthetic_prices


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
        for private in Path(folder, "spotheat").glob("_*.mpy"):
            private.rename(Path(folder, private.name))
        script = Path(__file__).parent / "on_micropython" / "control_cost.py"
        # Compiled, as on a board: parsing the script would intern names before the measurement.
        source = shipped_program().translate(script.read_text(encoding="utf-8"))
        Path(folder, "control_cost.mpy").write_bytes(compile_source(source, script.name))
        printed = subprocess.check_output(
            [*interpreter_command(), "-X", "heapsize=400K", "-m", "control_cost"],
            input=json.dumps(given),
            text=True,
            cwd=folder,
        )
    code, resident, peak, replan_us, tight_us, solver_us = json.loads(printed)
    print(f"\nOn the 64-bit MicroPython: code {code / 1024:.1f} KB, a replan {replan_us:.0f} us")
    print(f"{'resident heap, code and data, KB':58} {resident / 1024:8.1f}")
    print(f"{'live heap on top of that during a replan, KB':58} {peak / 1024:8.1f}")
    return [
        verdict("a replan / the solver on 192 slots", replan_us / solver_us, 20, 1),
        verdict(f"the same with 45 KB free ({tight_us} us)", tight_us / solver_us, 20, 1),
    ]


if __name__ == "__main__":
    sys.exit(0 if all(on_micropython()) else 3)
