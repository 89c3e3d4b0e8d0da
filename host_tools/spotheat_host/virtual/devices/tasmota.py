"""Devices that run Tasmota, after its support_tasmota.ino, support_command.ino and web server."""

import re
from abc import abstractmethod
from typing import Any

from spotheat_host.virtual.devices.device import NOT_FOUND, Device, Meter, Relay, Reply, Request

_ALWAYS_ON = 4
_ON_AFTER_PULSE = 5
_STATES = {"0": False, "off": False, "1": True, "on": True}


class Tasmota(Device):
    kind = "tasmota"

    @abstractmethod
    def sensors(self) -> dict[str, Any]: ...

    def respond(self, request: Request) -> Reply | None:
        if request.path != "/cm":
            return NOT_FOUND
        # As with SetOption128 0. The real one compares with its own address or name.
        host = request.headers.get("host", "").partition(":")[0]
        if request.headers.get("referer", "").find(host) != len("http://"):
            return None
        query = request.query
        if self.password and (query.get("user"), query.get("password")) != ("admin", self.password):
            return Reply({"WARNING": "Need user=<username>&password=<password>"}, 401, chunked=True)
        parts = re.fullmatch(r"([a-z]+)(\d*) *(.*)", query.get("cmnd", "").lower())
        if not parts:
            return Reply({"WARNING": "Enter command cmnd="}, chunked=True)
        return Reply(self.command(parts[1], int(parts[2] or 1), parts[3]), chunked=True)

    def command(self, name: str, index: int, value: str) -> dict[str, Any]:
        if (name, value) == ("status", "10"):
            return {"StatusSNS": {"Time": "2026-01-01T00:00:00", **self.sensors()}}
        if (name, value) == ("status", "11"):
            return {"StatusSTS": {"UptimeSec": self.uptime_s, "Wifi": {"AP": 1, "RSSI": 80}}}
        return {"Command": "Unknown"}


class TasmotaRelay(Relay, Tasmota):
    """With an energy monitor, and the factory's settings. It does not say why it has tripped."""

    power_on_state = 3
    pulse_time = 0
    fahrenheit = False

    def state_at_power_on(self) -> bool:
        return {1: True, 2: not self.on, 3: self.on, _ALWAYS_ON: True}.get(
            self.power_on_state, False
        )

    def state_after_timer(self) -> bool:
        return self.power_on_state == _ON_AFTER_PULSE

    def set_contact(self, on: bool, source: str, timer_s: float = 0) -> None:
        """Whoever switches, the stored timer starts anew."""
        on = on or self.power_on_state == _ALWAYS_ON
        self.flash_writes += on != self.on  # it stores its state
        super().set_contact(on, source, self._pulse_s() if on != self.state_after_timer() else 0)

    def sensors(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        probes_c = self.probes_c()
        for number, celsius in enumerate(probes_c, 1):
            if celsius is not None:  # a probe that fails is left out
                degrees = celsius * 1.8 + 32 if self.fahrenheit else celsius
                name = f"DS18B20-{number}" if len(probes_c) > 1 else "DS18B20"
                found[name] = {"Id": f"{number:012X}", "Temperature": round(degrees, 1)}
        energy = {"Total": round(self.energy_wh / 1000, 3), "Power": round(self.power_w)}
        return found | {"ENERGY": energy, "TempUnit": "F" if self.fahrenheit else "C"}

    def command(self, name: str, index: int, value: str) -> dict[str, Any]:
        if name == "power":
            if index != 1:
                return {"Command": "Error"}
            if value in _STATES:
                self.set_contact(_STATES[value], "http")
            return self._power()
        if name == "poweronstate":
            if value.isdigit() and int(value) <= _ON_AFTER_PULSE:
                self.flash_writes += int(value) != self.power_on_state
                self.power_on_state = int(value)
            return {"PowerOnState": self.power_on_state}
        if name == "pulsetime" and index == 1:
            if value.isdigit():
                self.flash_writes += int(value) != self.pulse_time
                self.pulse_time = int(value)
                # Setting it starts it, in either state.
                self.timer_ends = self.now + self._pulse_s() if self.pulse_time else None
            left_s = (self.timer_ends or self.now) - self.now
            remaining = int(left_s + 100 if left_s > 11.1 else left_s * 10)
            return {"PulseTime1": {"Set": self.pulse_time, "Remaining": remaining}}
        reply = super().command(name, index, value)
        reply.get("StatusSTS", {}).update(self._power())
        return reply

    def _power(self) -> dict[str, str]:
        return {"POWER": "ON" if self.on else "OFF"}  # a lone relay's name has no number

    def _pulse_s(self) -> float:
        return self.pulse_time - 100 if self.pulse_time > 111 else self.pulse_time / 10


class TasmotaMeter(Meter, Tasmota):
    """A reading head on a smart meter."""

    def sensors(self) -> dict[str, Any]:
        phases = {f"power_l{number}": round(w) for number, w in enumerate(self.phases_w, 1)}
        return {"SML": {"Total_in": 2687.3687, "Power_curr": round(self.power_w), **phases}}
