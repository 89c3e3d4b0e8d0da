"""Stored data on real littlefs: power cuts, damage, and the event log's bounds."""

import itertools
import json
from pathlib import Path

import pytest

from spotheat.hardware import flash
from spotheat.hardware.flash import unseal
from spotheat_host.deploy.layout import stored_files
from spotheat_host.virtual import rig
from spotheat_host.virtual.rig import virtual_board

UNIT = "modules['spotheat.app'].unit"
CORE = {"web": {"enabled": False}}
CHANGE = UNIT + ".api().change_settings({})[0]"
FILL_FLASH = """
try:
    for number in range(1000):
        with open("filler-%d" % number, "wb") as file:
            file.write(bytes(4000))
except OSError:
    pass
"""


def cuts_during(board, statement):
    """Cut the power at each flash operation of `statement` in turn; give the files each time."""
    board.power_off()
    image = board.flash.path.read_bytes()
    for operation in itertools.count():
        board.power_off()
        with board.flash.path.open("r+b") as file:
            file.write(image)
        board.flash.cut_at_operation = None
        board.power_on()
        board.run(20)
        board.flash.cut_at_operation = board.flash.operations + operation
        board.inject(statement)
        board.run(0.001)
        finished = board.powered
        board.power_off()
        yield board.flash.read_files()
        if finished:
            assert operation > 3
            return


def test_a_cut_at_every_write_of_the_state_leaves_the_old_or_the_new():
    with virtual_board(CORE) as board:
        board.run(2 * 3600)
        save = f"u = {UNIT}; u.heater.controller.set_away(2000000000); u.store.spare_day = -1"
        save += "; u.store.save()"
        outcomes = []
        for files in cuts_during(board, save):
            copies = [unseal(files[f"data/state{copy}.json"]) for copy in ("", ".spare")]
            outcomes.append(["2000000000" in json.dumps(copy) for copy in copies])
    assert [key for key, _ in itertools.groupby(outcomes)] == [[0, 0], [1, 0], [1, 1]]


def test_a_cut_at_every_write_of_the_settings_leaves_the_old_or_the_new():
    with virtual_board(CORE) as board:
        board.run(60)
        change = CHANGE.format({"tank": {"litres": 321}})
        stored = [unseal(files["data/settings.json"]) for files in cuts_during(board, change)]
    assert [key for key, _ in itertools.groupby(raw["tank"]["litres"] for raw in stored)] == [
        200,
        321,
    ]
    assert all(raw["wifi"] == rig.SETTINGS["wifi"] for raw in stored)


@pytest.mark.parametrize("name", ["settings", "state", "identity", "boots"])
@pytest.mark.parametrize("damage", [lambda data: data.replace(b":1", b":7", 2), lambda data: b""])
def test_a_damaged_file_is_set_aside_and_the_spare_serves(name, damage):
    with virtual_board(CORE) as board:
        board.run(300)
        board.power_off()
        damaged = damage(board.flash.read_files()[f"data/{name}.json"])
        board.flash.write_files({f"data/{name}.json": damaged})
        board.power_on()
        board.run(300)
        files = board.flash.read_files()
        assert board.evaluate(f"[{UNIT}.identity.id, {UNIT}.heater.settings.tank.max_c]") == [
            "spotheat-demo",
            75,
        ]
        assert len(board.resets) == 1
    assert files[f"data/{name}.damaged-1.json"] == damaged
    assert unseal(files[f"data/{name}.json"])["version"] == 1


@pytest.mark.parametrize("state", [{"version": 2}, {"version": 1, "controller": 5}, [1], "x"])
def test_a_state_that_cannot_be_used_is_kept_and_heating_goes_on(state):
    files = stored_files("state", state)
    with virtual_board(CORE, files=files) as board:
        board.run(300)
        assert board.evaluate(f"{UNIT}.heater.steps") > 0 and not board.resets
        assert board.flash.read_files()["data/state.damaged-1.json"] == files["data/state.json"]


