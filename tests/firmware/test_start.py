"""From power-on to the relay, and what happens when the firmware itself fails."""

import json

import pytest

from spotheat.hardware.flash import unseal
from spotheat_host.deploy import layout
from spotheat_host.deploy.boards import load_board
from spotheat_host.series import Series
from spotheat_host.virtual import lan
from spotheat_host.virtual.rig import START, virtual_board

UNIT = "modules['spotheat.app'].unit"
CORE = {"web": {"enabled": False}}
OLD_BOARD_FACTS = "version name relay_pin relay_active_low sensor_pin button_pin led_pin".split()  # noqa: SIM905
FAMILIES = ["pico-w", "esp32-c3"]


def causes(board):
    return [cause for _, cause in board.resets]


def start_heating(board):
    board.run(60)
    board.home.tank.advance(60, False, 400)  # a bath empties the tank
    board.run_until(lambda: board.home.relay_on, 1800, step_s=30)


def test_the_first_thing_done_is_relay_off():
    with virtual_board(CORE) as board:
        writes = []
        board.on_pin = lambda pin, level: writes.append((pin, level))
        board.run(0)
        assert writes[0] == (board.kind.relay_pin, 0)
        assert "spotheat" not in board.evaluate("list(modules)")


@pytest.mark.parametrize("kind", ["pico-w", "esp32"])  # which has the smallest heap
def test_it_heats_in_the_cheap_hours(kind):
    day = [-150.0 if 11 <= hour < 15 else 300.0 for hour in range(24)]
    with virtual_board(CORE, kind=kind, prices=Series(START, 3600, day * 4)) as board:
        board.run(2 * 86400)
    second_day = {at: q.energy_kwh for at, q in board.home.quarters.items() if at >= START + 86400}
    cheap_kwh = sum(kwh for at, kwh in second_day.items() if board.home.prices.at(at) < 0)
    assert cheap_kwh > 0.85 * sum(second_day.values()) > 3
    assert 70 < board.home.peak_c < 78  # paid to heat, with the tank's thermostat at 85
    assert len(board.resets) == board.printed.count("after fetch") == (3 if kind == "esp32" else 0)


def test_without_the_page_and_mqtt_their_code_is_never_loaded():
    with virtual_board(CORE) as board:
        board.run(600)
        loaded = " ".join(board.loaded_modules())
    for word in ("web", "mqtt", "update", "settings", "feeds.", "https", "api"):
        assert word not in loaded


@pytest.mark.parametrize("error", ["ZeroDivisionError", "MemoryError", "SystemExit"])
def test_a_crash_leaves_the_relay_off_and_restarts(error):
    with virtual_board(CORE) as board:
        start_heating(board)
        levels = []
        board.on_pin = lambda pin, level: pin == 15 and levels.append((level, len(board.resets)))
        for _ in range(4 if error == "MemoryError" else 1):  # that one gets three more tries
            board.inject(f"raise {error}({lan.PASSWORD!r})", during="convert")
        board.run(60)
        assert levels[0] == (0, 0)  # by the firmware itself, ahead of the reset
        assert causes(board) == ["reset"]
        assert error in board.status()["last_fault"]
        assert lan.PASSWORD.encode() not in board.flash.read_files()["data/events.log"]
        board.run_until(lambda: board.home.relay_on, 1800)


@pytest.mark.parametrize("kind", FAMILIES)
def test_a_hung_loop_trips_the_watchdog(kind):
    with virtual_board(CORE, kind=kind) as board:
        start_heating(board)
        hung_at = board.now
        board.inject("while True: advance(1000)")
        board.run(200)
        assert causes(board) == ["watchdog"]
        off_at, on = board.home.switchings[1]
        assert not on and off_at <= min(hung_at + 90, board.resets[0][0])
        assert board.resets[0][0] - hung_at < 100
        assert board.status()["last_fault"] == "the control loop hung"


@pytest.mark.parametrize("kind", FAMILIES)
def test_slow_look_ups_and_handshakes_do_not_trip_the_watchdog(kind):
    with virtual_board({"mqtt": {"host": "absent.virtual"}}, kind=kind) as board:
        board.lan.handshake_ms = 25_000
        board.run(3600)
        assert board.status()["prices_until"] > board.now
        board.lan.fault = "dead-uplink"  # each look-up now blocks for 14 s
        board.run(5.5 * 3600)
        assert not board.resets


def test_a_failing_task_is_started_again_and_heating_goes_on():
    with virtual_board(CORE) as board:
        start_heating(board)
        board.inject("raise RuntimeError", during="radio")
        board.run(300)
        assert "task-failed uplink: RuntimeError" in board.printed
        assert board.home.relay_on and not board.resets
        synced_s = board.evaluate(f"{UNIT}.uplink.next_sync_s")
        board.run(3700)
        assert board.evaluate(f"{UNIT}.uplink.next_sync_s") > synced_s


def test_a_moment_without_heap_costs_neither_a_reset_nor_a_task():
    with virtual_board(CORE) as board:
        board.run(300)
        no_room = "def log(*_): raise MemoryError\n" + UNIT + ".log = log\nraise MemoryError"
        board.inject(no_room, during="radio")
        board.inject("raise MemoryError", during="convert")
        board.run(100)
        assert board.evaluate(f"{UNIT}.life.task_failures") == 1
        board.run(3700)
        assert board.evaluate(f"{UNIT}.uplink.next_sync_s") > 2 * 3600 and not board.resets


