"""Timers and the watchdog on each chip, and what they do for a loop that is late."""

import pytest

from spotheat_host.virtual.rig import virtual_board

CORE = {"web": {"enabled": False}}
UNIT = "modules['spotheat.app'].unit"

COUNTING = """
import machine, socket, time
fired = [0]
def count(_):
    fired[0] += 1
machine.Timer({number}, period=1000, callback=count, hard={hard})
try:
    socket.getaddrinfo("nowhere.example", 80)
except OSError:
    print("fired", fired[0])
"""

ALLOCATING = b"""
import machine, time
began = time.ticks_ms()
def harmless(_):
    machine.Pin.value(pin, time.ticks_diff(time.ticks_add(time.ticks_ms(), 500), began) > 0)
    watchdog.feed()
def allocating(_):
    [1, 2]
pin, watchdog = machine.Pin(15, machine.Pin.OUT), machine.WDT(timeout=2000)
machine.Timer(period=1000, callback=harmless, hard=True)
machine.Timer(period=1000, callback=allocating, hard=True)
time.sleep_ms(200_000)
"""


@pytest.mark.parametrize(
    ("kind", "number", "hard", "fired"),
    [("pico-w", -1, True, 14), ("pico-w", -1, False, 14), ("esp32", 0, False, 8)],
)
def test_only_an_esp32s_timer_waits_for_a_look_up(kind, number, hard, fired):
    program = COUNTING.format(number=number, hard=hard).encode()
    with virtual_board(blank=True, kind=kind, files={"main.py": program}) as board:
        board.lan.resolve = lambda *_: (None, 14_000)
        board.run(20)
        assert board.printed == f"fired {fired}\n"


def test_a_hard_timer_may_use_pins_and_ticks_but_not_the_heap():
    with virtual_board(blank=True, files={"main.py": ALLOCATING}) as board:
        board.run(150)
        assert board.printed.count("MemoryError") == 1  # and it is not called again
        assert board.home.relay_on and not board.resets


@pytest.mark.parametrize(("release", "refused"), [("1.28.0", True), ("1.29.0", False)])
def test_a_pico_2_gets_its_longer_watchdog_only_with_a_later_micropython(release, refused):
    program = b"import machine\nmachine.WDT(timeout=16000)"
    with virtual_board(blank=True, kind="pico-2-w", files={"main.py": program}) as board:
        board.release = release
        board.run(1)
        assert ("ValueError" in board.printed) == refused


@pytest.mark.parametrize(("kind", "in_python"), [("pico-w", False), ("esp32-c3", True)])
def test_the_relay_goes_off_when_the_loop_is_a_minute_late(kind, in_python):
    with virtual_board(CORE, kind=kind) as board:
        board.run(60)
        board.evaluate(f"{UNIT}.heater.controller.boost(60)")
        board.run_until(lambda: board.home.relay_on, 900)
        due_at = board.sensors_read_at + 30
        switched_off_at = []  # by the firmware: a reset writes to no pin

        def note(pin, level):
            if pin == board.kind.relay_pin and not level and not board.resets:
                switched_off_at.append(board.now)

        board.on_pin = note
        board.inject(f"advance(200_000, {in_python})", during="convert")
        board.run_until(lambda: board.resets, 180)
        assert 50 <= switched_off_at[0] - due_at <= 61
