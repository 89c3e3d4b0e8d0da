"""Takes values out of replies that may hold anything."""

import json

from spotheat.devices import GARBLED, OVERSIZED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.sections.devices import Meter

MOST_BYTES = 6144
_MOST_VALUES = 300  # the tree takes many times the text's room; a HomeWizard P1 sends about 70
_MOST_W = 1000000
_POWER_ON_C = 85  # what a DS18B20 says after it has lost its supply


class Reading:
    """A relay's state. `probes_c` is by the probe's number, from 1."""

    restarted = False  # the device has just started, and set its relay by its power-on state
    tripped = False  # it has switched off to protect itself

    def __init__(self, on: "Any", power_w: "Any") -> None:
        if not isinstance(on, bool):
            raise ValueError(GARBLED)
        self.on = on
        self.power_w = None if power_w is None else abs(watts(power_w))
        self.probes_c: dict[int, float] = {}

    def add_probe(self, number: int, celsius: "Any") -> None:
        """Leaves out a failed probe, which devices report as null, 85 or 999."""
        if is_number(celsius) and -20 < celsius < 125 and celsius != _POWER_ON_C:
            self.probes_c[number] = celsius


def parse(text: bytes) -> "Any":
    marks = text.count(b",") + text.count(b"[") + text.count(b"{")
    if len(text) > MOST_BYTES or marks > _MOST_VALUES:
        raise ValueError(OVERSIZED)
    try:
        return json.loads(text)
    except (ValueError, TypeError):  # MicroPython's TypeError: a list in a key's place
        raise ValueError(GARBLED)


def pick(tree: "Any", *path: "str | int") -> "Any":
    """The value at the end of these keys and list positions, or None."""
    for step in path:
        if isinstance(tree, dict):
            tree = tree.get(step)
        elif isinstance(tree, list) and isinstance(step, int) and step < len(tree):
            tree = tree[step]
        else:
            return None
    return tree


def is_number(value: "Any") -> bool:
    return type(value) in (int, float) and -1e12 < value < 1e12


def watts(value: "Any") -> float:
    if not is_number(value) or abs(value) > _MOST_W:
        raise ValueError(GARBLED)
    return float(value)


def grid_watts(value: float, settings: "Meter") -> float:
    return watts(value * (-settings.scale if settings.reversed else settings.scale))
