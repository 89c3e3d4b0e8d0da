"""What all stand-ins share: HTTP, faults, and a relay's contact with its timer."""

import json
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any, ClassVar
from urllib.parse import parse_qsl

FAULTS = {
    "gone": "it is off the network; its timer runs on",
    "slow": "it obeys at once, and answers after half a minute",
    "busy": "it answers 429 and does nothing",
    "cut-off": "it obeys, and the connection drops in mid-body",
    "garbage": "it obeys, and sends random bytes in place of HTTP",
    "nonsense": "it obeys, and sends JSON in which every value is of the wrong kind",
    "html": "another device has its address, and answers with a web page",
    "oversized": "the same, with 100 KB",
    "wrong-password": "somebody has set another password",
}

_SLOW_S = 30
_PAGE = b"<!DOCTYPE html>\n<html><body><h1>Printer</h1></body></html>"


@dataclass(frozen=True)
class Answer:
    data: bytes  # empty hangs up
    delay_s: float = 0


@dataclass(frozen=True)
class Request:
    target: str
    path: str
    query: dict[str, str]
    headers: dict[str, str]  # by their names in small letters

    @classmethod
    def parse(cls, data: bytes) -> "Request":
        first, *lines = data.partition(b"\r\n\r\n")[0].decode(errors="replace").split("\r\n")
        target = first.partition(" ")[2].rpartition(" ")[0]
        path, _, query = target.partition("?")
        pairs = (line.partition(":") for line in lines)
        headers = {name.lower(): value.strip() for name, _, value in pairs}
        return cls(target, path, dict(parse_qsl(query)), headers)


@dataclass
class Reply:
    body: Any = b""  # bytes, or a value to send as JSON
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)
    chunked: bool = False

    def encode(self) -> bytes:
        body, kind = self.body, "text/html"
        if not isinstance(body, bytes):
            body, kind = json.dumps(body, separators=(",", ":")).encode(), "application/json"
        headers = {"Content-Type": kind, "Connection": "close", **self.headers}
        if self.chunked:
            headers["Transfer-Encoding"] = "chunked"
            pieces = [piece for piece in (body[:1], body[1:]) if piece] + [b""]
            body = b"".join(b"%x\r\n%s\r\n" % (len(piece), piece) for piece in pieces)
        else:
            headers["Content-Length"] = str(len(body))
        head = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        return (
            f"HTTP/1.1 {self.status} {HTTPStatus(self.status).phrase}\r\n{head}\r\n".encode() + body
        )


NOT_FOUND = Reply(b"Not Found", 404)


def _nonsense(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _nonsense(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_nonsense(inner) for inner in value]
    return 1e30 if isinstance(value, str) else "n/a"


class Device(ABC):
    kind: ClassVar[str]  # as in the settings

    def __init__(self, password: str) -> None:
        self.fault: str | None = None  # one of FAULTS
        self.requests = 0
        self.now: float = 0
        self._password = password
        self._started: float | None = None

    @property
    def password(self) -> str:
        return "another password" if self.fault == "wrong-password" else self._password

    @property
    def uptime_s(self) -> int:
        return int(self.now - (self._started or 0))

    def settings(self, host: str, port: int = 80) -> dict[str, Any]:
        """The section of the settings that leads to this device."""
        return {"kind": self.kind, "host": host, "port": port, "password": self._password}

    def advance_to(self, now: float) -> None:
        if self._started is None:
            self._started = now - 86400  # it was there before the board
        self.now = max(self.now, now)

    def restart(self, now: float) -> None:
        """As after a short power cut."""
        self.advance_to(now)
        self._started = self.now

    def answer(self, request: bytes, now: float) -> Answer | None:
        """The answer to one whole request, or None if there will be none."""
        self.advance_to(now)
        fault = self.fault
        if fault and fault not in FAULTS:
            raise ValueError(f"no fault is called {fault}")
        if fault == "gone":
            return None
        self.requests += 1
        if fault == "busy":
            return Answer(Reply(status=429).encode())
        if fault in ("html", "oversized"):
            return Answer(Reply(_PAGE.ljust(100_000 if fault == "oversized" else 0)).encode())
        reply = self.respond(Request.parse(request))
        if reply is None:
            return Answer(b"")
        if fault == "garbage":
            return Answer(random.Random(self.requests).randbytes(300))
        if fault == "nonsense" and reply.status == 200:
            reply = Reply(_nonsense(reply.body))
        data = reply.encode()
        return Answer(data[:-9] if fault == "cut-off" else data, _SLOW_S if fault == "slow" else 0)

    @abstractmethod
    def respond(self, request: Request) -> Reply | None:
        """What the healthy device says. None hangs up."""


class Meter(Device):
    def __init__(self, grid_w: Callable[[], float], password: str) -> None:
        super().__init__(password)
        self.reversed = False  # its clamps are on backwards
        self._grid_w = grid_w

    @property
    def power_w(self) -> float:
        return round(-self._grid_w() if self.reversed else self._grid_w(), 1)

    @property
    def phases_w(self) -> list[float]:
        """Uneven, so that no single phase passes for the sum."""
        return [round(self.power_w - 250, 1), 400.0, -150.0]


class Relay(Device):
    def __init__(
        self,
        power_w: Callable[[], float],
        probes_c: Callable[[], Sequence[float | None]],
        on_switch: Callable[[float, bool], object],
        password: str,
    ) -> None:
        super().__init__(password)
        self.on = False
        self.welded = False  # power flows whatever `on` says; the caller's heater is not told
        self.timer_ends: float | None = None
        self.energy_wh = 0.0
        self.flash_writes = 0
        self.source = "init"  # of the last switching, in Shelly's words
        self.tripped = False
        self.probes_c = probes_c
        self._power_w = power_w
        self._on_switch = on_switch

    @property
    def power_w(self) -> float:
        return round(self._power_w(), 1) if self.on or self.welded else 0.0

    def advance_to(self, now: float) -> None:
        if self.timer_ends is not None and self.timer_ends <= now:
            self._count_until(self.timer_ends)
            self.set_contact(self.state_after_timer(), "timer")
        self._count_until(now)

    def set_contact(self, on: bool, source: str, timer_s: float = 0) -> None:
        """Any switching ends the timer before it."""
        self.source, self.timer_ends = source, self.now + timer_s if timer_s else None
        self.tripped &= not on
        if on != self.on:
            self.on = on
            self._on_switch(self.now, on)

    def press(self, now: float) -> None:
        """Its own button."""
        self.advance_to(now)
        self.set_contact(not self.on, "button")

    def trip(self, now: float) -> None:
        """Its overload protection."""
        self.advance_to(now)
        self.set_contact(False, "overpower")
        self.tripped = True

    def restart(self, now: float) -> None:
        super().restart(now)
        self.set_contact(self.state_at_power_on(), "init")

    def state_after_timer(self) -> bool:
        return not self.on

    @abstractmethod
    def state_at_power_on(self) -> bool: ...

    def _count_until(self, moment: float) -> None:
        if self._started is not None and moment > self.now:
            self.energy_wh += self.power_w * (moment - self.now) / 3600
        super().advance_to(moment)
