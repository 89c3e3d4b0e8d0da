"""One clamp of a single-phase Shelly meter of Gen2 or later, such as the Pro EM."""

from spotheat.devices.replies import pick, watts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.devices.kinds import Ask
    from spotheat.sections.devices import Meter


async def read(ask: "Ask", settings: "Meter") -> float:
    return watts(pick(await ask(f"/rpc/EM1.GetStatus?id={settings.channel}"), "act_power"))
