"""Tries a network relay or a meter with values that are typed but not yet saved. On loan."""

from spotheat.loading import OnLoan
from spotheat.record import record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.sections.devices import Meter
    from spotheat.services.devices.meter import Meter as RunningMeter
    from spotheat.web.site import Site


def _checked(site: "Site", typed: "dict[str, Any]") -> "Any":
    """Has `switch` and `meter`, checked as settings are. A section left out is empty."""
    settings = site.api.settings
    raw: dict[str, Any] = {"mqtt": {"host": settings.mqtt.host}}
    for role, section in typed.items():
        stored = getattr(settings, role)
        # The stored password goes only to the address that it was stored for.
        if isinstance(section, dict) and "password" not in section:
            address = section.get("host"), section.get("port", 80)
            if address == (stored.host, stored.port):
                section = dict(section, password=stored.password)
        raw[role] = section
    checked = site.api.check_settings(raw)
    return record({"typed": typed, "switch": checked.switch, "meter": checked.meter})


def _running_meter(site: "Site", meter: "Meter") -> "RunningMeter | None":
    """A meter on MQTT can be read only through the unit's own subscription."""
    if meter.kind != "mqtt":
        return None
    stored = site.api.settings.meter
    for name in ("kind", "topic", "field", "scale", "reversed"):
        if getattr(meter, name) != getattr(stored, name):
            raise ValueError("a meter on MQTT can be tried only as it is saved; save it first")
    return site.api.meter


async def inspect(site: "Site", typed: "dict[str, Any]") -> "dict[str, Any]":
    if len(typed) != 1:
        raise ValueError("device takes either switch or meter")
    # The page asks again every few seconds, and a check takes a slow chip as long as that.
    if not site.watched or site.watched.typed != typed:
        site.watched = _checked(site, typed)
    switch, meter = site.watched.switch, site.watched.meter
    if not (switch.host or meter.host or meter.kind):
        raise ValueError("give the device's address as host")
    with OnLoan():
        from spotheat.services.devices.inspection import inspect_meter, inspect_switch
        from spotheat.services.devices.transport import Transport
    if "switch" in typed:
        return await inspect_switch(switch, Transport)
    return await inspect_meter(meter, Transport, _running_meter(site, meter))


async def click(site: "Site", typed: "dict[str, Any]") -> "dict[str, Any]":
    api = site.api
    _, reason = api.decision()
    hottest_c = max([0] + [celsius or 0 for celsius in api.status()["temperatures_c"]])
    if reason == "too_hot" or hottest_c >= api.settings.tank.max_c:
        raise ValueError("the tank is at its temperature limit; test when it has cooled a little")
    if reason == "fuse":
        raise ValueError("the house is near its main fuse's limit; test when less is switched on")
    tried = _checked(site, typed)
    meter = _running_meter(site, tried.meter)
    with OnLoan():
        from spotheat.services.devices.inspection import LONGEST_CLICK_S
        from spotheat.services.devices.inspection import click as test_click
        from spotheat.services.devices.transport import Transport
    site.log("test-click")
    api.lend_pin(LONGEST_CLICK_S)
    try:
        return await test_click(
            tried.switch, tried.meter, Transport, api.switch_pin, api.network_relay, meter
        )
    finally:
        api.lend_pin(0)
