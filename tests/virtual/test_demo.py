import contextlib
import json
import os
import shlex
import subprocess
import sys
import time
import urllib.request

import pytest

from spotheat_host.cli import main
from spotheat_host.deploy.boards import board_names
from spotheat_host.errors import UserError
from spotheat_host.micropython import interpreter_command, run_script
from spotheat_host.virtual.devices import make_relay, serving

OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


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


@pytest.mark.parametrize("board", sorted(set(board_names()) - {"pico-w"}))
def test_it_runs_on_every_board(board, capsys, tmp_path):
    path = tmp_path / "prices.csv"
    rows = [f"2026-01-05T{hour:02}:00:00Z,-200" for hour in range(3)]
    path.write_text("\n".join(["utc_start,price_eur_mwh", *rows]))
    found = figures(capsys, "--board", board, "--prices", path)
    assert found["energy_kwh"] > 1 and found["cold_percent"] == 0


def test_a_metering_relay_alone_saves_and_books_what_it_measured(capsys):
    found = figures(capsys, "--switch", "shelly", "--days", 2)
    assert found["cost"] < 0.9 * found["thermostat_cost"] and found["cold_percent"] < 0.5
    assert found["device_energy_kwh"] == pytest.approx(found["energy_kwh"], abs=0.01)
    assert found["booked_energy_kwh"] == pytest.approx(found["device_energy_kwh"], rel=0.03)


def test_on_a_sunny_day_it_heats_with_surplus(capsys):
    found = figures(capsys, "--solar", "--days", 1, "--from", "2026-06-10")
    assert found["solar_kwh"] > 0.6 * found["energy_kwh"] > found["thermostat_solar_kwh"] > 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--heap-kb", "48", "--days", "1"], "heap of 48 KB"),
        (["--days", "5000"], "at most 731 days"),
        (["--units", "2"], "go with --serve"),
        (["--empty"], "go with --serve"),
        (["--switch", "zigbee://:hunter2@localhost"], "add --serve"),
        (["--switch", "zigbee"], "one of shelly, shelly-gen1, tasmota"),
        (["--serve", "--switch", "shelly://:hunter2@localhost:port"], "HOST:PORT"),
        (["--serve", "--switch", "shelly://localhost", "--units", "2"], "takes one unit"),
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


@contextlib.contextmanager
def served(tmp_path, *options):
    command = [sys.executable, "-m", "spotheat_host", "demo", "--serve", "--json", "--port", "0"]
    with subprocess.Popen(
        [*command, *options],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env={**os.environ, "TMPDIR": str(tmp_path)},
    ) as demo:
        try:
            found = json.loads(demo.stdout.readline() or pytest.fail(demo.stderr.read().decode()))
            yield found
        finally:
            demo.terminate()
        found["said"] = demo.stderr.read().decode()
    assert demo.returncode == 0 and not list(tmp_path.iterdir())


def get(unit, route):
    return json.load(OPENER.open(f"{unit['url']}api/{route}"))


def boost(unit, password):
    signed = {"Authorization": "Bearer " + password}
    OPENER.open(urllib.request.Request(unit["url"] + "api/boost", b"", signed))


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def test_serve_keeps_boards_running_until_it_is_ended(tmp_path):
    with served(tmp_path, "--units", "2") as found:
        assert len(found["units"]) == 2
        for unit in found["units"]:
            status = get(unit, "status")
            assert status["id"] == unit["id"]
            assert "synthetic" in status["feed"]["credit"] and status["feed"]["feed"] == "url"
        boost(unit, found["password"])
        assert get(unit, "status")["mode"] == "boost"


def test_an_empty_unit_offers_its_set_up(tmp_path):
    with served(tmp_path, "--empty") as found:
        (unit,) = found["units"]
        assert get(unit, "status")["reason"] == "no_settings"
        assert get(unit, "setup")["networks"] == [found["set_up"]["ssid"]]


def test_a_real_relay_is_driven_only_from_the_present_on(tmp_path):
    relay = make_relay("shelly", power_w=lambda: 3000, password="hunter 2")
    with (
        serving(relay) as port,
        served(tmp_path, "--switch", f"shelly://admin:hunter%202@127.0.0.1:{port}") as found,
    ):
        (unit,) = found["units"]
        assert relay.requests < 20
        wait_until(lambda: get(unit, "status")["now"])
        boost(unit, found["password"])
        wait_until(lambda: relay.on and get(unit, "status")["switch"]["power_w"] == 3000)
        assert relay.timer_ends <= time.time() + 600
    assert "still simulated" in found["said"] and "hunter" not in found["said"]
