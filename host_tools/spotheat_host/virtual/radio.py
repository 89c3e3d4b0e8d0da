"""The virtual board's Wi-Fi radio: `network.WLAN` as each port has it.

The order of the statuses is that of cyw43_ctrl.c and ports/esp32/network_wlan.c; the moments are
made up. A wrong password is hard to catch on both: a Pico shows it for an instant and then says
that it is idle, and an ESP32 alternates between it and "connecting".
"""

from collections.abc import Callable
from typing import Any

SSID = "virtual"
PASSWORD = "virtual-wifi-password"
LOOPBACK = "127.0.0.1"

# "dead-link" ends when the board joins again, "stuck-radio" when it switches its radio off, and
# "stuck-chip" at a reset. All three look connected.
WIFI_FAULTS = ("router-down", "dead-uplink", "dead-link", "stuck-radio", "stuck-chip")

_CONSTANTS = {
    "rp2": {
        "STAT_IDLE": 0,
        "STAT_CONNECTING": 1,
        "STAT_GOT_IP": 3,
        "STAT_CONNECT_FAIL": -1,
        "STAT_NO_AP_FOUND": -2,
        "STAT_WRONG_PASSWORD": -3,
        "PM_NONE": 0x10,
        "SEC_WPA_WPA2": 0x400006,
        "SEC_WPA3": 0x1000004,
        "SEC_WPA2_WPA3": 0x1400004,
    },
    "esp32": {
        "STAT_IDLE": 1000,
        "STAT_CONNECTING": 1001,
        "STAT_GOT_IP": 1010,
        "STAT_CONNECT_FAIL": 203,
        "STAT_NO_AP_FOUND": 201,
        "STAT_WRONG_PASSWORD": 202,
        "PM_NONE": 0,
        "SEC_WPA_WPA2": 4,
        "SEC_WPA3": 6,
        "SEC_WPA2_WPA3": 7,
    },
}
_RP2_NO_ADDRESS = 2  # joined, but DHCP has given nothing; it has no constant
_SEARCH_MS = 2600
_RP2_BAD_KEY_SHOWN_MS = 150
_ESP32_RETRY_MS = 4000
_COUNTRIES_WITH_11_CHANNELS = ("XX", "US", "CA", "TW")


class Radio:
    def __init__(self, family: str, now_ms: Callable[[], int]) -> None:
        self.networks = {SSID: PASSWORD}
        self.wpa3_only = False  # these three are the router's
        self.channel = 6
        self.gives_addresses = True
        self.visitors_on_access_point = False  # loopback is then its network while it is open
        self.fault: str | None = None
        self.joins = 0
        self.constants = _CONSTANTS[family]
        self._rp2 = family == "rp2"
        self._now_ms = now_ms
        self.reset_radio()

    def reset_radio(self) -> None:
        self.hostname = ""
        self.country = self._country_in_use = "XX"
        self._station_on = self._access_point_on = False
        self._outcome = "idle"  # of the last `connect`
        self._asked_ms = 0
        self._access_point: dict[str, Any] = {}
        self._end_faults("dead-link", "stuck-radio", "stuck-chip")

    @property
    def joined(self) -> bool:
        """Whether the radio says that it is connected."""
        if self.fault == "router-down" and self._outcome == "joined":
            self._outcome = "not-found"  # and a Pico does not come back by itself
        return self._outcome == "joined"

    @property
    def reaches_home(self) -> bool:
        """Whether packets get to the other devices in the house."""
        return self.joined and self.fault in (None, "dead-uplink")

    @property
    def access_point(self) -> dict[str, Any] | None:
        """The configuration of the board's own access point, while that is open."""
        return self._access_point if self._access_point_on else None

    def radio(self, interface: int, method: str, args: list[Any], named: dict[str, Any]) -> Any:
        """Carry out a method of `network.WLAN`. Interface 1 is the access point."""
        match method, args:
            case "isconnected", []:
                return self.joined
            case "active", []:
                return self._access_point_on if interface else self._station_on
            case "active", [on]:
                self._activate(interface, bool(on))
            case "deinit", [] if self._rp2:
                self._station_on = self._access_point_on = False
                self._end_faults("stuck-radio")
            case "config", []:
                if interface:
                    self._access_point.update(named)
            case "connect", [ssid, password] if self._rp2 or not named:
                self._join(ssid, password, named.get("security"))
            case "disconnect", []:
                self._outcome = "idle"
            case "status", []:
                return self._status()
            case "status", ["rssi"]:
                return -60
            case "ifconfig", []:
                address = "192.168.4.1" if interface else LOOPBACK
                if self.visitors_on_access_point and self._access_point_on:
                    address = LOOPBACK if interface else "192.168.1.20"
                return [address, "255.255.255.0", address, address]
            case "scan", []:
                return [(name.encode().hex(), -60) for name in self.networks if self._in_sight()]
            case _:
                raise NotImplementedError(f"the virtual radio has no such WLAN.{method}")
        return None

    def _activate(self, interface: int, on: bool) -> None:
        if not (self._station_on or self._access_point_on):
            self._country_in_use = self.country  # a Pico reads it only when its radio starts
        if interface:
            self._access_point_on = on
            return
        self._station_on = on
        if not on:
            self._outcome = "idle"
            if not self._rp2:
                self._end_faults("stuck-radio")

    def _in_sight(self) -> bool:
        """An ESP32 ignores `network.country`, and follows the router's."""
        barred = self._rp2 and self._country_in_use in _COUNTRIES_WITH_11_CHANNELS
        return self.fault != "router-down" and not (barred and self.channel > 11)

    def _join(self, ssid: str, password: str, security: int | None) -> None:
        self.joins += 1
        self._end_faults("dead-link")
        self._asked_ms = self._now_ms()
        offers_wpa3 = security in (self.constants["SEC_WPA3"], self.constants["SEC_WPA2_WPA3"])
        offers_wpa2 = security != self.constants["SEC_WPA3"]
        if not (self._station_on and ssid in self.networks and self._in_sight()):
            self._outcome = "not-found"
        elif self._rp2 and not (offers_wpa3 if self.wpa3_only else offers_wpa2):
            self._outcome = "other-security"
        elif password != self.networks[ssid]:
            self._outcome = "wrong-password"
        else:
            self._outcome = "joined" if self.gives_addresses else "no-address"

    def _status(self) -> int:
        failed_ms = self._now_ms() - self._asked_ms - _SEARCH_MS
        if self.joined:
            name = "GOT_IP"
        elif self._outcome == "idle":
            name = "IDLE"
        elif failed_ms < 0:
            name = "CONNECTING"
        elif self._outcome == "no-address":
            return _RP2_NO_ADDRESS if self._rp2 else self.constants["STAT_CONNECTING"]
        elif self._outcome != "wrong-password":
            name = "NO_AP_FOUND" if self._outcome == "not-found" else "CONNECT_FAIL"
        elif self._rp2:
            name = "WRONG_PASSWORD" if failed_ms < _RP2_BAD_KEY_SHOWN_MS else "IDLE"
        else:  # reason 15, which it reports as connecting, and reason 205
            name = "WRONG_PASSWORD" if failed_ms // _ESP32_RETRY_MS % 2 else "CONNECTING"
        return self.constants["STAT_" + name]

    def _end_faults(self, *mended: str) -> None:
        if self.fault in mended:
            self.fault = None
