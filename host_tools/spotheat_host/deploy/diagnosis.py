"""An examination of a board, in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from spotheat.messages import ALARMS, REASONS
from spotheat.sections.network import Wifi
from spotheat_host.deploy import fit
from spotheat_host.deploy.examination import Examination

_WEAK_SIGNAL_DBM = -80
_TLS_BLOCK_BYTES = 20_000
_SLOW_HANDSHAKE_MS = 45_000  # half the deadline of a fetch


@dataclass(frozen=True)
class Finding:
    topic: str
    ok: bool
    text: str


def stamp(moment: int) -> str:
    return f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%d %H:%M:%S} UTC"


def wifi_advice(problem: str, wifi: Wifi) -> str:
    """For the code with which the firmware names a failure to join."""
    if problem == "wrong-password":
        return "The network refuses the password. Correct it with `spotheat deploy --new-wifi`."
    if problem == "refused":
        security = (
            "If it offers only WPA2, switch off the setting wifi.wpa3"
            if wifi.wpa3
            else "If it takes only WPA3, have it allow WPA2 as well"
        )
        return f"The network turns the unit away. {security}. Also check its list of devices."
    if problem == "not-found":
        country = wifi.country or "empty, which takes the price zone's"
        return (
            f"The network {wifi.ssid!r} is not found. Check its name, the range, and that it is on "
            f"2.4 GHz. Channels 12 and 13 need the right wifi.country, which is {country}."
        )
    if problem == "no-address":
        return "The router lets the unit in but gives it no address. Check its DHCP server."
    return "The network does not answer. Check the range, the router, and any filter on it."


def diagnose(found: Examination) -> list[Finding]:
    checks = (_firmware, _settings, _sensors, _network, _devices, _heap, _resets)
    return [finding for check in checks for finding in check(found)]


def _firmware(found: Examination) -> Iterator[Finding]:
    status = found.status
    if status is None:
        yield Finding("Firmware", False, "It was not running. See the events, or deploy again.")
    else:
        yield Finding(
            "Firmware",
            True,
            f"{status['id']} runs {status['version']} ({found.board.title}), for "
            f"{status['uptime_s'] / 3600:.1f} hours. {REASONS.get(status['reason'], '')}",
        )
    alarms = status["alarms"] if status else [] if found.settings else ["no_settings"]
    for alarm in alarms:
        yield Finding("Alarm", False, ALARMS.get(alarm, alarm))


def _settings(found: Examination) -> Iterator[Finding]:
    if found.settings:
        for warning in (*found.settings.warnings, fit.too_much(found.board, found.settings)):
            if warning:
                yield Finding("Settings", False, warning)


def _devices(found: Examination) -> Iterator[Finding]:
    for finding in found.devices:
        yield Finding(finding.topic, finding.ok, finding.text)


def _sensors(found: Examination) -> Iterator[Finding]:
    """Those on the board's own pin."""
    sensors = found.settings.sensors if found.settings else []
    wanted = [sensor for sensor in sensors if not sensor.probe]
    present = found.sensors_c
    for rom, celsius in present.items():
        if celsius is None:
            yield Finding("Sensors", False, f"{rom} gives garbled readings. Check its wires.")
        elif celsius in (0, 85) or celsius > 125:
            text = f"{rom} reads {celsius:g} °C, as one does whose supply fails. Check its 3.3 V."
            yield Finding("Sensors", False, text)
        else:
            yield Finding("Sensors", True, f"{rom} reads {celsius:.1f} °C.")
    missing = [sensor.id for sensor in wanted if sensor.id not in ("", *present)]
    if missing or len(present) < len(wanted):
        yield Finding(
            "Sensors",
            False,
            f"{len(present)} of {len(wanted)} answer on pin {found.board.sensor_pin}"
            + (f"; missing: {', '.join(missing)}" if missing else "")
            + ". Check the wires and the 4.7 kΩ resistor; give a new sensor's id in the settings.",
        )
    elif not wanted and (present or not sensors):
        yield Finding("Sensors", not present, "The settings name none on the board.")


def _network(found: Examination) -> Iterator[Finding]:
    if found.failure:
        yield Finding("Network", False, f"The test broke off: {found.failure}. Deploy again.")
    if found.wifi is None or found.settings is None:
        if not found.failure:
            yield Finding("Wi-Fi", False, "No network is set. Set it up from a phone, or deploy.")
        return
    address, signal_dbm = found.wifi.address, found.wifi.signal_dbm
    if found.wifi.problem:
        yield Finding("Wi-Fi", False, wifi_advice(found.wifi.problem, found.settings.wifi))
        return
    weak = (signal_dbm or 0) < _WEAK_SIGNAL_DBM
    advice = " That is weak: move the board or the router." if weak else ""
    yield Finding("Wi-Fi", not weak, f"Joined as {address}, at {signal_dbm} dBm.{advice}")
    if found.now is None:
        text = "No time server answers. Check the internet, allow UDP 123, or set wifi.time_server."
        yield Finding("Time", False, text)
        return
    yield Finding("Time", True, f"A time server says {stamp(found.now)}.")
    for feed, (accepted, status) in found.feeds.items():
        handshake_ms = status["handshake_ms"]
        timing = f" The TLS handshake took {handshake_ms} ms." if handshake_ms else ""
        outcome = "delivers prices" if accepted else f"fails: {status['error']}"
        fast = (handshake_ms or 0) < _SLOW_HANDSHAKE_MS
        yield Finding("Prices", accepted and fast, f"{feed} {outcome}.{timing}")
    if not found.feeds and not found.failure and found.settings.tariff.spot:
        yield Finding("Prices", False, "There is no feed to ask. Set prices.zone.")


def _heap(found: Examination) -> Iterator[Finding]:
    if found.status and found.heap_used_bytes:
        free_kb = found.status["heap_free_bytes"] // 1024
        yield Finding(
            "Heap", True, f"In service: {found.heap_used_bytes // 1024} KB used, {free_kb} KB free."
        )
    if found.largest_block_bytes is not None:
        enough = found.largest_block_bytes >= _TLS_BLOCK_BYTES
        advice = (
            "" if enough else " TLS needs 20. Switch off the page or MQTT, or use a larger board."
        )
        text = f"The largest free block is {found.largest_block_bytes // 1024} KB."
        yield Finding("Heap", enough, text + advice)


def _resets(found: Examination) -> Iterator[Finding]:
    boots = found.boots
    if boots:
        text = (
            f"Starts since the last deploy: {boots['starts']}, the latest after {boots['cause']}."
        )
        if boots["fault"]:
            text += f" The last fault: {boots['fault']}."
        if boots["strikes"]:
            text += f" Crashes or hangs in a row: {boots['strikes']}. Please report this output."
        yield Finding("Resets", not boots["strikes"], text)
