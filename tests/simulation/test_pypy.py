import shutil
import subprocess
import sys

import pytest

SCRIPT = """
import sys
from spotheat.settings import Settings
from spotheat_host.simulation import bounds, peaks, rivals, surplus_switch
from spotheat_host.simulation.house import synthetic_house
from spotheat_host.simulation.household import Household
from spotheat_host.simulation.loop import Controlled, Home, Trial, run
from spotheat_host.simulation.prices import synthetic_prices

settings = Settings.from_dict({"sensors": [{"height": 0.5}], "peak": {"limit_kw": 4}})
home = Home(settings, Household(150), metered=True, house=synthetic_house(5))
trial = Trial(home, synthetic_prices(1780272000, 2), 1)
print(sys.implementation.name, run(trial, Controlled(trial)).cost)
"""


@pytest.mark.skipif(not shutil.which("pypy3"), reason="pypy3 is not installed")
def test_pypy_runs_the_shipped_code_to_the_same_result(tmp_path):
    script = tmp_path / "two_days.py"
    script.write_text(SCRIPT)

    def output(*arguments):
        name, cost = subprocess.check_output([sys.executable, *arguments], text=True).split()
        return name, float(cost)

    name, cost = output("-m", "spotheat_host.simulation.pypy", script)
    assert name == "pypy"
    assert output(script) == ("cpython", pytest.approx(cost, rel=1e-3))
