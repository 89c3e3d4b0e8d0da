"""What set-up and the doctor ask of a relay or a meter: its kind, its readings, a test click.

The page runs this on the board, and the commands run it on a computer, each with its own transport.
Results are plain JSON values. A device's fault is no exception here but a sentence in "problem",
with its alarm's code in "cause".
"""

import asyncio

from spotheat.devices import GARBLED, LEAST_HEATER_W
from spotheat.devices.messages import ALARMS, SETUP_PROBLEMS
from spotheat.services.devices.trial import TrialMeter, TrialRelay

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from spotheat.sections.devices import Meter, Switch
    from spotheat.services.devices.client import MakeCarrier
    from spotheat.services.devices.meter import Meter as RunningMeter
    from spotheat.services.devices.relay import NetworkRelay

_MOST_PROBES = 5
_CLICK_S = 3
_METER_LAG_S = 12  # older smart meters report every 10 s
_LEAST_STEP_W = 400  # of the grid's power, to count as the heater's doing
LONGEST_CLICK_S = 120


def _failure(role: str, error: ValueError) -> "dict[str, Any]":
    cause = role + "_" + error.args[0]
    return {"cause": cause, "problem": ALARMS.get(cause) or SETUP_PROBLEMS[cause]}


async def inspect_switch(settings: "Switch", transport: "MakeCarrier") -> "dict[str, Any]":
    """Changes nothing. An empty kind is found out."""
    relay = TrialRelay(settings, transport)
    result: dict[str, Any] = {
        "on": None,
        "power_w": None,
        "probes_c": [],
        "cause": "",
        "problem": "",
    }
    try:
        await relay.open()
        reading = await relay.read(_MOST_PROBES)
        probes_c = reading.probes_c or (await relay.read(1)).probes_c  # Tasmota's lone one
        result["probes_c"] = [probes_c.get(n + 1) for n in range(max(probes_c, default=0))]
        result["on"], result["power_w"] = reading.on, reading.power_w
        await relay.check_settings()
    except ValueError as error:
        result.update(_failure("switch", error))
    result.update({"kind": relay.kind, "model": relay.model, "warnings": relay.warnings})
    return result


async def inspect_meter(
    settings: "Meter", transport: "MakeCarrier", running_meter: "RunningMeter | None" = None
) -> "dict[str, Any]":
    meter = TrialMeter(settings, transport, running_meter)
    result: dict[str, Any] = {"grid_w": None, "warnings": [], "cause": "", "problem": ""}
    try:
        await meter.open()
        result["grid_w"] = await meter.read()
    except ValueError as error:
        result.update(_failure("meter", error))
    result.update({"kind": meter.kind, "model": meter.model})
    return result


class _Click:
    """Switches the heater on and off, and notes what the relay and the meter make of it."""

    def __init__(
        self,
        relay: "TrialRelay | None",
        set_pin: "Callable[[bool], None] | None",
        meter: "TrialMeter | None",
    ) -> None:
        self._relay = relay
        self._set_pin = set_pin
        self._meter = meter
        self.asking = "switch"  # whose fault it is if something fails now
        self.heater_w: float | None = None
        self.rise_w = self.fall_w = 0.0  # of the grid's power, at switching on and off

    async def run(self) -> None:
        relay, meter = self._relay, self._meter
        was_on = True
        if relay:
            await relay.open()
            was_on = (await relay.read()).on
        if meter:
            self.asking = "meter"
            await meter.open()
        if was_on:
            await self._switch(False)
            await asyncio.sleep(_METER_LAG_S if meter else _CLICK_S)
        before_w = await self._grid_w()
        try:
            await self._switch(True)
            await asyncio.sleep(_CLICK_S)
            if relay:
                reading = await relay.read()
                if not reading.on:
                    raise ValueError(GARBLED)
                self.heater_w = reading.power_w
            during_w = await self._grid_w(before_w)
        finally:
            blamed = self.asking
            await self._switch(False)
            self.asking = blamed
        self.rise_w, self.fall_w = during_w - before_w, during_w - await self._grid_w(during_w)

    async def _switch(self, on: bool) -> None:
        self.asking = "switch"
        if self._relay:
            await self._relay.switch(on)
        elif self._set_pin:
            self._set_pin(on)

    async def _grid_w(self, leaving_w: float | None = None) -> float:
        """The meter's reading, after it has had time to jump away from `leaving_w`."""
        if not self._meter:
            return 0.0
        self.asking = "meter"
        for _ in range(_METER_LAG_S):
            grid_w = await self._meter.read()
            if leaving_w is None or abs(grid_w - leaving_w) >= _LEAST_STEP_W:
                break
            await asyncio.sleep(1)
        return grid_w


def _about_power(heater_w: float | None) -> str:
    if heater_w is None:
        return "The relay was switched on and off."
    if heater_w >= LEAST_HEATER_W:
        return f"The relay clicked, and the heater drew {heater_w:.0f} W."
    return (
        "The relay clicked, but measured no heater. That is right if the tank is hot already, or "
        "if the relay drives a contactor."
    )


async def click(
    switch: "Switch",
    meter: "Meter",
    transport: "MakeCarrier",
    set_pin: "Callable[[bool], None] | None" = None,
    running_relay: "NetworkRelay | None" = None,
    running_meter: "RunningMeter | None" = None,
) -> "dict[str, Any]":
    """A test click, which ends with the heater off. Without a network relay it uses `set_pin`.

    "reversed" is the right value for the meter's setting, or None if that did not show.
    """
    has_meter = bool(meter.host or meter.kind)
    test = _Click(
        TrialRelay(switch, transport) if switch.host else None,
        set_pin,
        TrialMeter(meter, transport, running_meter) if has_meter else None,
    )
    result: dict[str, Any] = {"heater_w": None, "grid_step_w": None, "reversed": None}
    result.update({"text": "", "cause": "", "problem": ""})
    if running_relay:
        running_relay.stand_back(LONGEST_CLICK_S)
    try:
        await test.run()
    except ValueError as error:
        result.update(_failure(test.asking, error))
        return result
    finally:
        if running_relay:
            running_relay.stand_back(0)
    result["heater_w"], result["text"] = test.heater_w, _about_power(test.heater_w)
    # A kettle or a cloud can fake one step, but hardly both.
    least_w = max(_LEAST_STEP_W, (test.heater_w or 0) / 2)
    if min(test.rise_w, test.fall_w) >= least_w or max(test.rise_w, test.fall_w) <= -least_w:
        backwards = test.rise_w < 0
        result["grid_step_w"], result["reversed"] = test.rise_w, backwards != meter.reversed
        result["text"] += (
            " The meter's reading fell as the heater came on, so its sign must be turned round."
            if backwards
            else " The meter saw it, with the right sign."
        )
    elif has_meter:
        result["text"] += (
            " The meter showed no clear step, so its sign is not confirmed. Try again when the "
            "tank needs heat and the house is quiet."
        )
    return result
