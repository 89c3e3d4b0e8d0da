"""Finds out what a device is, and what is amiss in its own settings. Used only at set-up."""

from spotheat.devices import GARBLED, PASSWORD
from spotheat.devices.fronius import POWER_FLOW
from spotheat.devices.replies import pick
from spotheat.devices.tasmota import command

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.devices.kinds import Ask

_TASMOTA_STATES = {0: "off", 1: "on", 2: "toggled", 3: "as it was before"}


async def _look(ask: "Ask", target: str) -> "Any":
    """Many devices answer an unknown path with their web page, or by asking for a login."""
    try:
        return await ask(target)
    except ValueError as error:
        if error.args[0] == PASSWORD:
            return {"WARNING": PASSWORD}
        return None


def _name(text: "Any") -> str:
    return text[:32] if isinstance(text, str) else ""


async def identify(ask: "Ask") -> tuple[str, str]:
    """The family and the model. `ask` must carry no password, since the device is a stranger."""
    shelly = await _look(ask, "/shelly")
    if pick(shelly, "mac"):
        if pick(shelly, "gen") in (None, 1):
            return "shelly-gen1", "Shelly " + _name(pick(shelly, "type"))
        return "shelly", "Shelly " + _name(pick(shelly, "app"))
    tasmota = await _look(ask, "/cm?cmnd=Status%2011")
    # Tasmota guards only the paths that it has.
    if pick(tasmota, "StatusSTS") or (pick(tasmota, "WARNING") and not pick(shelly, "WARNING")):
        return "tasmota", "Tasmota"
    product = _name(pick(await _look(ask, "/api"), "product_type"))
    if product.startswith("HWE-"):
        return "homewizard", "HomeWizard " + product
    if pick(await _look(ask, POWER_FLOW), "Body", "Data"):
        return "fronius", "Fronius"
    return "", ""


async def shelly_meter_kind(ask: "Ask") -> str:
    """Of Gen2 and later. A Pro 3EM can also be set to measure three separate circuits."""
    three_phases = pick(await ask("/rpc/EM.GetStatus?id=0"), "total_act_power") is not None
    return "shelly-pro-3em" if three_phases else "shelly-pro-em"


async def relay_warnings(ask: "Ask", kind: str, channel: int, on_when_lost: bool) -> list[str]:
    own_timer = False
    if kind == "tasmota":
        mode = pick(await command(ask, "PowerOnState"), "PowerOnState")
        if not isinstance(mode, int):
            raise ValueError(GARBLED)
        if on_when_lost or mode not in _TASMOTA_STATES:
            return []  # the unit sets it, since the timer depends on it
        state, remedy = _TASMOTA_STATES[mode], "Enter PowerOnState 0 in its console."
    else:
        if kind == "shelly":
            config = await ask(f"/rpc/Switch.GetConfig?id={channel}")
            state = _name(pick(config, "initial_state"))
        else:
            config = await ask(f"/settings/relay/{channel}")
            state = _name(pick(config, "default_state"))
        if not state:
            raise ValueError(GARBLED)
        own_timer = any(pick(config, name) for name in ("auto_on", "auto_off", "schedule"))
        remedy = f'Set its action on power-on to "{"on" if on_when_lost else "off"}".'
    warnings = []
    if state != ("on" if on_when_lost else "off"):
        risk = "there is no hot water" if on_when_lost else "it may heat unwatched"
        warnings.append(
            f'After a power cut the relay starts "{state}", so {risk} if the board does not come '
            "back. " + remedy
        )
    if own_timer:
        warnings.append("The relay has a timer or schedule of its own. Switch that off.")
    return warnings
