"""Makes room to check settings, whose declaration takes more heap than a small board has free.

The controller hands over its running values and its code is let go. Both are back before any other
task has a turn. The guards stay throughout. This is done whatever is free, since an ESP32 would
otherwise grow its heap, for good, at the cost of its network.
"""

import spotheat.control.guards as guards
import spotheat.control.localtime as localtime
from spotheat import control
from spotheat.loading import forget, module_names, pack_heap, tidy_heap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.heater import Heater
    from spotheat.lifecycle import Lifecycle


class ControllerParked:
    """After the block, the controller goes on with whatever `heater.settings` then are."""

    def __init__(self, heater: "Heater", life: "Lifecycle") -> None:
        self._heater = heater
        self._life = life

    def __enter__(self) -> None:
        heater = self._heater
        heater.make_room()
        self._parked = heater.controller.parked() if heater.controller else None
        if self._parked:
            names = module_names()
            heater.controller = heater.regulator = None
            for name in names:
                stays = name.startswith(guards.__name__) or name == localtime.__name__
                if name.startswith(control.__name__ + ".") and not stays:
                    forget(name)

    def __exit__(self, *_: object) -> None:
        if self._parked:
            heater = self._heater
            pack_heap()
            try:
                from spotheat.control.controller import resumed

                heater.controller = heater.regulator = resumed(heater.settings, self._parked)
            except Exception:  # with no controller, the relay would stay as it is
                self._life.restart("memory")
            self._parked = None
            tidy_heap()
