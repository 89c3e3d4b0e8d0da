import subprocess
import sys


def test_help_loads_no_heavy_library():
    script = """
import sys
from spotheat_host.cli import main
try:
    main(["--help"])
except SystemExit:
    heavy = {"numpy", "matplotlib", "highspy", "openpyxl", "pandas"}
    print("loaded:", sorted(heavy & set(sys.modules)))
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "crosscheck" in output
    assert output.endswith("loaded: []\n")
