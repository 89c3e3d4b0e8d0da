"""`spotheat deploy` with the real mpremote, against the virtual board's serial port."""

import io
import json
import re
import subprocess
import sys

import pytest
import serial
import trustme

from spotheat.hardware.flash import unseal
from spotheat.keys import check_password
from spotheat_host.cli import main
from spotheat_host.deploy import deployment, keyring, link
from spotheat_host.deploy.boards import board_names, load_board
from spotheat_host.deploy.bundle import build_bundle, replacement
from spotheat_host.virtual import lan, rig
from spotheat_host.virtual.devices import make_relay, serving
from spotheat_host.virtual.rig import virtual_board

UNIT = "modules['spotheat.app'].unit"
OLD_VERSION = {"spotheat-a/spotheat/__init__.mpy": build_bundle("0.0.1")["spotheat/__init__.mpy"]}


def firmware_folder(files, slot):
    prefix = slot + "/"
    return {path[len(prefix) :]: data for path, data in files.items() if path.startswith(prefix)}


@pytest.mark.parametrize("kind", ["pico-w", "esp32-c3"])
def test_a_new_board_gets_the_bundle_and_fetches_prices(kind, deploy, settings_file, tmp_path):
    with virtual_board(kind=kind, blank=True) as board:
        status, printed = deploy(board, "--board", kind, "--settings", settings_file)
        assert status == 0, printed
        assert "It is running" in printed
        assert lan.PASSWORD not in printed
        board.run_until(lambda: board.evaluate(f"{UNIT}.fetcher.status()['last_success']"), 600)
        assert [cause for _, cause in board.resets if cause != "soft"] == ["reset"] * 2
        assert board.evaluate(f"{UNIT}.life.boots['strikes']") == 0
        files = board.flash.read_files()
    assert firmware_folder(files, "spotheat-a") == build_bundle()
    password = re.search(r"page \(note it now\): (\S+)", printed)[1]
    assert check_password(password, unseal(files["data/settings.json"])["web"]["password_hash"])
    identity = unseal(files["data/identity.json"])
    assert keyring.load_key(tmp_path / "keys", identity["id"]).hex() == identity["key"]
    assert identity["key"] not in printed


@pytest.mark.parametrize("kind", ["pico-w", "esp32"])
def test_a_running_board_keeps_settings_and_state_and_loses_stale_files(kind, deploy):
    extra = {**OLD_VERSION, "spotheat-a/spotheat/old/gone.mpy": b"x", "notes.txt": b"mine"}
    with virtual_board({"tank": {"litres": 123}}, kind=kind, files=extra, heap_kb=256) as board:
        board.run_until(lambda: board.home.tank.energy_kwh > 1, 86400, step_s=600)
        before_kwh = board.status()["energy_kwh"]
        status, printed = deploy(board)
        assert status == 0, printed
        assert {cause for _, cause in board.resets} == {"soft", "reset"}  # the watchdog kept quiet
        assert board.evaluate(f"{UNIT}.heater.settings.tank.litres") == 123
        assert board.status()["energy_kwh"] >= before_kwh > 0.5
        files = board.flash.read_files()
    assert files["slot"] == b"spotheat-b"
    assert firmware_folder(files, "spotheat-b") == build_bundle()
    assert not firmware_folder(files, "spotheat-a")
    assert files["notes.txt"] == b"mine"


def test_an_unchanged_bundle_is_not_copied_and_options_are_remembered(deploy, tmp_path):
    root = trustme.CA()
    root.cert_pem.write_to_path(tmp_path / "root.pem")
    # A loose module would shadow its twin in the pack.
    with virtual_board(files={"spotheat-a/spotheat/feeds/url.mpy": b"stale"}) as board:
        options = ("--relay-pin", 10, "--relay-active-low", "--root", tmp_path / "root.pem")
        assert "up to date" in deploy(board, *options, "--id", "cellar")[1]
        status, printed = deploy(board)
        assert status == 0, printed
        assert "relay on pin 10" in printed and "as cellar" in printed
        assert "note it" not in printed  # the password stays
        assert board.pins[10] == (not board.evaluate(f"{UNIT}.board.relay_on"))
        files = board.flash.read_files()
    assert firmware_folder(files, "spotheat-a") == build_bundle()
    assert len(firmware_folder(files, "roots")) == 2


