"""The link to the home network. A radio can claim a dead link, so it is judged by traffic."""

import network

from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.sections import network as declared

_FAILURES_TO_REJOIN = 3
# The European countries that a Pico's radio knows. The others have the same channels as Germany.
_COUNTRIES = "AT BE CH CZ DK EE ES FI FR GB GR HU IT LT LU LV NL NO PL PT SE SI SK"


def _country_of(zone: str) -> str:
    return zone[:2] if zone[:2] in _COUNTRIES.split() else "DE"


class Wifi:
    def __init__(
        self, wanted: "declared.Wifi", hostname: str, clock: "Clock", log: "Log", zone: str = ""
    ) -> None:
        # Before anything starts the radio. Without a country, a Pico lacks channels 12 and 13.
        network.country(wanted.country or _country_of(zone))
        self._wanted = wanted
        self._hostname = hostname
        self._clock = clock
        self._log = log
        self.radio = network.WLAN(network.STA_IF)
        self.online = False
        self.address = ""
        self.problem = ""  # why the last try to join failed
        self.joins = 0  # tries since the last answer
        self._failures = 0  # requests in a row that got no answer
        self._troubled_since_s = 0  # when the first of those tries began
        self._heard = False  # whether anything has answered since the unit started

    def note_traffic(self, answered: bool) -> None:
        """Report whether the far end of a request answered at all."""
        if answered:
            self._failures = self.joins = 0
            self._heard = True
        else:
            self._failures += 1

    def needs_joining(self) -> bool:
        working = self.online and self.radio.isconnected()
        return not working or self._failures >= _FAILURES_TO_REJOIN

    def lost_for_s(self) -> int:
        """How long a link that has worked since the start has been without an answer; else 0."""
        return self._clock.uptime_s() - self._troubled_since_s if self._heard and self.joins else 0

    async def join(self, beside_access_point: bool = False) -> bool:
        """One try, with a harder remedy if no traffic has followed the last."""
        with OnLoan():
            from spotheat.net.joining import join, leave
        if not self.joins:
            self._troubled_since_s = self._clock.uptime_s()
        self.online = False
        self._failures = 0
        self.joins += 1
        network.hostname(self._hostname)
        await leave(self.radio, self.joins > 1, beside_access_point)
        problem = await join(self.radio, self._wanted)
        if not problem:
            self.online, self.address = True, self.radio.ifconfig()[0]
            if self.joins == 1 or self.problem:
                self._log("wifi-joined", self.address)
        elif problem != self.problem:
            self._log("wifi-failed", problem)
        self.problem = problem
        if problem and beside_access_point:
            self.radio.disconnect()  # searching takes the radio off the access point's channel
        return self.online
