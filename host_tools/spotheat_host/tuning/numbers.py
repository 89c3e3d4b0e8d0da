"""The fitted numbers as their file declares them: reading, trying and writing them."""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import spotheat.control.fitted as fitted

SOURCE = Path(fitted.__file__)

_RANGE = re.compile(r"From ([\d.]+) to ([\d.]+)\.\W+$")
_WITHOUT_SENSORS = "# A tank without sensors."


@dataclass(frozen=True)
class Number:
    name: str
    value: float
    low: float
    high: float
    sensors: bool  # whether it is fitted on homes with sensors, or on those without


def declared(source: str) -> list[Number]:
    """Each assignment has to be followed by a docstring that ends in its range."""
    body = ast.parse(source).body
    last_with_sensors = source[: source.index(_WITHOUT_SENSORS)].count("\n")
    numbers = []
    for at, statement in enumerate(body):
        if not isinstance(statement, ast.Assign):
            continue
        name, value = ast.unparse(statement.targets[0]), ast.literal_eval(statement.value)
        found = _RANGE.search("".join(ast.unparse(it) for it in body[at + 1 : at + 2]))
        if not found or not float(found[1]) <= value <= float(found[2]):
            raise ValueError(
                f'{name} needs a docstring that ends "From A to B.", with it in between'
            )
        sensors = statement.lineno <= last_with_sensors
        numbers.append(Number(name, value, float(found[1]), float(found[2]), sensors))
    return numbers


def apply(values: Mapping[str, float]) -> None:
    """Make the controllers of this process use these values."""
    for name, value in values.items():
        setattr(fitted, name, value)


def rewritten(source: str, values: Mapping[str, float]) -> str:
    for name, value in values.items():
        source = re.sub(rf"(?m)^{name} = .*$", f"{name} = {float(value)!r}", source)
    return source
