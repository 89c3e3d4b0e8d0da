"""Network relays and meters for `deploy` and `doctor`, asked from this computer.

The work is the firmware's own, so what is found here is what the board will find.
"""

import asyncio
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from spotheat.net.http_reply import HttpReply
from spotheat.services.devices import inspection
from spotheat.services.devices.session import Session
from spotheat.settings import Settings, SettingsError

Ask = Callable[[str, bool], str]  # takes the question, and whether to hide the answer
Say = Callable[[str], object]

_MOST_SENSORS = 4
_ONLY_FROM_HERE = " This computer asked, so it must be on the same network."


class Transport:
    """This computer's counterpart of the firmware's class."""

    def __init__(self, host: str, port: int, session: Session) -> None:
        self._host = host
        self._port = port
        self._session = session

    async def exchange(self, request: bytes, reply: HttpReply) -> None:
        self._session.reached = False
        try:
            reader, writer = await asyncio.open_connection(self._host, self._port)
        except UnicodeError as error:  # a name such as a..b
            raise OSError from error
        try:
            self._session.reached = True
            writer.write(request)
            while not reply.done:
                reply.feed(await reader.read(4096))
        finally:
            writer.close()


@dataclass(frozen=True)
class DeviceFinding:
    topic: str
    ok: bool
    text: str


def _inspect(role: str, settings: Settings) -> dict[str, Any]:
    if role == "switch":
        return asyncio.run(inspection.inspect_switch(settings.switch, Transport))
    return asyncio.run(inspection.inspect_meter(settings.meter, Transport))


def _click(settings: Settings) -> dict[str, Any]:
    """A meter on MQTT is known only to the board."""
    meter = Settings.from_dict({}).meter if settings.meter.kind == "mqtt" else settings.meter
    return asyncio.run(inspection.click(settings.switch, meter, Transport))


def _problem(found: dict[str, Any]) -> str:
    return str(found["problem"]) + (_ONLY_FROM_HERE if found["cause"].endswith("gone") else "")


def _description(found: dict[str, Any]) -> str:
    # The model's name is the device's own text, and goes to a terminal.
    name = "".join(filter(str.isprintable, found["model"])) or "The device"
    if "grid_w" in found:
        direction = "from" if found["grid_w"] >= 0 else "into"
        return f"{name} measures {abs(found['grid_w']):.0f} W {direction} the grid."
    text = f"{name} is {'on' if found['on'] else 'off'}"
    text += (
        ", with no power meter." if found["power_w"] is None else f", at {found['power_w']:.0f} W."
    )
    for number, celsius in enumerate(found["probes_c"], 1):
        text += f" Probe {number}: " + ("no reading." if celsius is None else f"{celsius:.1f} °C.")
    return text


def examine_devices(settings: Settings, click: bool = False) -> list[DeviceFinding]:
    """Changes nothing unless `click` asks for a test click."""
    findings: list[DeviceFinding] = []
    if settings.switch.kind:
        findings += _findings("Relay", "switch", settings)
    if settings.meter.kind not in ("", "mqtt"):
        findings += _findings("Meter", "meter", settings)
    if click and not settings.switch.kind:
        text = "There is no network relay to click. The page can click the board's own."
        findings.append(DeviceFinding("Click", False, text))
    elif click:
        result = _click(settings)
        wrong_sign = result["reversed"] not in (None, settings.meter.reversed)
        remedy = f" Set meter.reversed to {str(result['reversed']).lower()}." if wrong_sign else ""
        text = _problem(result) or result["text"] + remedy
        findings.append(DeviceFinding("Click", not (result["problem"] or wrong_sign), text))
    return findings


def _findings(topic: str, role: str, settings: Settings) -> Iterator[DeviceFinding]:
    found = _inspect(role, settings)
    yield DeviceFinding(topic, not found["problem"], _problem(found) or _description(found))
    for warning in found["warnings"]:
        yield DeviceFinding(topic, False, warning)
    if role == "switch" and not found["problem"]:
        working = {n for n, celsius in enumerate(found["probes_c"], 1) if celsius is not None}
        for probe in sorted({sensor.probe for sensor in settings.sensors} - working - {0}):
            text = f"Probe {probe} gives no reading. Check its wires, and the relay's settings."
            yield DeviceFinding(topic, False, text)


def ask_devices(raw: dict[str, Any], ask: Ask, say: Say = print) -> None:
    """Ask for a relay and a meter, and add them and the relay's probes to the settings `raw`."""
    questions = _Questions(raw, ask, say)
    relay = questions.device("switch", "Address of a Shelly or Tasmota relay (empty for none)")
    if relay:
        questions.probes(relay["probes_c"])
    questions.device("meter", "Address of a grid meter, for solar power or peaks (empty for none)")
    if relay and questions.confirm("Switch the heater on for a few seconds, as a test?"):
        result = _click(Settings.from_dict(raw))
        say(_problem(result) or result["text"])
        if result["reversed"]:
            raw["meter"]["reversed"] = True
            say("The settings now do that.")


@dataclass
class _Questions:
    raw: dict[str, Any]
    ask: Ask
    say: Say

    def confirm(self, question: str) -> bool:
        return self.ask(question + " (y/n) [n]", False).strip().lower() in ("y", "yes")

    def device(self, role: str, question: str) -> dict[str, Any] | None:
        """What was found at the address, unless the owner gives none."""
        while address := self.ask(question, False).strip():
            site, slash, path = address.removeprefix("http://").partition("/")
            host, _, port = site.partition(":")
            section: dict[str, Any] = {"host": host}
            if port:
                section["port"] = int(port) if port.isdecimal() else port
            if role == "meter" and path:
                section["path"] = slash + path
                section["field"] = self.ask(
                    "Where the power stands in its JSON, such as grid.w", False
                )
                if self.confirm("Is that in kW, not W?"):
                    section["scale"] = 1000
            try:
                found = self._log_in(role, section)
            except SettingsError as error:
                self.say(f"  {error}.")
                continue
            if found["problem"]:
                self.say("  " + _problem(found))
                continue
            self.raw[role] = {"kind": found["kind"], **section}
            for line in (_description(found), *found["warnings"]):
                self.say(line)
            return found
        return None

    def _log_in(self, role: str, section: dict[str, Any]) -> dict[str, Any]:
        while True:
            found = _inspect(role, Settings.from_dict({role: section}))
            if not found["cause"].endswith("password"):
                return found
            again = "It refuses that one. " if "password" in section else ""
            section["password"] = self.ask(again + "Its password (empty to go back)", True)
            if not section["password"]:
                return found

    def probes(self, probes_c: list[float | None]) -> None:
        sensors = self.raw.setdefault("sensors", [])
        for probe, celsius in enumerate(probes_c, 1):
            question = (
                f"Height of probe {probe} on the tank, from 0 to 1 (empty if it is not on it)"
            )
            while celsius is not None and len(sensors) < _MOST_SENSORS:
                answer = self.ask(question, False).strip().replace(",", ".")
                if not answer:
                    break
                try:
                    sensor = {"probe": probe, "height": float(answer)}
                    Settings.from_dict({"switch": self.raw["switch"], "sensors": [sensor]})
                except ValueError:
                    self.say("  Please type a number from 0 at the bottom to 1 at the top.")
                else:
                    sensors.append(sensor)
                    break
