"""Who this unit is, as `spotheat deploy` has stored it."""

from binascii import crc32

from spotheat.hardware import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.hardware.events import Log


class Identity:
    def __init__(self, board_name: str, log: "Log") -> None:
        self._log = log
        self.board_name = board_name
        self.id = self.stored("id") or "spotheat"
        self.seed: int = crc32(self.id.encode()) & 0xFFFFFFF
        """Differs by unit and never changes, so that a fleet does nothing all at once."""

    def stored(self, name: str) -> str:
        """The "id", the update "key" or the "setup_password". Secrets stay off the heap."""
        value: str = (flash.load("identity", self._log) or {}).get(name) or ""
        return value
