"""The few questions that make a first settings file."""

import getpass
import sys
from collections.abc import Callable
from typing import Any

from spotheat.feeds import zones
from spotheat.settings import SCALDING_C, Settings, SettingsError
from spotheat_host.errors import UserError

SHORTEST_PASSWORD = 8


def _ask(question: str, hidden: bool = False) -> str:
    try:
        if hidden and sys.stdin.isatty():
            return getpass.getpass(question + ": ")
        return input(question + ": ")
    except EOFError:
        raise UserError(
            "the questions got no answers; run this in a terminal, or pass --settings FILE "
            "or --phone-setup"
        ) from None


def _number(answer: str) -> float:
    try:
        return float(answer.replace(",", "."))
    except ValueError:
        raise ValueError("Please type a number") from None


def _yes(answer: str) -> bool:
    if answer.lower() not in ("y", "yes", "n", "no"):
        raise ValueError("Please type y or n")
    return answer.lower().startswith("y")


def _ask_into(
    raw: dict[str, Any],
    place: dict[str, Any],
    name: str,
    question: str,
    convert: Callable[[str], Any],
    default: str | None = None,
    hidden: bool = False,
) -> None:
    """Ask until the answer, put into `place` within `raw`, passes the settings' own checks."""
    while True:
        answer = _ask(question + (f" [{default}]" if default else ""), hidden)
        if not answer and default is None:
            continue
        try:
            place[name] = convert(answer or default or "")
            Settings.from_dict(raw)
            return
        except (SettingsError, ValueError) as error:
            print(f"  {error}.")


def ask_settings(sensors_c: dict[str, float | None]) -> dict[str, Any]:
    """`sensors_c` holds the sensors found on the board, with their temperatures."""
    raw: dict[str, Any] = {"wifi": {}, "prices": {}, "tank": {}, "tariff": {}, "sensors": []}
    wifi, prices, tank, tariff = raw["wifi"], raw["prices"], raw["tank"], raw["tariff"]
    _ask_into(raw, wifi, "ssid", "Wi-Fi network (2.4 GHz)", str)
    _ask_into(raw, wifi, "password", "Wi-Fi password", str, "", hidden=True)
    by_capitals = {zone.upper(): zone for zone in zones.names()}
    print("Price zones:", " ".join(zones.names()))
    _ask_into(
        raw, prices, "zone", "Your zone", lambda zone: by_capitals.get(zone.strip().upper(), zone)
    )
    currency = Settings.from_dict(raw).prices.active_currency
    _ask_into(
        raw, tariff, "fee_per_kwh", f"Fees on the spot price, in {currency}/kWh", _number, "0.12"
    )
    _ask_into(raw, tank, "litres", "Tank volume in litres", _number)
    _ask_into(raw, tank, "power_w", "Heater power in watts", _number)
    _ask_into(raw, tank, "mixing_valve", "Does a mixing valve protect every tap? (y/n)", _yes, "n")
    if tank["mixing_valve"]:
        _ask_into(raw, tank, "max_c", "Hottest tank temperature in °C", _number, "75")
    else:
        print(f"The tank will stay at or below {SCALDING_C} °C.")

    print(f"Sensors found: {len(sensors_c)}. The warmer of two is usually the higher.")
    for rom, celsius in sorted(sensors_c.items(), key=lambda found: -(found[1] or 0))[:4]:
        sensor = {"id": rom}
        raw["sensors"].append(sensor)
        reading = "no reading" if celsius is None else f"{celsius:.1f} °C"
        question = f"Height of sensor {rom} ({reading}), from 0 at the bottom to 1 at the top"
        _ask_into(raw, sensor, "height", question, _number)
    return raw


def ask_password() -> str:
    while True:
        password = _ask("New password for the device's page", hidden=True)
        if len(password) < SHORTEST_PASSWORD:
            print(f"  It needs at least {SHORTEST_PASSWORD} characters.")
        elif _ask("The same again", hidden=True) == password:
            return password
        else:
            print("  The two differ.")
