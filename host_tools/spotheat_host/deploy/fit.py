"""Which features fit a board's heap."""

from spotheat.settings import Settings
from spotheat_host.deploy.boards import BoardType

# On the 64-bit interpreter, as `make bench ONLY=heap` measures it.
EVERYTHING_KB = 190

_EXTRAS = ("the page", "MQTT", "a grid meter")


def has_room_for_page(board: BoardType) -> bool:
    return board.heap_kb >= EVERYTHING_KB


def what_fits(board: BoardType) -> str:
    if board.heap_kb >= EVERYTHING_KB:
        return "Its memory holds every feature."
    return f"Its memory holds the heater's control and a network relay, not {', '.join(_EXTRAS)}."


def too_much(board: BoardType, settings: Settings) -> str:
    """A sentence if the settings ask for more than fits, or else ""."""
    remedies = {
        "set web.enabled to false": settings.web.enabled,
        "empty mqtt.host": settings.mqtt.host,
        "empty meter.kind": settings.meter.kind,
    }
    needed = [remedy for remedy, is_on in remedies.items() if is_on]
    if board.heap_kb >= EVERYTHING_KB or not needed:
        return ""
    return (
        f"The {board.title} lacks the memory for these settings, so it may get no prices. "
        f"Use a Pico W, or {' and '.join(needed)}."
    )
