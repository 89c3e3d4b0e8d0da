"""The HomeWizard P1 meter, by version 1 of its local API. Version 2 needs TLS."""

from spotheat.devices.replies import pick, watts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.devices.kinds import Ask
    from spotheat.sections.devices import Meter


async def read(ask: "Ask", settings: "Meter") -> float:
    return watts(pick(await ask("/api/v1/data"), "active_power_w"))
