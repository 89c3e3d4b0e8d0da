"""Reading what came from the broker. Any unit may be broken or in the wrong hands.

Nothing here raises: what is not of the expected kind comes back empty or as None.
"""

import json
from typing import Any

LARGEST_BYTES = 8192


def document(payload: bytes | None) -> dict[str, Any]:
    """A JSON object of format 1."""
    if not payload or len(payload) > LARGEST_BYTES:
        return {}
    try:
        found = section(json.loads(payload.decode(errors="replace")))
    except (ValueError, RecursionError):
        return {}
    return found if found.get("format") == 1 else {}


def section(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def items(value: object, most: int) -> list[Any]:
    return value[:most] if isinstance(value, list) else []


def text(value: object, most: int = 32) -> str:
    """Without anything that a terminal would obey, or that a spreadsheet would compute."""
    if not isinstance(value, str):
        return ""
    shown = "".join(letter if letter.isprintable() else "?" for letter in value[:most]).strip()
    return "?" + shown[1:] if shown.startswith(("=", "+", "-", "@")) else shown


def sentences(value: object) -> tuple[str, ...]:
    return tuple(filter(None, (text(item, 200) for item in items(value, 8))))


def number(value: object, least: float = -1e12, most: float = 1e12) -> float | None:
    good = isinstance(value, int | float) and not isinstance(value, bool) and least <= value <= most
    return value if good else None  # type: ignore[return-value]


def plain(value: object, depth: int = 5) -> Any:
    """A copy that is safe to write as JSON: no deeper than settings are, and with no NaN."""
    if isinstance(value, dict) and depth:
        return {name: plain(inner, depth - 1) for name, inner in value.items()}
    if isinstance(value, list) and depth:
        return [plain(inner, depth - 1) for inner in value]
    return value if isinstance(value, str | bool) else number(value)
