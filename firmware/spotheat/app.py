"""Starts the firmware, and runs the parts that `assembly` makes as supervised tasks.

The control loop is the main task and never waits for another. If it or the start fails, the relay
goes off and the chip restarts; if it hangs, the watchdog does the same. Every other task is only
started again.

Up here it imports only what it needs to record a crash. A lean start needs the room too.
"""

import asyncio
import gc
import sys

from spotheat.hardware.board import Board, reset
from spotheat.hardware.clock import Clock
from spotheat.hardware.events import EventLog
from spotheat.lifecycle import HEALTHY_S, Lifecycle, describe
from spotheat.loading import OnLoan, pack_heap, tidy_heap
from spotheat.unit import Unit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable
    from typing import Any

    from spotheat.hardware.watchdog import Watchdog

_ANNOUNCING_S = 120
_SETTLING_STEP_S = 2
_TIDY_EVERY_STEPS = 20
_TRIES_WITHOUT_HEAP = 4
_FIRST_PAUSE_S = 5

unit = Unit()  # `spotheat doctor` looks here


def run(slot: str, on_trial: bool) -> None:
    """Called by main.py, which an update never replaces."""
    life = board = None
    try:
        try:
            pack_heap()
            sys.path.remove(slot)  # what is left is in the pack, and looking here first takes time
            unit.clock = Clock()
            unit.log = EventLog(unit.clock).add
            unit.life = life = Lifecycle(unit.clock, slot, on_trial)
            _count_start()
            unit.board = board = Board()

            from spotheat.hardware.watchdog import Watchdog
            from spotheat.identity import Identity

            watchdog = Watchdog(board)
            unit.identity = Identity(board.name, unit.log)
            if life.boots["cause"] == "fetch":
                _fetch_lean(watchdog)
            _start()
            asyncio.run(_control(watchdog))
        finally:
            if board:
                board.switch_relay(False)
    except KeyboardInterrupt:
        # Someone is at the console. Unless they feed the watchdog, it starts us again.
        if life:
            if life.wind_down:
                life.wind_down()
            life.note_ending("console")
    except BaseException as error:
        try:
            if hasattr(unit, "heater"):  # room to report a MemoryError in
                unit.heater.controller = unit.heater.regulator = None
            fault = describe(error)
            print("spotheat has crashed:", fault)
            if life:
                life.note_ending("crash", fault)
        finally:
            reset()


def _count_start() -> None:
    with OnLoan():
        from spotheat.startup import count_start
    count_start(unit.life, unit.clock, unit.log)


def _fetch_lean(watchdog: "Watchdog") -> None:
    with OnLoan():
        from spotheat.services.prices.lean import fetch_ordered
    tidy_heap()  # a handshake must not be slowed down
    fetch_ordered(unit.identity, watchdog, unit.life, unit.clock, unit.log)
    pack_heap()


def _start() -> None:
    with OnLoan():
        from spotheat.assembly import assemble, start_tasks
    assemble(unit)
    start_tasks(unit, lambda *task: asyncio.create_task(_supervise(*task)))


async def _supervise(name: str, task: "Callable[..., Awaitable[None]]", *arguments: "Any") -> None:
    """Run a task until it returns, starting it again, ever later, whenever it fails."""
    life, clock = unit.life, unit.clock
    pause_s = _FIRST_PAUSE_S
    while True:
        started_s = clock.uptime_s()
        try:
            await task(*arguments)
            return
        except (Exception, asyncio.CancelledError) as error:  # nothing cancels it on purpose
            gc.collect()
            life.task_failures += 1
            life.starved += isinstance(error, MemoryError)
            try:
                life.last_task_failure = describe(error)
                unit.log("task-failed", name + ": " + life.last_task_failure)
            except MemoryError:
                pass  # to end here would end the task for good
            if clock.uptime_s() - started_s > HEALTHY_S:
                pause_s = _FIRST_PAUSE_S
        await asyncio.sleep(pause_s)
        pause_s = min(2 * pause_s, 2 * HEALTHY_S)


async def _control(watchdog: "Watchdog") -> None:
    heater, clock = unit.heater, unit.clock
    due_s = failures = 0
    await asyncio.sleep_ms(0)  # the other tasks load their code, while the heap is still packed
    while True:
        try:
            await heater.step(late=clock.uptime_s() > due_s + 1)
            # Each unit steps at its own second, so that a fleet does not switch at once.
            past_s = ((clock.now() or clock.uptime_s()) - unit.identity.seed) % heater.step_s
            waiting = heater.is_settling() or unit.life.is_restarting()
            wait_s = _SETTLING_STEP_S if waiting else heater.step_s - past_s
            due_s = clock.uptime_s() + wait_s
            watchdog.expect_step_in(wait_s)
            if clock.uptime_s() < _ANNOUNCING_S:
                print("spotheat is running")
            unit.life.keep_house()
            if clock.uptime_s() < _ANNOUNCING_S or heater.steps % _TIDY_EVERY_STEPS == 0:
                tidy_heap()
            failures, unit.life.short_of_heap = 0, False
            await heater.rest(wait_s)
        except MemoryError:  # a fetch or a visitor may hold the heap for a moment
            failures, unit.life.short_of_heap = failures + 1, True
            if failures == _TRIES_WITHOUT_HEAP:
                raise
            heater.make_room()
            await asyncio.sleep(_FIRST_PAUSE_S)
