"""What the requests of one web server share."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine import Pin

    from spotheat.api import Api
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.lifecycle import Lifecycle


class Site:
    """The routes are on loan and keep no state, so they keep it here."""

    visitors = 0
    busy = False  # with a heavy request
    accepted = b""  # a quick digest of the password that was last right
    watched: "Any" = None  # the device whose readings the page is showing
    joining = ""  # how joining the home network is going, during set-up

    def __init__(
        self, api: "Api", sensor_pin: "Pin", life: "Lifecycle", clock: "Clock", log: "Log"
    ) -> None:
        self.api = api
        self.sensor_pin = sensor_pin
        self.life = life
        self.clock = clock
        self.log = log
        self.guesses: dict[str, Any] = {}
