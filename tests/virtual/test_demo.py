import json
import os
import shlex
import subprocess
import sys
import urllib.request

import pytest

from spotheat_host.cli import main
from spotheat_host.errors import UserError
from spotheat_host.micropython import interpreter_command, run_script


def figures(capsys, *options):
    assert main(["demo", "--json", *map(str, options)]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_default_demo_says_that_it_is_synthetic_and_draws_its_days(capsys):
    assert main(["demo", "--days", "2", "--from", "2026-10-24"]) == 0
    printed = capsys.readouterr().out
    assert "synthetic prices" in printed and "MicroPython 1." in printed
    rows = [line.split()[4] for line in printed.splitlines() if line.endswith("/MWh")]
    assert list(map(len, rows)) == [48, 50]  # the clocks go back


def test_on_real_prices_it_costs_less_than_the_thermostat(capsys, shared_data):
    prices = shared_data / "prices" / "at_2025-10-01_2026-08-21_15min.csv"
    found = figures(capsys, "--prices", prices, "--from", "2026-04-29", "--days", 4)
    assert found["cost"] < found["thermostat_cost"]
    assert found["energy_kwh"] > 20 and found["cold_percent"] < 0.5
    assert found["resets"] == 0 and not found["synthetic_prices"]


def test_the_cost_is_the_energy_at_the_files_price_plus_the_fee(capsys, tmp_path):
    path = tmp_path / "prices.csv"
    rows = [f"2026-01-05T{hour:02}:00:00Z,80" for hour in range(24)]
    path.write_text("\n".join(["utc_start,price_eur_mwh", *rows]))
    found = figures(capsys, "--prices", path)
    assert found["energy_kwh"] > 1
    assert found["cost"] == pytest.approx(0.2 * found["energy_kwh"], abs=0.001)
    assert main(["demo", "--prices", str(path), "--from", "2026-02-01"]) == 1
    assert "has prices from 2026-01-05 01:00" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--heap-kb", "48", "--days", "1"], "heap of 48 KB"),
        (["--days", "5000"], "at most 731 days"),
        (["--units", "2"], "go with --serve"),
        (["--serve", "--mqtt", "me:hunter2@localhost"], "HOST:PORT"),
    ],
)
def test_what_cannot_work_is_refused(options, words, capsys):
    assert main(["demo", *options]) == 1
    printed = capsys.readouterr()
    assert words in printed.err and "hunter2" not in printed.err and not printed.out


def test_the_variable_micropython_names_the_interpreter(tmp_path, monkeypatch, capsys):
    wrapper = tmp_path / "micropython"
    wrapper.write_text(
        f'#!/bin/sh\necho "$@" >> {tmp_path}/calls\nexec {shlex.join(interpreter_command())} "$@"\n'
    )
    wrapper.chmod(0o755)
    monkeypatch.setenv("MICROPYTHON", str(wrapper))
    found = figures(capsys, "--days", 1, "--heap-kb", 170)
    assert f"heapsize={170 + found['heap_stand_ins_kb']}K" in (tmp_path / "calls").read_text()
    monkeypatch.setenv("MICROPYTHON", str(tmp_path / "absent"))
    assert main(["demo"]) == 1
    assert "MICROPYTHON names" in capsys.readouterr().err


def test_a_script_that_fails_on_micropython_raises():
    with pytest.raises(UserError, match="ZeroDivisionError"):
        run_script("1 / 0")


def test_serve_keeps_boards_running_until_it_is_ended(tmp_path):
    command = [sys.executable, "-m", "spotheat_host", "demo", "--serve", "--json"]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(
        [*command, "--port", "0", "--units", "2"],
        stdout=subprocess.PIPE,
        env={**os.environ, "TMPDIR": str(tmp_path)},
    ) as demo:
        try:
            served = json.loads(demo.stdout.readline())
            for unit in served["units"]:
                assert json.load(opener.open(unit["url"] + "api/status"))["id"] == unit["id"]
            signed = {"Authorization": "Bearer " + served["password"]}
            opener.open(urllib.request.Request(unit["url"] + "api/boost", b"", signed))
            assert json.load(opener.open(unit["url"] + "api/status"))["mode"] == "boost"
        finally:
            demo.terminate()
    assert demo.returncode == 0 and len(served["units"]) == 2
    assert not list(tmp_path.iterdir())
