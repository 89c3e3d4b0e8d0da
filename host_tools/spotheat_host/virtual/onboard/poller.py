"""Takes the place of asyncio's clock, and of the wait in its loop.

asyncio's C half stamps a task that is ready at once with the real ticks. The clock that the Python
half sees is kept well ahead of them, so such a task comes to the head of the queue, where it is
stamped anew and takes its turn as on a chip. On a 32-bit interpreter ticks compare only within six
days of each other, so that clock and all waiting tasks are now and then set back together.

A year has some ten million waits, so this is the one place that is written for speed.
"""

from time import ticks_add, ticks_diff, ticks_ms

from . import heap, link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LEAD_MS = 1 << 26
_LONGEST_REAL_WAIT_MS = 10


def install(loop: "Any") -> None:
    """`loop` is asyncio.core."""
    tasks, sockets = loop._task_queue, loop._io_queue
    wake_tasks, poll = sockets.wait_io_event, sockets.poller.poll
    real_ms = ticks_ms()
    set_at_ms, set_ticks = link.now_ms, ticks_add(real_ms, _LEAD_MS)
    turns = 0

    def ticks() -> "Any":
        now = ticks_add(set_ticks, link.now_ms - set_at_ms)
        while (task := tasks.peek()) and ticks_diff(task.ph_key, set_ticks) < -_LEAD_MS // 4:
            thrown = tasks.pop().data  # what a cancelled task is to get, which `push` clears
            tasks.push(task, now)
            task.data = thrown
        return now

    def set_back() -> None:
        nonlocal set_at_ms, set_ticks
        before, waiting = ticks(), []
        set_at_ms, set_ticks = link.now_ms, ticks_add(ticks_ms(), _LEAD_MS)
        while tasks.peek():
            waiting.append(tasks.pop())
        for task in waiting:
            tasks.push(task, ticks_add(set_ticks, ticks_diff(task.ph_key, before)))

    def let_time_pass(wait_ms: int) -> "Any":
        """Returns whether a socket is ready."""
        nonlocal real_ms
        now_ms, speed = link.now_ms, link.speed
        if now_ms - set_at_ms > _LEAD_MS or ticks_diff(set_ticks, real_ms) < _LEAD_MS // 2:
            set_back()
        step_ms = link.horizon_ms - now_ms
        if step_ms < 0:
            step_ms = 0
        elif 0 < wait_ms < step_ms:
            step_ms = wait_ms
        if speed:
            ready = poll(min(_LONGEST_REAL_WAIT_MS, -(-step_ms // speed)))
            step_ms = min(step_ms, ticks_diff(ticks_ms(), real_ms) * speed)
        elif ready := poll(0):
            step_ms = min(step_ms, 1)
        real_ms = ticks_ms()
        link.advance(step_ms)
        if heap.limit_bytes:
            heap.report()
        if speed or link.now_ms >= link.horizon_ms:
            link.call("tick")
        return ready

    def wait(wait_ms: int) -> None:
        nonlocal turns
        if wait_ms:
            turns = 0
            if not let_time_pass(wait_ms):
                return
        else:
            turns += 1
            if turns == 1:  # the sockets have just been looked at
                return
            if not turns & 15:  # or tasks that only yield to each other would stop the clock
                link.advance(1)
        wake_tasks(0)
        ticks()

    loop.ticks, sockets.wait_io_event = ticks, wait
