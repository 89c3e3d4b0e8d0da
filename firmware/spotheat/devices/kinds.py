"""From a kind in the settings to its module and its login, which are imported only now."""

from binascii import b2a_base64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable
    from typing import Any, Protocol

    from spotheat.devices.digest import Challenge
    from spotheat.devices.replies import Reading
    from spotheat.sections.devices import Meter

    Ask = Callable[[str], Awaitable[Any]]

    class Login(Protocol):
        def sign(self, target: str) -> tuple[str, str]:
            """The path and query to request, and the Authorization header or ""."""

        def refused(self, challenge: bytes) -> bool:
            """Take a refusal's WWW-Authenticate header. Returns whether to ask again."""

    class RelayDriver(Protocol):
        async def read(self, ask: Ask, channel: int, probes: int) -> Reading:
            """`probes` is the highest number that is of interest."""

        async def switch(self, ask: Ask, channel: int, on: bool, timer_s: int, rest: bool) -> None:
            """Set the relay so that, left alone for `timer_s`, it is in the state `rest`."""

    class MeterDriver(Protocol):
        async def read(self, ask: Ask, settings: Meter) -> float:
            """The grid's power, before the settings' scale and sign."""


def relay_driver(kind: str) -> "RelayDriver":
    if kind == "shelly":
        from spotheat.devices import shelly

        return shelly
    if kind == "shelly-gen1":
        from spotheat.devices import shelly_gen1

        return shelly_gen1
    from spotheat.devices import tasmota

    return tasmota


def meter_driver(kind: str) -> "MeterDriver":
    if kind == "shelly-em":
        from spotheat.devices import shelly_em

        return shelly_em
    if kind == "shelly-pro-3em":
        from spotheat.devices import shelly_pro_3em

        return shelly_pro_3em
    if kind == "shelly-pro-em":
        from spotheat.devices import shelly_pro_em

        return shelly_pro_em
    if kind == "homewizard":
        from spotheat.devices import homewizard

        return homewizard
    if kind == "tasmota":
        from spotheat.devices import tasmota_meter

        return tasmota_meter
    if kind == "fronius":
        from spotheat.devices import fronius

        return fronius
    from spotheat.devices import json_meter

    return json_meter


def login_for(kind: str, password: str, kept: "Challenge") -> "Login | None":
    if not password or kind in ("homewizard", "fronius"):
        return None
    if kind in ("shelly", "shelly-pro-3em", "shelly-pro-em"):
        from spotheat.devices.digest import Digest

        return Digest(password, kept)
    from spotheat.devices.fixed_login import FixedLogin

    if kind == "tasmota":
        escaped = "".join([f"%{byte:02X}" for byte in password.encode()])
        return FixedLogin("", "&user=admin&password=" + escaped)
    if kind == "json" and ":" not in password:
        return FixedLogin("Bearer " + password, "")
    # The user is admin, unless the password is written user:password.
    pair = password if ":" in password else "admin:" + password
    return FixedLogin("Basic " + b2a_base64(pair.encode()).decode().strip(), "")
