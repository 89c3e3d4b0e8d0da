"""Shelly devices of the first generation, with firmware 1.14."""

import base64
from abc import abstractmethod
from typing import Any, ClassVar

from spotheat_host.virtual.devices.device import NOT_FOUND, Device, Meter, Relay, Reply, Request
from spotheat_host.virtual.devices.shelly import MAC

_FIRMWARE = "20230913-113709/v1.14.0-gcb84623"
_FAILED_PROBE = 999


class Gen1(Device):
    model: ClassVar[str]

    @abstractmethod
    def status(self) -> dict[str, Any]: ...

    def respond(self, request: Request) -> Reply:
        if request.path == "/shelly":
            return Reply(
                {"type": self.model, "mac": MAC, "auth": bool(self.password), "fw": _FIRMWARE}
            )
        login = "Basic " + base64.b64encode(f"admin:{self.password}".encode()).decode()
        if self.password and request.headers.get("authorization") != login:
            challenge = {"WWW-Authenticate": 'Basic realm="shelly"'}
            return Reply(b"401 Unauthorized", 401, challenge)
        if request.path == "/status":
            wifi = {"connected": True, "ssid": "virtual", "rssi": -60}
            return Reply({"wifi_sta": wifi, "mac": MAC, **self.status(), "uptime": self.uptime_s})
        return self.respond_further(request)

    def respond_further(self, request: Request) -> Reply:
        return NOT_FOUND


class Shelly1PM(Relay, Gen1):
    """With the add-on for probes."""

    kind = "shelly-gen1"
    model = "SHSW-PM"
    default_state = "off"

    def state_at_power_on(self) -> bool:
        return self.on if self.default_state == "last" else self.default_state == "on"

    def status(self) -> dict[str, Any]:
        meter = {"power": self.power_w, "is_valid": True, "total": int(self.energy_wh * 60)}
        probes = {
            str(place): {
                "hwID": f"28{place:014x}",
                "tC": _FAILED_PROBE if c is None else round(c, 2),
            }
            for place, c in enumerate(self.probes_c())
        }
        return {
            "relays": [self._relay()],
            "meters": [meter],  # its total is in watt-minutes
            "temperature": 48.3,
            "overtemperature": False,
            "ext_temperature": probes,
        }

    def respond_further(self, request: Request) -> Reply:
        if request.path == "/settings/relay/0":
            timers = {"auto_on": 0.0, "auto_off": 0.0, "schedule": False}
            return Reply({"ison": self.on, "default_state": self.default_state, **timers})
        if request.path != "/relay/0":
            return NOT_FOUND
        if turn := request.query.get("turn"):
            states = {"on": True, "off": False, "toggle": not self.on}
            if turn not in states:
                return Reply(b"Bad turn!", 400)
            self.set_contact(states[turn], "http", float(request.query.get("timer", 0)))
        return Reply(self._relay())

    def _relay(self) -> dict[str, Any]:
        return {
            "ison": self.on,
            "has_timer": self.timer_ends is not None,
            "timer_remaining": int((self.timer_ends or self.now) - self.now),
            "overpower": self.tripped,
            "source": self.source,
        }


class Shelly3EM(Meter, Gen1):
    kind = "shelly-em"
    model = "SHEM-3"

    def status(self) -> dict[str, Any]:
        clamps = [{"power": w, "voltage": 230.0, "is_valid": True} for w in self.phases_w]
        return {"relays": [{"ison": False}], "emeters": clamps}
