"""Shelly devices of Gen2 and later, with firmware 2.0."""

import base64
import hashlib
import json
import re
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from spotheat_host.virtual.devices.device import NOT_FOUND, Device, Meter, Relay, Reply, Request

MAC = "AABBCCDDEEFF"

_NONCE_SLOTS = 32
_THROTTLE_S = 2
_FIRST_PROBE_ID = 100
_FRAME_REQUEST = "dummy_method:dummy_uri"  # stands for the HTTP request in a frame's digest


class RpcError(Exception):
    def __init__(self, code: int, message: str) -> None:
        self.content = {"code": code, "message": message}


@dataclass
class _Nonce:
    issued: float
    count: int = 0


def _hash(*parts: object) -> str:
    return hashlib.sha256(":".join(map(str, parts)).encode()).hexdigest()


class Gen2(Device):
    app: ClassVar[str]
    model: ClassVar[str]

    def __init__(self, password: str) -> None:
        super().__init__(password)
        self.nonce_life_s = 3600  # some devices keep theirs for only a minute
        self.nonces_issued = 0
        self.failed_logins = 0
        self._nonces: dict[str, _Nonce] = {}
        self._throttled_until: float | None = None

    @property
    def name(self) -> str:
        return f"shelly{self.app}-{MAC}".lower()

    @abstractmethod
    def components(self) -> dict[str, dict[str, Any]]:
        """The status of each, by keys such as switch:0."""

    def configs(self) -> dict[str, dict[str, Any]]:
        return {"sys": {"device": {"name": None, "mac": MAC}}}

    def restart(self, now: float) -> None:
        super().restart(now)
        self._nonces.clear()

    def respond(self, request: Request) -> Reply:
        method = "Shelly.GetDeviceInfo" if request.path == "/shelly" else request.path[5:]
        if request.path != "/shelly" and not request.path.startswith("/rpc/"):
            return NOT_FOUND
        fields = re.findall(
            r'(\w+)=(?:"([^"]*)"|([^,\s]*))', request.headers.get("authorization", "")
        )
        login = {name: quoted or bare for name, quoted, bare in fields}
        if login.get("uri") != request.target or not re.fullmatch(
            "[0-9a-f]{8}", login.get("nc", "")
        ):
            login = {}
        refusal = self._check(method, login, int(login.get("nc", "0"), 16), "GET:" + request.target)
        if refusal:
            nonce = self._new_nonce()
            if not nonce:
                return Reply(status=429)
            challenge = (
                f'Digest qop="auth", realm="{self.name}", nonce="{nonce}", algorithm=SHA-256'
            )
            stale = ", stale=true" if refusal == "stale" else ""
            return Reply(status=401, headers={"WWW-Authenticate": challenge + stale})
        try:
            return Reply(self.call(method, {k: _value(v) for k, v in request.query.items()}))
        except RpcError as error:
            return Reply(error.content, 404 if error.content["code"] == 404 else 500)

    def answer_frame(self, frame: dict[str, Any], now: float) -> dict[str, Any]:
        """The same methods and logins, in the JSON-RPC frames that go over a WebSocket."""
        self.advance_to(now)
        envelope = {"id": frame["id"], "src": self.name, "dst": frame.get("src")}
        login = frame.get("auth", {})
        try:
            if refusal := self._check(frame["method"], login, login.get("nc", 1), _FRAME_REQUEST):
                if not (nonce := self._new_nonce()):
                    raise RpcError(429, "Too many requests")
                challenge = {"auth_type": "digest", "nonce": nonce, "realm": self.name}
                more = {"nc": 1, "algorithm": "SHA-256", "stale": refusal == "stale"}
                raise RpcError(401, json.dumps(challenge | more))
            return envelope | {"result": self.call(frame["method"], frame.get("params") or {})}
        except RpcError as error:
            return envelope | {"error": error.content}

    def call(self, method: str, params: dict[str, Any]) -> dict[str, Any]:
        component, _, verb = method.lower().partition(".")
        if method == "Shelly.GetDeviceInfo":
            return {
                "name": None,
                "id": self.name,
                "mac": MAC,
                "model": self.model,
                "gen": 2,
                "fw_id": "20260710-101108/2.0.0-g87fbfa4",
                "ver": "2.0.0",
                "app": self.app,
                "auth_en": bool(self.password),
                "auth_domain": self.name if self.password else None,
            }
        if method == "Shelly.GetComponents":
            return {"components": [], "cfg_rev": 1, "offset": 0, "total": 0}
        if verb not in ("getstatus", "getconfig"):
            raise RpcError(404, f"No handler for {method}")
        found = self.components() if verb == "getstatus" else self.configs()
        if component == "shelly":
            return {"sys": {"mac": MAC, "uptime": self.uptime_s}} | found
        if not any(key.startswith(component + ":") for key in found):
            raise RpcError(404, f"No handler for {method}")
        if (key := f"{component}:{params.get('id')}") not in found:
            raise RpcError(-105, f"Argument 'id', value {params.get('id')} not found!")
        return found[key]

    def _check(self, method: str, login: dict[str, Any], count: int, request: str) -> str:
        """Why the request is refused, or nothing."""
        if not self.password or method == "Shelly.GetDeviceInfo":
            return ""
        if not login.get("nonce"):
            return "no login"
        secret = _hash("admin", self.name, self.password)
        right = _hash(
            secret, login["nonce"], login["nc"], login.get("cnonce"), "auth", _hash(request)
        )
        nonce = self._nonces.get(login["nonce"])
        if login.get("response") == right and login.get("username") == "admin" and nonce:
            if self.now - nonce.issued > self.nonce_life_s:
                return "stale"
            if count > nonce.count and (nonce.count or count == 1):
                nonce.count = count
                return ""
        self.failed_logins += 1
        return "wrong"

    def _new_nonce(self) -> str:
        """Nothing while the table is full. After a pause, the oldest gives way."""
        if len(self._nonces) >= _NONCE_SLOTS:
            oldest = next(iter(self._nonces))
            if self.now - self._nonces[oldest].issued <= self.nonce_life_s:
                self._throttled_until = self._throttled_until or self.now + _THROTTLE_S
                if self.now < self._throttled_until:
                    return ""
            self._throttled_until = None
            del self._nonces[oldest]
        self.nonces_issued += 1
        nonce = base64.b64encode(bytes.fromhex(_hash(self.nonces_issued))[:16]).decode()
        self._nonces[nonce] = _Nonce(self.now)
        return nonce


