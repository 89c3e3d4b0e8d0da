"""The pins that board.json names, and the chip's reset."""

import json

import machine


class Board:
    def __init__(self) -> None:
        with open("board.json") as file:
            facts = json.load(file)
        pin = machine.Pin
        self._off_level: int = facts["relay_active_low"]
        self._relay = pin(facts["relay_pin"], pin.OUT, value=self._off_level)
        self.relay_on = False
        self.name: str = facts["name"]
        self.watchdog_limit_ms: int = facts["watchdog_limit_ms"]
        self.sensor_pin = pin(facts["sensor_pin"])
        self.button = pin(facts["button_pin"], pin.IN, pin.PULL_UP)  # reads 0 when pressed
        self.led = pin(facts["led_pin"], pin.OUT)
        self.powered_on = machine.reset_cause() == machine.PWRON_RESET

    def switch_relay(self, on: bool) -> None:
        self._relay.value(self._off_level ^ on)
        self.relay_on = on

    def reset(self) -> None:
        self.switch_relay(False)
        machine.reset()
