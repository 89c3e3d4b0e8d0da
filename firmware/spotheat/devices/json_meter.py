"""Any meter that gives its power as JSON, at an address or in an MQTT message."""

from spotheat.devices import GARBLED
from spotheat.devices.replies import is_number, parse, pick

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.devices.kinds import Ask
    from spotheat.sections.devices import Meter


def number_at(tree: "Any", field: str) -> float:
    """`field` is keys and list positions with dots between. A key may hold dots itself."""
    key = ""
    for part in field.split(".") if field else ():
        key += part
        is_place = isinstance(tree, list) and key and not key.strip("0123456789")
        inner = pick(tree, int(key) if is_place else key)
        tree, key = (tree, key + ".") if inner is None else (inner, "")
    if isinstance(tree, str):  # Home Assistant's states are text
        tree = parse(tree.encode())
    if key or not is_number(tree):
        raise ValueError(GARBLED)
    return float(tree)


async def read(ask: "Ask", settings: "Meter") -> float:
    return number_at(await ask(settings.path), settings.field)
