"""A unit that runs the first release takes this version, and keeps all that it has."""

import io
import json
import os
import pickle
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from mosquitto_rig import BROKER_NAME, key_of, wait_for
from spotheat import VERSION
from spotheat.control import Controller
from spotheat.hardware.flash import unseal
from spotheat.settings import Settings
from spotheat_host.cli import main
from spotheat_host.deploy import bundle
from spotheat_host.virtual import rig

RELEASE = "8d41f4b"
LEARNING_S = 12 * 3600
SETTINGS = rig.settings_with(
    {
        "version": 1,
        "tank": {"litres": 180},
        "blocked": [{"start": "17:00", "end": "18:00"}],
        "mqtt": {"host": BROKER_NAME},
        "web": {"password_hash": "pbkdf2-sha256$500$00$00"},
    }
)

# The release's own code says what its deploy puts on a board.
FLASH_OF_RELEASE = """
import json, pickle, sys
import spotheat
from spotheat_host.deploy import boards, bundle, layout
assert spotheat.VERSION == "0.1.0"
settings, key = json.load(sys.stdin)
files = {"spotheat-a/" + path: data for path, data in bundle.build_bundle().items()}
files |= layout.stored_files("settings", settings)
files |= layout.stored_files("identity", layout.identity("cellar", key, "set-up password"))
files |= layout.start_files(boards.load_board("pico-w"), "spotheat-a")
pickle.dump(files, sys.stdout.buffer)
"""


def deployed_release(folder):
    command = ["git", "archive", RELEASE, "firmware", "host_tools", "boards"]
    try:
        archive = subprocess.run(
            command, cwd=Path(__file__).parents[2], capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"commit {RELEASE} is not here; it needs git and the whole history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    search_path = os.pathsep.join(str(folder / name) for name in ("firmware", "host_tools"))
    built = subprocess.run(
        [sys.executable, "-c", FLASH_OF_RELEASE],
        input=json.dumps([SETTINGS, key_of("cellar").hex()]).encode(),
        env={**os.environ, "PYTHONPATH": search_path},
        stdout=subprocess.PIPE,
        check=True,
    )
    return pickle.loads(built.stdout)


@pytest.fixture(scope="module")
def before(tmp_path_factory):
    """The flash of a Pico W that has run the release for half a day."""
    files = deployed_release(tmp_path_factory.mktemp("release"))
    with rig.virtual_board(SETTINGS, blank=True, files=files) as board:
        board.run(LEARNING_S)
        assert not board.resets
        files = board.flash.read_files()
    del files["roots/price-server.der"]  # each board has a server of its own
    return files


@pytest.fixture
def released(before):
    start = rig.START + LEARNING_S + 60
    with rig.virtual_board(SETTINGS, blank=True, files=before, start=start) as board:
        board.run(10)
        assert "event started 0.1.0" in board.printed
        yield board


def stored(files, name):
    return unseal(files[f"data/{name}.json"])


def restored(files):
    controller = Controller(Settings.from_dict(SETTINGS))
    controller.restore(stored(files, "state")["controller"])
    return controller.to_state()


def check_all_is_kept(board, before):
    board.run(3700)  # so that the new version has stored its own state
    status, after = board.status(), board.flash.read_files()
    assert (status["version"], status["alarms"]) == (VERSION, [])
    assert after["slot"] == b"spotheat-b" and not any(p.startswith("spotheat-a") for p in after)
    assert not [path for path in after if "damaged" in path]
    for name in ("settings", "identity"):
        assert stored(after, name) == stored(before, name)
    assert after["data/state.json"] != before["data/state.json"]
    old, new = restored(before), restored(after)
    assert new["habits"]["learned_h"] >= old["habits"]["learned_h"] > 10 * 10**6  # in millionths
    morning = slice(5, 10)  # which has not come round again
    assert new["habits"]["kw"][morning] == pytest.approx(old["habits"]["kw"][morning], rel=0.2)
    assert new["energy"]["energy_wh"] >= old["energy"]["energy_wh"] > 1000
    assert new["money"]["cost"] >= old["money"]["cost"] > 0
    return after


def test_over_usb(released, before, keys, capsys):
    with released.running(speed=5):
        status = main(["deploy", "--port", released.serial_port, "--keys", str(keys)])
    assert status == 0, capsys.readouterr()
    check_all_is_kept(released, before)


def test_over_usb_to_a_pico_2_w_that_the_release_restarts_for_ever(before, keys, capsys):
    facts = json.loads(before["board.json"]) | {"name": "pico-2-w", "watchdog_limit_ms": 16000}
    files = before | {"board.json": json.dumps(facts).encode()}
    start = rig.START + LEARNING_S + 60
    with rig.virtual_board(
        SETTINGS, kind="pico-2-w", blank=True, files=files, start=start
    ) as board:
        board.run(30)
        assert len(board.resets) > 1
        with board.running(speed=5):
            status = main(["deploy", "--port", board.serial_port, "--keys", str(keys)])
        assert status == 0, capsys.readouterr()
        check_all_is_kept(board, before)


def update_over_mqtt(board, broker, fleet, keys):
    board.lan.routes[BROKER_NAME, 1883] = ("127.0.0.1", broker.port)
    with board.running(25):
        wait_for(lambda: fleet(broker, "status", "--json").units)
        return fleet(broker, "update", "--all", "--keys", keys, "--json")


def test_the_release_returns_from_a_crash_and_tells_its_line(
    released, broker, fleet, keys, monkeypatch
):
    broken = {**bundle.build_bundle(), **bundle.replacement("spotheat.heater", "raise KeyError")}
    monkeypatch.setattr(bundle, "build_bundle", lambda: broken)
    [unit] = update_over_mqtt(released, broker, fleet, keys).units
    assert unit["result"] == "undone" and 'KeyError in "_heater", line 1' in unit["detail"]
    [unit] = fleet(broker, "status", "--json").units
    assert (unit["version"], unit["alarms"]) == ("0.1.0", []) and "KeyError" in unit[
        "failed_update"
    ]
    assert not [path for path in released.flash.read_files() if "damaged" in path]


def test_over_mqtt_with_its_old_start_files(released, before, broker, fleet, keys):
    run = update_over_mqtt(released, broker, fleet, keys)
    assert run.results == {"cellar": "applied"}, (run.out, released.printed[-2000:])
    after = check_all_is_kept(released, before)
    for path in ("main.py", "boot.py", "board.json"):
        assert after[path] == before[path]
