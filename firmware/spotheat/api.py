"""The one status object and the one set of commands behind the page, MQTT and the doctor."""

import asyncio
import gc

from spotheat import VERSION
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from spotheat.control.controller import Controller
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.heater import Heater
    from spotheat.identity import Identity
    from spotheat.lifecycle import Lifecycle
    from spotheat.net.wifi import Wifi
    from spotheat.services.prices.fetcher import Fetcher
    from spotheat.settings import Settings

_LONGEST_BOOST_MIN = 720
_LONGEST_AHEAD_S = 366 * 86400
_STEP_WAIT_MS = 2500
_STEP_LOOK_MS = 100


def _whole(name: str, value: "Any", low: int, high: int) -> int:
    if type(value) is not int or not low <= value <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}")
    return value


class Api:
    def __init__(
        self,
        heater: "Heater",
        fetcher: "Fetcher | None",
        wifi: "Wifi",
        identity: "Identity",
        life: "Lifecycle",
        clock: "Clock",
        log: "Log",
    ) -> None:
        self._heater = heater
        self.network_relay = heater.network_relay
        self.meter = heater.meter
        self.switch_pin = heater.board.switch_relay
        self.lend_pin = heater.lend_pin
        self._fetcher = fetcher
        self._wifi = wifi
        self.identity = identity
        self._life = life
        self._clock = clock
        self._log = log

    @property
    def settings(self) -> "Settings":
        return self._heater.settings

    @property
    def controller(self) -> "Controller | None":
        """To read from. None in safe mode and without settings."""
        return self._heater.controller

    @property
    def configured(self) -> bool:
        return self._heater.regulator is not None

    @property
    def steps(self) -> int:
        return self._heater.steps

    def decision(self) -> tuple[bool, str]:
        """The relay and its reason: the cheapest way to notice that the status has changed."""
        regulator = self._heater.regulator
        return self._heater.is_on(), regulator.reason if regulator else "no_settings"

    def status(self) -> "dict[str, Any]":
        """Everything that an owner may see, and no secret."""
        heater, life, now = self._heater, self._life, self._clock.now()
        values: dict[str, Any] = {}
        if heater.controller and self._fetcher:
            with OnLoan():
                from spotheat.control.report import status
            values = status(heater.controller, now)
            values["feed"] = self._fetcher.status()
        troubles = (
            ("no_settings", not self.configured),
            ("safe_mode", life.safe_mode),
            ("storage_failing", life.storage_failing),
            ("no_wifi", self._wifi.problem),
        )
        values["alarms"] = [code for code, holds in troubles if holds] + heater.alarms()
        values["switch"] = self.network_relay.status() if self.network_relay else None
        values["meter"] = self.meter.status() if self.meter else None
        values["warnings"] = heater.settings.warnings
        values["relay"], values["reason"] = self.decision()
        values["temperatures_c"] = heater.temperatures_c
        values["id"] = self.identity.id
        values["version"] = VERSION
        values["now"] = now
        values["uptime_s"] = self._clock.uptime_s()
        values["timezone"] = heater.settings.active_timezone
        values["currency"] = heater.settings.prices.active_currency
        values["starts"] = life.boots["starts"]
        values["last_fault"] = life.boots["fault"]
        values["heap_free_bytes"] = gc.mem_free()
        return values

    def shown_settings(self) -> "dict[str, Any]":
        """As `Settings.to_dict` gives them, without secrets."""
        with OnLoan():
            from spotheat.settings_view import shown
        values: dict[str, Any] = shown(self._heater.settings)
        return values

    def command(self, name: str, arguments: "dict[str, Any]") -> None:
        """Carry out boost {minutes}, away {until}, off {off} or limits {limits}.

        A ValueError says what was wrong, and then nothing has changed.
        """
        controller = self._heater.controller
        if not controller:
            raise ValueError("the unit takes no commands in safe mode or without settings")
        if name == "boost":
            minutes = _whole("minutes", arguments.get("minutes", 60), 0, _LONGEST_BOOST_MIN)
            controller.boost(minutes)
            done = str(minutes)
        elif name == "away":
            until, now = arguments.get("until"), self._clock.now()
            if until == 0:
                controller.set_away(0)
            elif now is None:
                raise ValueError("the unit does not know the time yet; try again in a minute")
            else:
                controller.set_away(_whole("until", until, now, now + _LONGEST_AHEAD_S))
            done = str(controller.away_until)
        elif name == "off":
            if type(arguments.get("off")) is not bool:
                raise ValueError("off must be true or false")
            controller.set_off(arguments["off"])
            done = "true" if arguments["off"] else "false"
        elif name == "limits":
            controller.set_limits(arguments["limits"])
            done = str(len(arguments["limits"]))
        else:
            raise ValueError("no such command; use boost, away, off or limits")
        self._log("command", name + " " + done)
        self._heater.note_change()

    def change_settings(
        self,
        changes: "dict[str, Any]",
        prove_by: str = "",
        tag: str = "",
        veto: "Callable[[Settings], None] | None" = None,
    ) -> tuple[str, list[str]]:
        """Check and store `changes`; a ValueError leaves everything as it was.

        Returns the result and the new settings' warnings. The result is "applied", or "restart" or
        "trial" if the unit restarts in a few seconds. `prove_by` is "wifi" or
        "broker": what must be reached again if the change touches the way there. That trial's
        outcome is stored under `tag`. `veto` sees the checked settings first, and may raise.
        """
        with OnLoan():
            from spotheat.configuration import change
        return change(self._heater, self._life, self._log, changes, prove_by, tag, veto)

    def check_settings(self, raw: "dict[str, Any]") -> "Settings":
        """Stores nothing. Raises a ValueError whose `path` names the wrong setting."""
        with OnLoan():
            from spotheat.configuration import check
        self._heater.make_room()
        return check(raw)

    async def next_step(self) -> None:
        """Wait for the step that follows a command or a change, but not for long."""
        steps = self.steps
        for _ in range(_STEP_WAIT_MS // _STEP_LOOK_MS):
            if self.steps != steps:
                return
            await asyncio.sleep_ms(_STEP_LOOK_MS)