def _value(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


class Plus1PM(Relay, Gen2):
    """With the add-on for probes."""

    kind = "shelly"
    app = "Plus1PM"
    model = "SNSW-001P16EU"
    initial_state = "off"
    _timer_s = 0.0

    def state_at_power_on(self) -> bool:
        return self.on if self.initial_state == "restore_last" else self.initial_state == "on"

    def components(self) -> dict[str, dict[str, Any]]:
        switch = {
            "id": 0,
            "source": self.source,
            "output": self.on,
            "apower": self.power_w,
            "voltage": 230.0,
            "current": round(self.power_w / 230, 3),
            "aenergy": {"total": round(self.energy_wh, 3)},
            "temperature": {"tC": 48.3, "tF": 118.9},  # its own, not the tank's
        }
        if self.timer_ends is not None:
            switch["timer_started_at"] = self.timer_ends - self._timer_s
            switch["timer_duration"] = self._timer_s
        if self.tripped:
            switch["errors"] = ["overpower"]
        found = {"switch:0": switch}
        for number, celsius in enumerate(self.probes_c(), _FIRST_PROBE_ID):
            found[f"temperature:{number}"] = (
                {"id": number, "tC": None, "tF": None, "errors": ["read"]}
                if celsius is None
                else {"id": number, "tC": round(celsius, 1), "tF": round(celsius * 1.8 + 32, 1)}
            )
        return found

    def configs(self) -> dict[str, dict[str, Any]]:
        switch = {"id": 0, "initial_state": self.initial_state, "auto_on": False, "auto_off": False}
        return super().configs() | {"switch:0": switch}

    def call(self, method: str, params: dict[str, Any]) -> dict[str, Any]:
        if method != "Switch.Set":
            return super().call(method, params)
        if params.get("id") != 0:
            raise RpcError(-105, f"Argument 'id', value {params.get('id')} not found!")
        if not isinstance(params.get("on"), bool):
            raise RpcError(-103, "Missing required argument 'on'!")
        was_on, self._timer_s = self.on, params.get("toggle_after", 0)
        self.set_contact(params["on"], "HTTP_in", self._timer_s)
        return {"was_on": was_on}


class Pro3EM(Meter, Gen2):
    kind = "shelly-pro-3em"
    app = "Pro3EM"
    model = "SPEM-003CEBEU"

    def components(self) -> dict[str, dict[str, Any]]:
        phases = {f"{name}_act_power": w for name, w in zip("abc", self.phases_w, strict=True)}
        return {"em:0": {"id": 0, **phases, "n_current": None, "total_act_power": self.power_w}}


class ProEM(Meter, Gen2):
    """Its second clamp is on some other circuit."""

    kind = "shelly-pro-em"
    app = "ProEM"
    model = "SPEM-002CEBEU50"

    def components(self) -> dict[str, dict[str, Any]]:
        return {
            f"em1:{clamp}": {"id": clamp, "voltage": 230.0, "act_power": power_w}
            for clamp, power_w in enumerate((self.power_w, 77.0))
        }
