"""The pins that board.json names, and the chip's reset.

An update over the network keeps the old board.json, so what later releases added to it is optional.
"""

import json
import os

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_TLS_BYTES = 42000  # with its socket, at the peak of a handshake


def was_powered_on() -> bool:
    return bool(machine.reset_cause() == machine.PWRON_RESET)


def reset() -> None:
    machine.reset()


def lacks_room_for_tls() -> bool:
    """Only an ESP32 can tell beforehand: its TLS takes no Python heap, but the system's."""
    if os.uname()[0] != "esp32":
        return False
    import esp32

    regions = esp32.idf_heap_info(esp32.HEAP_DATA)
    return bool(sum(free_bytes for _, free_bytes, _, _ in regions) < _TLS_BYTES)


def _button(number: int) -> "Callable[[], int]":
    pin = machine.Pin(number, machine.Pin.IN, machine.Pin.PULL_UP)
    return lambda: not pin.value()


class Board:
    def __init__(self) -> None:
        with open("board.json") as file:
            facts = json.load(file)
        pin = machine.Pin
        self._off_level: int = facts["relay_active_low"]
        self._relay = pin(facts["relay_pin"], pin.OUT, value=self._off_level)
        self.relay_on = False
        self.name: str = facts["name"]
        self.sensor_pin = pin(facts["sensor_pin"])
        if facts.get("sensor_power_pin") is not None:
            pin(facts["sensor_power_pin"], pin.OUT, value=1)
        self._dark_level: int = facts.get("led_active_low", False)
        self._led = pin(facts["led_pin"], pin.OUT, value=self._dark_level)
        self._buttons = [_button(facts["button_pin"])]
        if os.uname()[0] == "rp2":
            import rp2

            self._buttons.append(rp2.bootsel_button)
        elif facts.get("boot_button_pin") is not None:
            self._buttons.append(_button(facts["boot_button_pin"]))

    def switch_relay(self, on: bool) -> None:
        """Allocates nothing, so that the watchdog's interrupt may call it."""
        self._relay.value(self._off_level ^ on)
        self.relay_on = on

    def light(self, lit: bool) -> None:
        self._led.value(self._dark_level ^ lit)

    def is_pressed(self) -> bool:
        """The set-up button, or the board's own BOOT button."""
        return any(pressed() for pressed in self._buttons)