def test_repeated_crashes_lead_to_a_safe_mode_that_gives_hot_water_and_says_why():
    with virtual_board(CORE, files={"spotheat-a/spotheat/solver.mpy": b"damaged"}) as board:
        board.run(86400)
        status = board.status()
        assert "safe_mode" in status["alarms"] and "ValueError" in status["last_fault"]
        assert len(board.resets) < 14  # it tries again every six hours
    tank = board.home.tank
    assert tank.energy_kwh > 3 and tank.cold_kwh < 0.02 * tank.demand_kwh
    assert board.home.peak_c < 78


def test_the_safe_mode_ends_when_the_cause_has_gone():
    with virtual_board(CORE) as board:
        for _ in range(3):
            board.run(120)
            board.inject("raise RuntimeError", during="convert")
        board.run(300)
        assert "safe_mode" in board.status()["alarms"]
        board.run(7.2 * 3600)
        assert "safe_mode" not in board.status()["alarms"]
        assert board.evaluate(f"{UNIT}.life.boots['strikes']") == 0


def test_firmware_that_fails_even_in_safe_mode_spares_the_flash():
    with virtual_board(
        CORE, files={"spotheat-a/spotheat/control/guards/__init__.mpy": b"x"}
    ) as board:
        board.run(4 * 3600)
        assert len(board.resets) < 20 and not board.home.switchings


@pytest.mark.parametrize("facts", [b"{", b"{}"])
def test_a_start_that_fails_before_the_pins_is_recorded_and_spares_the_flash(facts):
    with virtual_board(CORE, files={"board.json": facts}) as board:
        board.run(2 * 3600)
        boots = unseal(board.flash.read_files()["data/boots.json"])
        assert '"_board"' in boots["fault"]
        assert set(causes(board)) == {"reset"} and len(board.resets) < 15


def test_a_pico_2_starts_with_the_watchdog_limit_that_release_0_1_stored():
    facts = json.loads(layout.start_files(load_board("pico-2-w"), "spotheat-a")["board.json"])
    old = {key: facts[key] for key in OLD_BOARD_FACTS} | {"watchdog_limit_ms": 16000}
    with virtual_board(
        CORE, kind="pico-2-w", files={"board.json": json.dumps(old).encode()}
    ) as board:
        board.run(600)
        assert board.status()["prices_until"] > board.now and not board.resets


@pytest.mark.parametrize("kind", ["pico-w", "esp32-c3"])
def test_a_long_press_on_the_boards_own_button_opens_set_up_and_a_short_one_does_not(kind):
    with virtual_board(CORE, kind=kind) as board:
        for held_s, opens in ((2, False), (10, True)):
            board.run(201)
            board.boot_button_held = True
            board.run(held_s)
            assert not board.resets  # a restart with BOOT held would end in the boot loader
            board.boot_button_held = False
            board.run(20)
            assert ("setup-opened" in board.printed) == opens


def test_a_command_is_acted_on_within_seconds():
    with virtual_board(CORE) as board:
        board.run(600)
        for off in (True, False, True):
            board.inject(f"{UNIT}.api().command('off', {{'off': {off}}})")
            board.run(3)
            assert (board.status()["reason"] == "off") == off


def test_a_restart_does_not_shorten_the_relays_rest():
    with virtual_board(CORE) as board:
        start_heating(board)
        for _ in range(2):
            board.inject(f"{UNIT}.life.restart('settings')")
            board.run(200)
        board.run_until(lambda: board.home.relay_on, 600)
        (off_at, _), (on_at, _) = board.home.switchings[-2:]
        assert 570 <= on_at - off_at < 750


def test_power_cuts_are_no_crashes():
    with virtual_board(CORE) as board:
        for _ in range(5):
            board.run(20)
            board.power_off()
            board.power_on()
        board.run(200)
        assert board.status()["alarms"] == []


def test_a_stray_ctrl_c_stops_the_heater_and_the_watchdog_restarts_it():
    with virtual_board(CORE) as board:
        start_heating(board)
        board.inject("raise KeyboardInterrupt")
        board.run(2)
        assert not board.home.relay_on
        board.run(200)
        assert causes(board) == ["watchdog"]
        assert board.evaluate(f"{UNIT}.life.boots['strikes']") == 0


def test_a_unit_without_settings_does_not_heat():
    files = {"data/settings.json": None, "data/settings.spare.json": None}
    with virtual_board(files=files) as board:
        board.home.tank.advance(60, False, 400)
        board.run(600)
        assert board.status()["alarms"] == ["no_settings"]
        assert not board.home.switchings


@pytest.mark.parametrize(
    ("fault", "blinks"), [(None, 1), ("router-down", 2), ("dead-uplink", 3), ("no-root", 4)]
)
def test_the_led_blinks_its_code(fault, blinks):
    files = {"roots/price-server.der": None} if fault == "no-root" else {}
    with virtual_board(CORE, files=files) as board:
        board.lan.fault = None if files else fault
        board.run(1000)
        lit = []
        board.on_pin = lambda pin, level: pin == "LED" and level and lit.append(board.now)
        board.run(300)
    assert max(sum(0 <= other - at < 5 for other in lit) for at in lit) == blinks


def test_units_switch_at_their_own_stable_seconds():
    def seconds(unit_id):
        with virtual_board(CORE, unit_id=unit_id) as board:
            board.run(86400)
        return {moment % 30 for moment, _ in board.home.switchings if moment > START + 300}

    first, second = seconds("cellar-1"), seconds("cellar-2")
    assert first and second and not first & second
