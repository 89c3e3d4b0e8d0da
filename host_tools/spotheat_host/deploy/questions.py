"""The few questions that make a first settings file: place, relay, tank, tariff and Wi-Fi."""

import re
from collections.abc import Callable
from typing import Any

from spotheat.sections.tank import SCALDING_C
from spotheat.settings import Settings
from spotheat_host.deploy.asking import ask, ask_until_good, confirm, yes_or_no
from spotheat_host.deploy.devices import ask_devices
from spotheat_host.places import PLACES, matching_zones

SHORTEST_PASSWORD = 8

_MOST_SENSORS = 4
_MOST_PLACES_SHOWN = 14  # Great Britain's


def _number(answer: str) -> float:
    if not re.fullmatch(r"-?\d*[.,]?\d+", answer.strip()):
        raise ValueError("Please type a number, without its unit")
    return float(answer.replace(",", "."))


def _watts(answer: str) -> float:
    """A type plate gives kW or W, and no heater has under 100 W or over 100 kW."""
    number = _number(answer)
    return round(number * 1000) if number < 100 else number


def _zone(answer: str) -> str:
    zones = matching_zones(answer)
    if not 0 < len(zones) <= _MOST_PLACES_SHOWN:
        countries = dict.fromkeys(place.partition(":")[0] for place in PLACES.values())
        raise ValueError(f"spotheat has prices for {', '.join(countries)}")
    if len(zones) == 1:
        return zones[0]
    for number, zone in enumerate(zones, 1):
        print(f"  {number:2}  {PLACES[zone]}")

    def chosen(answer: str) -> str:
        if not (answer.strip().isdecimal() and 1 <= int(answer) <= len(zones)):
            raise ValueError(f"Please type a number from 1 to {len(zones)}")
        return zones[int(answer) - 1]

    return ask_until_good("Which of these", chosen)


def _ask_into(
    raw: dict[str, Any],
    section: dict[str, Any],
    name: str,
    question: str,
    convert: Callable[[str], Any] = _number,
    default: str | None = None,
    hidden: bool = False,
) -> None:
    """Ask until the answer, put into `section` of `raw`, passes the settings' own checks."""
    measured = [sensor for sensor in raw.get("sensors", []) if "height" in sensor]
    known_doubts = Settings.from_dict(raw | {"sensors": measured}).warnings

    def take(answer: str) -> None:
        section[name] = convert(answer)
        for doubt in Settings.from_dict(raw).warnings:
            if doubt not in known_doubts and not confirm(f"  {doubt} Keep your answer?", "n"):
                raise ValueError("Then once more")

    ask_until_good(question, take, default, hidden)


def ask_settings(sensors_c: dict[str, float | None]) -> dict[str, Any]:
    """`sensors_c` holds the sensors found on the board, with their temperatures."""
    raw: dict[str, Any] = {"prices": {}, "sensors": [], "tank": {}, "tariff": {}}
    _ask_into(raw, raw["prices"], "zone", "Your country, in English", _zone)
    print(f"Prices will be those of {PLACES[raw['prices']['zone']]}.")
    ask_devices(raw, ask)
    _ask_tank(raw)
    _ask_sensors(raw, sensors_c)
    _ask_tariff(raw)
    ask_wifi(raw)
    return raw


def ask_wifi(raw: dict[str, Any]) -> None:
    wifi = raw.setdefault("wifi", {})
    _ask_into(raw, wifi, "ssid", "Wi-Fi network (2.4 GHz)", str, wifi.get("ssid") or None)
    _ask_into(raw, wifi, "password", "Wi-Fi password", str, "", hidden=True)


def _ask_tank(raw: dict[str, Any]) -> None:
    tank = raw["tank"]
    _ask_into(raw, tank, "litres", "Tank volume in litres")
    _ask_into(raw, tank, "power_w", "Heater power from its type plate, in kW or W", _watts)
    _ask_into(raw, tank, "people", "How many people use the hot water")
    question = "Does a mixing valve protect every tap? (y/n)"
    _ask_into(raw, tank, "mixing_valve", question, yes_or_no, "n")
    if tank["mixing_valve"]:
        _ask_into(raw, tank, "max_c", "Hottest tank temperature in °C", default="75")
    else:
        print(f"The tank's limit is {SCALDING_C} °C, since hotter water scalds.")


def _ask_sensors(raw: dict[str, Any], sensors_c: dict[str, float | None]) -> None:
    if sensors_c:
        print(f"Sensors on the board: {len(sensors_c)}. The warmer of two is usually the higher.")
    warmest_first = sorted(sensors_c, key=lambda rom: -(sensors_c[rom] or 0))
    for rom in warmest_first[: _MOST_SENSORS - len(raw["sensors"])]:
        sensor = {"id": rom}
        raw["sensors"].append(sensor)
        reading = "no reading" if sensors_c[rom] is None else f"{sensors_c[rom]:.1f} °C"
        question = f"Height of sensor {rom} ({reading}), from 0 at the bottom to 1 at the top"
        _ask_into(raw, sensor, "height", question)


def _ask_tariff(raw: dict[str, Any]) -> None:
    tariff = raw["tariff"]
    per_kwh = f"in {Settings.from_dict(raw).prices.active_currency} per kWh"
    _ask_into(raw, tariff, "spot", "Does your price follow the spot market? (y/n)", yes_or_no, "y")
    what = "Grid fees and levies on top of it" if tariff["spot"] else "Your price"
    _ask_into(raw, tariff, "fee_per_kwh", f"{what}, before VAT, {per_kwh} (12 cents are 0.12)")
    _ask_into(raw, tariff, "vat_percent", "VAT in percent", default="0")
    if raw.get("meter", {}).get("kind"):
        question = f"What exported solar power earns, {per_kwh}"
        _ask_into(raw, tariff, "export_per_kwh", question, default="0")


def ask_password() -> str:
    while True:
        password = ask("New password for the device's page", hidden=True)
        if len(password) < SHORTEST_PASSWORD:
            print(f"  It needs at least {SHORTEST_PASSWORD} characters.")
        elif ask("The same again", hidden=True) == password:
            return password
        else:
            print("  The two differ.")
