"""What `spotheat doctor` reads and tries on a board. It changes nothing that is stored there."""

import json
from dataclasses import dataclass, field
from typing import Any

from spotheat.hardware.events import FILES as EVENT_FILES
from spotheat.settings import Settings, SettingsError
from spotheat_host.deploy import probe
from spotheat_host.deploy.boards import BoardType
from spotheat_host.deploy.devices import DeviceFinding, examine_devices
from spotheat_host.deploy.link import BoardError, Link
from spotheat_host.errors import UserError

# The firmware has just been interrupted, and its objects are still there.
_LAST_STATUS = """
_unit = sys.modules["spotheat.app"].unit
gc.collect()
_used = gc.mem_alloc()
print(json.dumps([_unit.status(), _used]))
"""

_BEGIN_CHECKUP = """
from spotheat.checkup import Checkup
_checkup = Checkup(json.loads({settings!r}), sys.path[0])
"""

# Where TLS finds its buffers: an ESP32 takes them from the IDF's heap, a Pico from Python's.
_LARGEST_BLOCK = """
gc.collect()
try:
    import esp32
    _size = max(_region[2] for _region in esp32.idf_heap_info(esp32.HEAP_DATA))
except ImportError:
    _size = gc.mem_free()
    while _size > 0:
        try:
            bytearray(_size)
            break
        except MemoryError:
            _size -= 2048
print(json.dumps(_size))
"""


@dataclass(frozen=True)
class Event:
    time: int | None
    uptime_s: int
    code: str
    detail: str


@dataclass(frozen=True)
class WifiTry:
    problem: str
    address: str
    signal_dbm: int | None


@dataclass
class Examination:
    """None stands for what could not be read or tried."""

    board: BoardType
    settings: Settings | None
    boots: dict[str, Any] | None
    events: list[Event]
    status: dict[str, Any] | None = None
    heap_used_bytes: int | None = None
    largest_block_bytes: int | None = None
    sensors_c: dict[str, float | None] = field(default_factory=dict)
    wifi: WifiTry | None = None
    now: int | None = None
    feeds: dict[str, tuple[bool, dict[str, Any]]] = field(default_factory=dict)
    devices: list[DeviceFinding] = field(default_factory=list)
    failure: str | None = None  # why the trials ended early


def _ask(link: Link, code: str) -> Any:
    return json.loads(link.run(code).splitlines()[-1])


def _read_events(link: Link) -> list[Event]:
    events = []
    for line in b"\n".join(link.read(path) or b"" for path in EVENT_FILES).splitlines():
        try:
            version, moment, uptime_s, code, detail = json.loads(line)
        except (ValueError, TypeError):
            continue
        if version == 1:
            events.append(Event(moment, uptime_s, code, detail))
    return events


def examine(link: Link, click: bool = False) -> Examination:
    try:
        block_bytes = _ask(link, _LARGEST_BLOCK)
        status, used_bytes = _ask(link, _LAST_STATUS)
    except BoardError:
        status = used_bytes = block_bytes = None
    link.import_deployed()
    board = probe.identify(link, None)
    raw = probe.read_stored(link, "settings")
    try:
        settings = None if raw is None else Settings.from_dict(raw)
    except SettingsError as error:
        raise UserError(
            f"the board's settings are unknown to this spotheat ({error}); use the version "
            "that deployed it, or deploy with --settings FILE"
        ) from None
    boots = probe.read_stored(link, "boots")
    found = Examination(board, settings, boots, _read_events(link), status, used_bytes, block_bytes)
    found.sensors_c = probe.read_sensors(link, board)
    if settings and settings.wifi.ssid:
        try:
            _try_network(link, found, raw, settings)
        except BoardError as error:
            found.failure = str(error)
    if settings:
        found.devices = examine_devices(settings, click)
    return found


def _try_network(link: Link, found: Examination, raw: dict[str, Any], settings: Settings) -> None:
    """With the firmware's own code, so that what fails here is what fails in service."""

    def tried(call: str) -> Any:
        return _ask(link, f"print(json.dumps(_checkup.{call}))")

    link.run(_BEGIN_CHECKUP.format(settings=json.dumps(raw, ensure_ascii=False)))
    found.wifi = WifiTry(*tried("join()"))
    found.now = None if found.wifi.problem else tried("time()")
    if found.now is not None and settings.tariff.spot:
        for feed in settings.prices.active_feeds:
            accepted, status = tried(f"fetch({feed!r}, {found.now})")
            found.feeds[feed] = (accepted, status)