def test_a_power_cut_in_a_run_loses_minutes_at_most_and_needs_no_new_fetch():
    with virtual_board(CORE) as board:
        board.run(9 * 3600)
        board.run_until(lambda: board.home.relay_on, 86400, step_s=30)
        board.run(420)
        counted_kwh, asked = board.status()["energy_kwh"], len(board.lan.price_server.requests)
        board.power_off()
        board.power_on()
        board.run(60)
        assert board.status()["energy_kwh"] >= counted_kwh - 0.3
        assert board.status()["prices_until"] > board.now
        assert len(board.lan.price_server.requests) == asked


@pytest.mark.parametrize(
    "data", [{}, [], {"a": {"b": {"c": {"d": {"e": [[1], []]}}}}}, {"é": [[1, 2], [3], None]}, [[]]]
)
def test_what_is_written_in_pieces_reads_back_whole(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    flash.save("tried", data)
    assert unseal((tmp_path / "data" / "tried.json").read_bytes()) == data


def test_a_full_flash_raises_an_alarm_and_heating_goes_on():
    with virtual_board(CORE) as board:
        board.run(60)
        board.inject(FILL_FLASH)
        board.home.tank.advance(60, False, 400)
        board.run(2 * 3600)
        assert board.home.tank.energy_kwh > 1 and not board.resets
        assert "storage_failing" in board.status()["alarms"]


def test_the_event_log_is_bounded_in_size_and_in_writes():
    with virtual_board(CORE) as board:
        for _ in range(3):
            board.run(4 * 3600)
            before = board.flash.operations
            board.evaluate(f"[{UNIT}.log('noise', 'x' * 500) for _ in range(300)] and 0")
            assert board.flash.operations - before < 700
        files = board.flash.read_files()
    logs = [content for path, content in files.items() if path.startswith("data/events")]
    assert 0 < len(logs) <= 2 and all(len(content) <= 4096 for content in logs)


def test_a_change_of_settings_applies_at_once_and_a_bad_one_changes_nothing():
    with virtual_board(CORE) as board:
        board.run(600)
        before = board.flash.read_files()["data/settings.json"]
        with pytest.raises(RuntimeError, match="mixing_valve"):
            board.evaluate(CHANGE.format({"tank": {"mixing_valve": None}}))
        assert board.flash.read_files()["data/settings.json"] == before
        assert board.evaluate(CHANGE.format({"tank": {"max_c": 70}})) == "applied"
        board.run(60)
        assert board.evaluate(f"{UNIT}.heater.controller.settings.tank.max_c") == 70
        assert board.status()["prices_until"] > board.now and not board.resets


@pytest.mark.parametrize(("password", "kept"), [("right", True), ("wrong", False)])
def test_a_new_network_is_kept_only_if_it_can_be_joined(password, kept):
    with virtual_board(CORE) as board:
        board.lan.networks["new"] = "right"
        board.run(60)
        change = CHANGE.format(repr({"wifi": {"ssid": "new", "password": password}}) + ", 'wifi'")
        assert board.evaluate(change) == "trial"
        board.inject(f"{UNIT}.life.restart('settings')")
        board.run(600)
        assert board.evaluate(f"{UNIT}.wifi.online")
        stored = unseal(board.flash.read_files()["data/settings.json"])
    assert (stored["wifi"]["ssid"] == "new") == kept


def test_what_format_version_1_wrote_still_opens():
    """These files were written by the firmware, from synthetic prices. Never regenerate them."""
    folder = Path(__file__).with_name("stored_v1")
    files = {f"data/{path.name}": path.read_bytes() for path in folder.iterdir()}
    expected = json.loads(files.pop("data/expected.json"))
    with virtual_board(CORE, files=files, start=expected.pop("now")) as board:
        board.lan.price_server.fault = "503"
        board.run(20)
        status = board.status()
        assert "damaged" not in " ".join(board.flash.read_files())
        assert board.evaluate(f"{UNIT}.heater.settings.tank.litres") == 150
    assert {key: status[key] for key in expected} == expected
