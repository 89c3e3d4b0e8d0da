"""The Shelly Pro 3EM and 3EM Gen3, with a clamp on each phase."""

from spotheat.devices.replies import pick, watts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.devices.kinds import Ask
    from spotheat.sections.devices import Meter


async def read(ask: "Ask", settings: "Meter") -> float:
    return watts(pick(await ask("/rpc/EM.GetStatus?id=0"), "total_act_power"))