def test_erase_forgets_settings_and_state_but_not_the_identity(deploy):
    with virtual_board() as board:
        board.run(600)
        assert deploy(board, "--erase", "--phone-setup")[0] == 0
        assert not board.evaluate(f"{UNIT}.heater.regulator")
        assert not board.home.relay_on
        files = board.flash.read_files()
    assert not [path for path in files if path.startswith(("data/settings", "data/state"))]
    assert unseal(files["data/identity.json"])["id"] == "spotheat-demo"


def test_questions_find_the_sensors_and_ask_again_after_a_bad_answer(deploy, monkeypatch):
    name = "Café \"☕\" '); x=(' 🔥"
    place = ["Mars", "britain", "15", "11"]
    tank = ["many", "150", "0,05", "2,5", "3", "y", "", "0.8", "7", "0.25"]
    tariff = ["", "15", "", "0,15", "5"]
    answers = [*place, "", "", *tank, *tariff, name, "pass word", ""]
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n".join(answers)))
    with virtual_board(blank=True, files={"main.py": b"print('my program')"}) as board:
        board.lan.networks = {name: "pass word"}
        board.home.tank.advance(60, False, 200)  # so that the lower sensor is the colder
        status, printed = deploy(board)
        assert status == 0, printed
        board.run_until(lambda: board.evaluate(f"{UNIT}.wifi.online"), 60)
        files = board.flash.read_files()
        low, high = board.home.sensor_ids
    stored = unseal(files["data/settings.json"])
    assert stored["sensors"] == [{"id": high, "height": 0.8}, {"id": low, "height": 0.25}]
    assert stored["tank"] == {
        "litres": 150,
        "power_w": 2500,
        "people": 3,
        "mixing_valve": True,
        "max_c": 75,
    }
    assert "11  Great Britain: Southern England" in printed and stored["prices"] == {"zone": "GB-H"}
    assert "15 GBP per kWh, which is very much" in printed
    assert stored["tariff"] == {"spot": True, "fee_per_kwh": 0.15, "vat_percent": 5}
    assert files["main.py.before-spotheat"] == b"print('my program')"


def test_a_bare_pico_and_a_shelly_come_to_a_first_plan(deploy, monkeypatch):
    """As in docs/guide/start.md. The computer and the board each reach a stand-in of their own."""
    wanted = {"sensors": [], "switch": {"kind": "shelly", "host": rig.RELAY_HOST, "password": "pw"}}
    shelly = make_relay("shelly", power_w=lambda: 2950, password="pw")
    with virtual_board(wanted, blank=True) as board, serving(shelly) as port:
        board.attach(board.relay, ("127.0.0.1", port))
        relay = [f"127.0.0.1:{port}", "pw", "", "y"]
        answers = ["austria", *relay, "200", "3", "4", "", "", "0.12", "20", lan.SSID, lan.PASSWORD]
        monkeypatch.setattr(sys, "stdin", io.StringIO("\n".join([*answers, ""])))
        status, printed = deploy(board)
        print(printed)
        assert status == 0 and "2950 W" in printed and "Its page is at" in printed, printed
        board.run_until(lambda: board.status()["next_run"], 300)
        assert board.status()["alarms"] == []
        board.run_until(lambda: board.home.relay_on, 86400, step_s=600)


def test_a_ready_made_board_is_remembered_and_told_what_does_not_fit(deploy, settings_file):
    with virtual_board(kind="sonoff-thr316", blank=True) as board:
        assert "use --board esp32 or sonoff-thr316" in deploy(board, "--board", "pico-w")[1]
        status, printed = deploy(board, "--board", "sonoff-thr316", "--settings", settings_file)
        assert status == 0 and "The page is switched off" in printed, printed
        assert "sensors on the board" not in printed  # their supply pin was switched on
        settings_file.write_text(json.dumps(rig.settings_with({"web": {"enabled": True}})))
        _, printed = deploy(board, "--settings", settings_file)
        assert "with the relay on pin 21" in printed and "set web.enabled to false" in printed


