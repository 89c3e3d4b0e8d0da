"""Takes the place of asyncio's poller, which is where its loop waits, and of its clock.

asyncio's C half stamps a task that is ready at once with the real ticks. The clock that the Python
half sees is kept well ahead of them, so such a task comes to the head of the queue, where it is
stamped anew and takes its turn as on a chip. On a 32-bit interpreter ticks compare only within six
days of each other, so that clock and all waiting tasks are now and then set back together.
"""

import select
import time

from . import heap, link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LEAD_MS = 1 << 26
_LONGEST_REAL_WAIT_MS = 10


class Poller:
    def __init__(self) -> None:
        self._real = real = select.poll()
        self.register, self.modify, self.unregister = real.register, real.modify, real.unregister
        self._turns = 0
        self._real_ms = time.ticks_ms()
        self._loop: Any = None
        self._set_clock()

    def install(self, loop: "Any") -> None:
        self._loop = loop
        self._wake_tasks = loop._io_queue.wait_io_event
        loop._io_queue.poller, loop._io_queue.wait_io_event = self, self._wait
        loop.ticks = self._ticks

    def _set_clock(self) -> None:
        self._set_at_ms = link.now_ms
        self._set_ticks = time.ticks_add(time.ticks_ms(), _LEAD_MS)

    def _ticks(self) -> "Any":
        return time.ticks_add(self._set_ticks, link.now_ms - self._set_at_ms)

    def _wait(self, wait_ms: int) -> None:
        self._wake_tasks(wait_ms)
        queue = self._loop._task_queue
        while (task := queue.peek()) and (
            time.ticks_diff(task.ph_key, self._set_ticks) < -_LEAD_MS // 4
        ):
            thrown = queue.pop().data  # what a cancelled task is to get, which `push` clears
            queue.push(task, self._ticks())
            task.data = thrown

    def _keep_the_lead(self) -> None:
        if link.now_ms - self._set_at_ms < _LEAD_MS and (
            time.ticks_diff(self._set_ticks, self._real_ms) > _LEAD_MS // 2
        ):
            return
        ticks = self._ticks()
        self._set_clock()
        queue, tasks = self._loop._task_queue, []
        while queue.peek():
            tasks.append(queue.pop())
        for task in tasks:
            queue.push(task, time.ticks_add(self._set_ticks, time.ticks_diff(task.ph_key, ticks)))

    def ipoll(self, wait_ms: int) -> "Any":
        if not wait_ms:
            self._turns = turns = self._turns + 1 & 15
            if not turns:  # or tasks that only yield to each other would stop the clock
                link.advance(1)
            return self._real.ipoll(0)
        if heap.limit_bytes:
            heap.report()
        self._keep_the_lead()
        speed = link.speed
        step_ms = max(0, link.horizon_ms - link.now_ms)
        if 0 < wait_ms < step_ms:
            step_ms = wait_ms
        ready = self._real.poll(min(_LONGEST_REAL_WAIT_MS, -(-step_ms // speed)) if speed else 0)
        real_ms = time.ticks_ms()
        if speed:
            step_ms = min(step_ms, time.ticks_diff(real_ms, self._real_ms) * speed)
        elif ready:
            step_ms = min(step_ms, 1)
        self._real_ms = real_ms
        link.advance(step_ms)
        if speed or link.now_ms >= link.horizon_ms:
            link.call("tick")
        return ready
