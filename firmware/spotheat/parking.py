"""Makes room to check settings, whose declaration takes more heap than a small board has free.

The controller hands over its running values and its code is let go. Both are back before any other
task has a turn. The guards stay throughout. This is done whatever is free, since an ESP32 would
otherwise grow its heap, for good, at the cost of its network.
"""

import json

import spotheat.control.guards as guards
import spotheat.control.localtime as localtime
from spotheat import control
from spotheat.loading import forget, module_names, pack_heap, tidy_heap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from spotheat.heater import Heater
    from spotheat.lifecycle import Lifecycle


class ControllerParked:
    """After the block, the controller goes on with whatever `heater.settings` then are.

    If there is no room for that, the heater is left without one and the relay off. Its state is on
    the flash by then, and the control loop restarts the unit once the owner has had an answer.
    """

    def __init__(self, heater: "Heater", life: "Lifecycle") -> None:
        self._heater = heater
        self._life = life
        self._parked: dict[str, Any] = {}

    def __enter__(self) -> None:
        heater = self._heater
        heater.make_room()
        if not heater.controller:
            return
        heater.note_change()
        parked = heater.controller.parked()
        _convert(parked["state"], json.dumps)  # as text it takes a third of the room
        names = module_names()
        self._parked, heater.controller, heater.regulator = parked, None, None
        for name in names:
            stays = name.startswith(guards.__name__) or name == localtime.__name__
            if name.startswith(control.__name__ + ".") and not stays:
                forget(name)

    def __exit__(self, *_: object) -> None:
        if not self._parked:
            return
        heater = self._heater
        pack_heap()
        try:
            from spotheat.control.controller import resumed

            _convert(self._parked["state"], json.loads)
            heater.controller = heater.regulator = resumed(heater.settings, self._parked)
        except Exception:
            heater.switch_off()
            self._life.restart_soon("memory")
        self._parked.clear()
        tidy_heap()


def _convert(state: "dict[str, Any]", conversion: "Callable[[Any], Any]") -> None:
    for name in state:
        state[name] = conversion(state[name])