@pytest.mark.parametrize("share", [0.1, 0.5, 0.99])
def test_a_power_cut_during_a_deploy_leaves_whole_firmware_running(share, deploy, monkeypatch):
    monkeypatch.setattr(link, "_COMMAND_TIMEOUT_S", 3)
    monkeypatch.setattr(link, "_READ_TIMEOUT_S", 3)
    with virtual_board(files=OLD_VERSION) as board:
        board.run(60)
        pages = sum(len(data) // 256 + 3 for data in build_bundle().values())
        board.flash.cut_at_operation = board.flash.operations + int(share * pages)
        status, printed = deploy(board)
        assert status == 1 and "lost the board" in printed
        assert not board.home.relay_on
        board.power_on()
        board.run(300)
        assert board.evaluate(f"{UNIT}.heater.steps") > 0
        assert board.evaluate(f"{UNIT}.heater.settings.tank.max_c") == 75


def test_a_bundle_that_does_not_load_is_not_started(deploy, monkeypatch):
    broken = {**build_bundle(), "spotheat/settings.mpy": b"M\x06 broken"}
    monkeypatch.setattr(deployment, "build_bundle", lambda: broken)
    with virtual_board() as board:
        status, printed = deploy(board)
        assert status == 1 and "does not load" in printed
        board.run(300)
        assert board.evaluate(f"[{UNIT}.life.slot, {UNIT}.heater.steps > 0]") == [
            "spotheat-a",
            True,
        ]


def with_module(name, source):
    return {**build_bundle(), **replacement(f"spotheat.{name}", source)}


CRASHES = "def run(slot, on_trial):\n    raise ValueError('hunter2')"
HANGS = "import time\ndef run(slot, on_trial):\n    while True: time.sleep_ms(100)"


@pytest.mark.parametrize(
    ("module", "source", "fault"),
    [
        ("app", CRASHES, 'ValueError in "spotheat.app", line 2'),
        ("app", HANGS, "restarted by itself"),
        ("heater", "raise KeyError('hunter2')", 'KeyError in "_heater", line 1'),
        ("panel", "async def attend(*_): raise KeyError", 'panel: KeyError in "_panel", line 1'),
    ],
    ids=["drops to the prompt", "hangs", "crashes", "a task fails"],
)
def test_a_firmware_that_does_not_start_is_named_and_all_is_taken_back(
    deploy, monkeypatch, settings_file, tmp_path, module, source, fault
):
    monkeypatch.setattr(deployment, "build_bundle", lambda: with_module(module, source))
    keyring.save_key(tmp_path / "keys", "spotheat-demo", bytes(32))
    with virtual_board({"tank": {"litres": 123}}) as board:
        board.run(600)
        before = board.flash.read_files()
        status, printed = deploy(board, "--settings", settings_file, "--erase", "--new-key")
        assert status == 1 and "installed" not in printed and "hunter2" not in printed
        assert fault in one_line(printed) and "runs as before" in printed
        board.run(300)
        assert board.status()["alarms"] == []
        after = board.flash.read_files()
    for path in ("slot", "data/settings.json", "data/identity.json"):
        assert after[path] == before[path]
    assert after["data/events.log"].startswith(before["data/events.log"])
    assert keyring.load_key(tmp_path / "keys", "spotheat-demo") == bytes(32)


def test_a_new_board_that_does_not_start_stays_off_and_keeps_the_settings(
    deploy, monkeypatch, settings_file
):
    with virtual_board(blank=True) as board:
        with monkeypatch.context() as patch:
            patch.setattr(deployment, "build_bundle", lambda: with_module("app", CRASHES))
            status, printed = deploy(board, "--settings", settings_file)
        assert status == 1 and "did not start: ValueError" in one_line(printed)
        assert "main.py" not in board.flash.read_files() and not board.home.relay_on
        status, printed = deploy(board)
        assert status == 0 and "Keeping the board's settings" in printed


def test_a_leaked_key_and_set_up_password_are_replaced(deploy, tmp_path):
    keyring.save_key(tmp_path / "keys", "spotheat-demo", bytes(32))
    with virtual_board({"tariff": {"fee_per_kwh": 12}}) as board:
        board.lan.networks[lan.SSID] = "changed"
        status, printed = deploy(board, "--new-key", "--new-setup-password")
        files = board.flash.read_files()
    assert status == 0, printed
    identity = unseal(files["data/identity.json"])
    assert files["data/identity.spare.json"] == files["data/identity.json"]
    assert keyring.load_key(tmp_path / "keys", "spotheat-demo").hex() == identity["key"]
    assert (tmp_path / "keys" / "spotheat-demo.json").stat().st_mode & 0o077 == 0
    assert identity["key"] != "00" * 32 and identity["key"] not in printed
    assert rig.SETUP_PASSWORD != identity["setup_password"] in printed
    assert "Warning: The tariff has 12 EUR" in printed and "refuses the password" in printed


def test_a_mistyped_wifi_password_is_corrected_and_the_rest_stays(deploy, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO(f"\n{lan.PASSWORD}\n"))
    with virtual_board({"wifi": {"password": "mistyped"}, "tank": {"litres": 123}}) as board:
        status, printed = deploy(board, "--new-wifi")
    assert status == 0 and "123 litres" in printed and "Its page is at" in printed, printed


def one_line(printed):
    lines = [line for line in printed.splitlines() if line.startswith("spotheat: ")]
    assert len(lines) == 1 and "Traceback" not in printed
    return lines[0]


def test_each_obstacle_gets_one_clear_line(deploy, settings_file, capsys):
    assert main(["deploy", "--port", "/dev/no-such-board"]) == 1
    assert "no board at /dev/no-such-board" in one_line(capsys.readouterr().err)
    with virtual_board(blank=True) as board:
        with serial.Serial(board.serial_port, exclusive=True):
            assert "is busy" in one_line(deploy(board)[1])
        assert "use --board pico-w" in one_line(deploy(board, "--board", "esp32")[1])
        assert "pin 23 is not safe" in one_line(deploy(board, "--relay-pin", 23)[1])
        board.release = "1.22.2"
        assert "1.22.2 is too old; install 1.28" in one_line(deploy(board)[1])
        settings_file.write_text(json.dumps({"tank": {"max_c": 75}}))
        assert "mixing_valve" in one_line(deploy(board, "--settings", settings_file)[1])
        assert list(board.flash.read_files()) == ["roots/price-server.der"]


def test_a_full_flash_is_refused_before_copying(deploy, settings_file):
    with virtual_board(blank=True, files={"big.bin": bytes(700_000)}) as board:
        assert "flash lacks" in one_line(deploy(board, "--settings", settings_file)[1])


def test_the_mpremote_command_soft_resets_a_heating_board_with_the_relay_off():
    with virtual_board() as board:
        board.run_until(lambda: board.home.relay_on, 86400, step_s=300)
        command = [sys.executable, "-m", "mpremote", "connect", board.serial_port, "cat", "slot"]
        with board.running():
            done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert done.stdout == "spotheat-a"
        assert not board.home.relay_on
        board.run(10)  # the watchdog brings the firmware back
        assert [cause for _, cause in board.resets] == ["soft", "watchdog"]
        board.run(5)
        assert board.evaluate(f"{UNIT}.life.boots['strikes']") == 0


UNSAFE_PINS = {
    "RP2040": {23, 24, 25, 29},
    "RP2350": {23, 24, 25, 29},
    "ESP32": {0, 1, 2, 3, *range(5, 18), *range(34, 40)},
    "ESP32C3": {2, 8, 9, *range(11, 22)},
    "ESP32S3": {0, 3, 19, 20, *range(26, 38), *range(43, 47)},
}


@pytest.mark.parametrize("name", board_names())
def test_board_files_use_distinct_safe_pins_and_start(name):
    kind = load_board(name)
    used = [kind.relay_pin, kind.sensor_pin, kind.button_pin, kind.led_pin]
    # A ready-made board's button and LED are where its maker has put them.
    ours = used[:2] if name == "sonoff-thr316" else used
    assert len(set(used)) == 4 and set(ours) <= {*kind.safe_pins, "LED"}
    assert not UNSAFE_PINS[kind.chip] & set(kind.safe_pins)
    with virtual_board({"web": {"enabled": False}}, kind=name) as board:
        board.run(300)
        assert len(board.resets) == board.printed.count("after fetch") == (kind.chip == "ESP32")
        assert board.evaluate(f"{UNIT}.heater.temperatures_c") == pytest.approx(
            [rig.START_C] * 2, abs=3
        )
