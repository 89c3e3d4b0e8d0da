"""Wires the firmware into tasks.

The control loop is the main task and never waits for another. If it fails, the relay goes off and
the chip restarts; if it hangs, the watchdog does the same. Every other task is only started again.
"""

import asyncio
import gc
import io
import sys

from spotheat.hardware import flash
from spotheat.hardware.board import Board
from spotheat.hardware.watchdog import Watchdog
from spotheat.loading import Borrowed, run_borrowed
from spotheat.unit import Unit

STEP_S = 30

_SETTLING_S = 120  # how long the relay waits after a start for the time and the prices
_HEALTHY_S = 3600
_SAFE_MODE_S = 6 * 3600
_LONGEST_TRIAL_S = 900
_MOST_STARVED = 8

unit: Unit  # `spotheat doctor` looks here


def run(slot: str, on_trial: bool) -> None:
    global unit
    board = Board()
    watchdog = Watchdog(board.watchdog_limit_ms)
    unit = Unit(board, slot, on_trial)
    try:
        try:
            _start(watchdog)
            asyncio.run(_control(watchdog))
        finally:
            board.switch_relay(False)
    except KeyboardInterrupt:
        # Someone is at the console. Unless they feed the watchdog, it starts us again.
        unit.save()
        unit.note_ending("console")
    except BaseException as error:
        try:
            unit.controller = unit.fetcher = None  # room to report a MemoryError
            unit.note_ending("crash", _describe(error))
        finally:
            board.reset()


def _start(watchdog: Watchdog) -> None:
    with Borrowed("spotheat.startup") as startup:
        tasks = startup.prepare(unit, watchdog)
        if unit.configured:
            startup.start_control(unit)
    for module, coroutine in tasks:
        asyncio.create_task(_supervise(module, coroutine))  # noqa: RUF006 (the loop holds it)


def _describe(error: BaseException) -> str:
    """The kind of error and its place. Its text is left out: that could quote a secret."""
    trace = io.StringIO()
    sys.print_exception(error, trace)
    places = [line for line in trace.getvalue().split("\n") if line.startswith('  File "')]
    return type(error).__name__ + (" in " + places[-1][7:].split(", in ")[0] if places else "")


async def _control(watchdog: Watchdog) -> None:
    clock = unit.clock
    while True:
        watchdog.renew()  # at each turn, since look-ups in other tasks can come between any two
        now, uptime_s = clock.now(), clock.uptime_s()
        # Acting as a thermostat for a minute would start a run that the plan does not want.
        settling = not unit.steps and uptime_s < _SETTLING_S and not _informed(now)
        for tries_left in (3, 2, 1, 0):
            try:
                temperatures_c = await unit.sensors.read()
                if unit.controller and not settling:
                    _step(temperatures_c)
                break
            except MemoryError:  # a fetch or a visitor may hold the heap for a moment
                if not tries_left:
                    raise
            await asyncio.sleep(5)
        if uptime_s < _SETTLING_S:
            print("spotheat is running")
        _keep_house(uptime_s)

        for _ in range(2 * _blinks(now)):
            unit.board.led.value(not unit.board.led.value())
            await asyncio.sleep_ms(250)
            watchdog.renew()
        # Each unit steps at its own second, so that a fleet does not switch at once.
        late_s = ((clock.now() or clock.uptime_s()) - unit.seed) % STEP_S
        await asyncio.sleep(2 if settling else STEP_S - late_s)


def _step(temperatures_c: list[float | None]) -> None:
    controller, uptime_s = unit.controller, unit.clock.uptime_s()
    on = controller.step(unit.clock.now(), temperatures_c, uptime_s=uptime_s)
    switched = on != unit.board.relay_on
    unit.board.switch_relay(on)
    unit.steps += 1
    if on or switched:
        unit.on_at_s = uptime_s + on * STEP_S
    if switched:
        print("relay", "on" if on else "off", controller.reason)
    if switched or uptime_s - unit.saved_s >= (300 if on else 3600):
        unit.save()
    alarms = " ".join(controller.alarms)
    if alarms != unit.logged_alarms:
        unit.logged_alarms = alarms
        unit.log("alarms", alarms or "none")


def _informed(now: int | None) -> bool:
    if now is None or not unit.fetcher:
        return unit.safe_mode
    return not unit.settings.tariff.spot or unit.controller.prices_until(now) > now


def _blinks(now: int | None) -> int:
    """The status LED's code, as docs/troubleshooting.md lists it."""
    if unit.safe_mode or not unit.configured:
        return 6
    if not unit.wifi.online:
        return 2
    if not _informed(now):
        return 3 if now is None else 4
    return 5 if unit.controller.alarms else 1


def _keep_house(uptime_s: int) -> None:
    boots = unit.boots
    # The heap is never compacted: only a restart mends one that is in pieces.
    if unit.starved >= _MOST_STARVED and uptime_s > _HEALTHY_S:
        unit.restart("memory")
    if (unit.on_trial or unit.trial_settings) and uptime_s > _LONGEST_TRIAL_S:
        unit.restart("update" if unit.on_trial else "settings")  # its own judge has failed too
    if unit.safe_mode:
        if uptime_s > _SAFE_MODE_S:
            boots["strikes"] = 2  # one more try
            unit.restart("retry")
    elif boots["strikes"] and uptime_s > _HEALTHY_S:
        boots["strikes"] = 0
        try:
            flash.save("boots", boots)
        except OSError:
            unit.storage_failing = True


async def _supervise(module: str, coroutine: str) -> None:
    """Run a task until it returns, starting it again, ever later, whenever it fails."""
    pause_s = 5
    while True:
        started_s = unit.clock.uptime_s()
        try:
            await run_borrowed(module, coroutine, unit)
            return
        except Exception as error:
            gc.collect()
            unit.task_failures += 1
            unit.starved += isinstance(error, MemoryError)
            try:
                unit.log("task-failed", module + ": " + _describe(error))
            except MemoryError:
                pass  # to end here would end the task for good
            if unit.clock.uptime_s() - started_s > _HEALTHY_S:
                pause_s = 5
        await asyncio.sleep(pause_s)
        pause_s = min(2 * pause_s, 2 * _HEALTHY_S)
