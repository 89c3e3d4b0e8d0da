"""The Shelly EM, whose two clamps measure different things, and the 3EM, with one a phase."""

from spotheat.devices import GARBLED
from spotheat.devices.replies import pick, watts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.devices.kinds import Ask
    from spotheat.sections.devices import Meter

_PHASES = 3


async def read(ask: "Ask", settings: "Meter") -> float:
    clamps = pick(await ask("/status"), "emeters")
    if not isinstance(clamps, list) or len(clamps) != _PHASES:
        clamps = [pick(clamps, settings.channel)]
    if not all(pick(clamp, "is_valid") for clamp in clamps):
        raise ValueError(GARBLED)
    return sum(watts(pick(clamp, "power")) for clamp in clamps)
