"""A meter that runs Tasmota: an energy monitor, or a reading head whose script names the values."""

from spotheat.devices import GARBLED, PASSWORD
from spotheat.devices.json_meter import number_at
from spotheat.devices.replies import pick, watts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.devices.kinds import Ask
    from spotheat.sections.devices import Meter

_USUAL_NAMES = ("power_curr", "power_cur", "power")


async def read(ask: "Ask", settings: "Meter") -> float:
    reply = await ask("/cm?cmnd=Status%2010")
    sensors = pick(reply, "StatusSNS")
    if not isinstance(sensors, dict):
        raise ValueError(PASSWORD if pick(reply, "WARNING") else GARBLED)
    if settings.field:
        return number_at(sensors, settings.field.replace("StatusSNS.", ""))
    groups = [group for group in sensors.values() if isinstance(group, dict)]
    found = [group[name] for group in groups for name in group if str(name).lower() in _USUAL_NAMES]
    if len(found) != 1:  # with two, only the owner knows which is the grid
        raise ValueError(GARBLED)
    phases = found[0] if isinstance(found[0], list) and found[0] else found
    return sum(watts(phase) for phase in phases)
