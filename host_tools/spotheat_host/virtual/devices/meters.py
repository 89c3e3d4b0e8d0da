"""Meters that only give a reading."""

from typing import Any

from spotheat_host.virtual.devices.device import NOT_FOUND, Meter, Reply, Request


class HomeWizardP1(Meter):
    """It has no password, but refuses in the same way while its local API is switched off."""

    kind = "homewizard"

    def respond(self, request: Request) -> Reply:
        if self.fault == "wrong-password":
            return Reply({"error": {"id": 202, "description": "API not enabled"}}, 403)
        if request.path == "/api":
            product = {"product_type": "HWE-P1", "product_name": "P1 meter"}
            versions = {"firmware_version": "5.18", "api_version": "v1"}
            return Reply({**product, "serial": "aabbccddeeff", **versions})
        if request.path != "/api/v1/data":
            return NOT_FOUND
        phases = {f"active_power_l{n}_w": round(w) for n, w in enumerate(self.phases_w, 1)}
        return Reply({"smr_version": 50, "active_power_w": round(self.power_w), **phases})


class Fronius(Meter):
    kind = "fronius"

    def respond(self, request: Request) -> Reply:
        if request.path == "/solar_api/GetAPIVersion.cgi":
            return Reply({"APIVersion": 1, "BaseURL": "/solar_api/v1/"})
        if request.path != "/solar_api/v1/GetPowerFlowRealtimeData.fcgi":
            return NOT_FOUND
        site = {"Mode": "meter", "P_Grid": self.power_w, "P_Akku": None, "P_PV": None}
        status = {"Code": 0, "Reason": "", "UserMessage": ""}
        head = {"RequestArguments": {}, "Status": status, "Timestamp": "2026-01-01T00:00:00+01:00"}
        return Reply({"Body": {"Data": {"Inverters": {}, "Site": site}}, "Head": head})


class HomeAssistant(Meter):
    """One of its entities, as an example of the kind json: text, in kW, behind a token."""

    kind = "json"
    _PATH = "/api/states/sensor.grid_power"

    def settings(self, host: str, port: int = 80) -> dict[str, Any]:
        return super().settings(host, port) | {"path": self._PATH, "field": "state", "scale": 1000}

    def respond(self, request: Request) -> Reply:
        if self.password and request.headers.get("authorization") != "Bearer " + self.password:
            return Reply(b"401: Unauthorized", 401)
        if request.path != self._PATH:
            return Reply({"message": "Entity not found."}, 404)
        state = f"{self.power_w / 1000:.4f}"
        return Reply({"state": state, "attributes": {"unit_of_measurement": "kW"}})
