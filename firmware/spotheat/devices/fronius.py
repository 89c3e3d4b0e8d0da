"""A Fronius inverter with its Smart Meter, by the Solar API. Without one, P_Grid is null."""

from spotheat.devices.replies import pick, watts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.devices.kinds import Ask
    from spotheat.sections.devices import Meter

POWER_FLOW = "/solar_api/v1/GetPowerFlowRealtimeData.fcgi"


async def read(ask: "Ask", settings: "Meter") -> float:
    return watts(pick(await ask(POWER_FLOW), "Body", "Data", "Site", "P_Grid"))
