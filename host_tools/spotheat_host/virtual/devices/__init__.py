"""Stand-ins for network relays and grid meters, after their makers' documentation and source.

Each turns one HTTP request into its answer at a time that the caller gives, with no socket, thread
or clock of its own. So the virtual board can race through a year with them; `serving` puts one on a
loopback port for other programs.
"""

from collections.abc import Callable, Sequence

from spotheat_host.virtual.devices import meters, shelly, shelly_gen1, tasmota
from spotheat_host.virtual.devices.device import FAULTS, Answer, Device, Meter, Relay
from spotheat_host.virtual.devices.server import serving

__all__ = [
    "FAULTS",
    "METERS",
    "RELAYS",
    "Answer",
    "Device",
    "Meter",
    "Relay",
    "make_meter",
    "make_relay",
    "serving",
]

RELAYS: dict[str, type[Relay]] = {
    relay.kind: relay for relay in (shelly.Plus1PM, shelly_gen1.Shelly1PM, tasmota.TasmotaRelay)
}
METERS: dict[str, type[Meter]] = {
    meter.kind: meter
    for meter in (
        shelly_gen1.Shelly3EM,
        shelly.Pro3EM,
        shelly.ProEM,
        tasmota.TasmotaMeter,
        meters.HomeWizardP1,
        meters.Fronius,
        meters.HomeAssistant,
    )
}


def make_relay(
    kind: str,
    *,
    power_w: Callable[[], float] = lambda: 0.0,
    probes_c: Callable[[], Sequence[float | None]] = tuple,
    on_switch: Callable[[float, bool], object] = lambda when, on: None,
    password: str = "",
) -> Relay:
    """`power_w` is what flows while the relay is on. A failed probe is None."""
    return RELAYS[kind](power_w, probes_c, on_switch, password)


def make_meter(kind: str, *, grid_w: Callable[[], float], password: str = "") -> Meter:
    return METERS[kind](grid_w, password)
