"""The options of `simulate` that describe a home: its settings, its use and its house."""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spotheat.settings import Settings, SettingsError
from spotheat_host.cli import _inputs
from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.settings_file import read_settings
from spotheat_host.study.files import DEMAND, LOAD, SOLAR, read_file

if TYPE_CHECKING:
    from spotheat_host.simulation.house import House
    from spotheat_host.simulation.household import Draws
    from spotheat_host.simulation.loop import Home
    from spotheat_host.study.files.readings import Readings

_AT_DEFAULTS = {
    "timezone": "Europe/Vienna",
    "tariff": {"fee_per_kwh": 0.12, "export_per_kwh": 0.08},
}
_EXAMPLE = {
    **_AT_DEFAULTS,
    "tank": {"litres": 200, "power_w": 3000, "max_c": 75, "mixing_valve": True},
    "sensors": [{"height": 0.3}, {"height": 0.75}],
}
_PAPERS_BUFFER = {
    **_EXAMPLE,
    "tank": {"litres": 221, "power_w": 9000, "max_c": 90, "mixing_valve": True},
    "tariff": {},
}
_TAP_TANK = {"inlet_c": 10.0, "element_height": 0.1}
_BUFFER_TANK = {"inlet_c": 30.0, "element_height": 0.05}
_BUFFER_KWH_PER_DAY = 40
_HOUSE_KWH_PER_DAY = 10
_DAY_S = 86400


def _heights(text: str) -> list[float]:
    heights = [] if text == "none" else [_inputs.number(0, 1)(part) for part in text.split(",")]
    if len(heights) > 4:
        raise argparse.ArgumentTypeError("a tank takes at most four sensors")
    return heights


def add_arguments(parser: argparse.ArgumentParser) -> None:
    number, whole = _inputs.number, _inputs.whole_number
    group = parser.add_argument_group("the installation")
    add = group.add_mutually_exclusive_group().add_argument
    add("--settings", type=Path, metavar="FILE", help="yours (default: an example at 75 °C)")
    add("--defaults", action="store_true", help="default settings: 60 °C and no sensor")
    add = group.add_argument
    add("--sensors", type=_heights, metavar="H,H", help="their heights from 0 to 1, or none")
    add("--people", type=whole(0, 50), metavar="N", help="as told to the controller")
    add("--heater-meter", action="store_true", help="the relay measures the heater's power")
    add("--buffer", action="store_true", help="a heating buffer (default: the paper's)")

    group = parser.add_argument_group("what the controller is not told")
    add = group.add_mutually_exclusive_group().add_argument
    add("--litres-per-day", type=number(1, 1e5), metavar="N", help="random use at the tap")
    add("--demand-kwh-per-day", type=number(0.1, 3000), metavar="N", help="the same, as heat")
    add = group.add_argument
    add("--demand", type=Path, metavar="FILE", help="recorded use, in kWh or litres; it repeats")
    add("--tap-c", type=number(10, 99), metavar="C", help="of its litres (default: tank.min_c)")
    add("--seed", type=whole(0, 10**9), metavar="N", default=1, help="of all that is random")
    add("--inlet-c", type=number(1, 70), metavar="C", help="cold water (10) or return (30)")
    add("--thermostat-c", type=number(20, 99), metavar="C", help="the tank's own")
    add("--element-height", type=number(0, 0.5), metavar="H", help="0 is the bottom")
    add("--loss-w-per-k", type=number(0, 100), metavar="N", help="default: energy class C")
    _inputs.add_file_arguments(group, DEMAND)

    group = parser.add_argument_group("the rest of the house, seen through a grid meter")
    add = group.add_mutually_exclusive_group().add_argument
    add("--load", type=Path, metavar="FILE", help="recorded load, without the heater")
    add("--load-kwh-per-day", type=number(0, 1000), metavar="N", help="synthetic load (10)")
    add = group.add_mutually_exclusive_group().add_argument
    add("--solar", type=Path, metavar="FILE", help="recorded solar power; may be the same file")
    add("--solar-kwp", type=number(0.1, 1000), metavar="N", help="a synthetic roof of this size")
    _inputs.add_file_arguments(group, LOAD)
    _inputs.add_file_arguments(group, SOLAR)


def load_settings(args: argparse.Namespace) -> Settings:
    raw: dict[str, Any] = _AT_DEFAULTS if args.defaults else _EXAMPLE
    if args.settings:
        raw = read_settings(args.settings)
    elif args.buffer:
        if args.defaults:
            raise UserError("--defaults is a tank for tap water; leave it or --buffer out")
        raw = _PAPERS_BUFFER
    if args.sensors is not None:
        raw = {**raw, "sensors": [{"height": height} for height in args.sensors]}
    if args.people is not None:
        raw = {**raw, "tank": {**raw.get("tank", {}), "people": args.people}}
    try:
        return Settings.from_dict(raw)
    except SettingsError as error:
        raise UserError(f"with --sensors or --people, {error}") from None


@dataclass(frozen=True)
class HouseFiles:
    load: "Readings | None"
    solar: "Readings | None"

    @classmethod
    def read(cls, args: argparse.Namespace) -> "HouseFiles":
        return cls(
            args.load and read_file(args.load, LOAD, _inputs.read_options(args, LOAD)),
            args.solar and read_file(args.solar, SOLAR, _inputs.read_options(args, SOLAR)),
        )

    @property
    def given(self) -> "list[Readings]":
        return [readings for readings in (self.load, self.solar) if readings]


def asks_for_house(args: argparse.Namespace) -> bool:
    return bool(args.load or args.solar or args.solar_kwp) or args.load_kwh_per_day is not None


def make_house(
    args: argparse.Namespace, settings: Settings, files: HouseFiles, spot: Series
) -> "tuple[House, str]":
    """The rest of the house during these prices, and the same in words."""
    from spotheat_host.simulation import house

    load: house.Power
    solar: house.Power | None = None
    if files.load:
        load = house.RecordedLoad(_in_minutes_to_hours(files.load, spot), seed=args.seed)
        words = f"The house has the load in {args.load.name}"
    else:
        kwh = _HOUSE_KWH_PER_DAY if args.load_kwh_per_day is None else args.load_kwh_per_day
        load = house.SyntheticLoad(kwh, args.seed, settings.active_timezone)
        words = f"The house has a synthetic load of {kwh:g} kWh a day"
    if files.solar:
        solar = house.RecordedSolar(_in_minutes_to_hours(files.solar, spot), seed=args.seed)
        words += f" and the solar power in {args.solar.name}"
    elif args.solar_kwp:
        solar = house.SyntheticSolar(args.solar_kwp, args.seed, settings.active_timezone)
        words += f" and a synthetic roof of {args.solar_kwp:g} kWp"
    if files.given:
        words += "; slots over five minutes get synthetic appliances and clouds"
    return house.House(load, solar), words + "."


def _in_minutes_to_hours(readings: "Readings", spot: Series) -> Series:
    kwh = readings.series(spot.start, spot.end)
    if kwh.step_s % 60 or 3600 % kwh.step_s or kwh.start % 60:
        raise UserError(
            f"{readings.path} has slots of {kwh.step_s / 60:g} minutes; a house needs slots of "
            "whole minutes that divide an hour, so export it again with those"
        )
    return kwh


def make_home(
    args: argparse.Namespace, settings: Settings, spot: Series, number: int = 0
) -> "tuple[Home, str]":
    """The home of this number in a fleet, and its use in words."""
    from spotheat_host.simulation.household import HeatingLoad, Household
    from spotheat_host.simulation.loop import Home
    from spotheat_host.simulation.tank import KWH_PER_LITRE_K

    if args.tap_c and not args.demand:
        raise UserError("--tap-c is for the litres in a file; add --demand, or leave it out")
    tank = dict(_BUFFER_TANK if args.buffer else _TAP_TANK)
    for name in ("inlet_c", "thermostat_c", "element_height", "loss_w_per_k"):
        if getattr(args, name) is not None:
            tank[name] = getattr(args, name)
    rise_k = settings.tank.min_c - tank["inlet_c"]
    if rise_k < 2:
        raise UserError("--inlet-c must be at least 2 °C below tank.min_c; lower it")
    kwh_per_litre = rise_k * KWH_PER_LITRE_K
    draws: Draws
    if args.demand:
        if args.litres_per_day or args.demand_kwh_per_day or args.homes:
            raise UserError(
                "--demand is one home's use; leave out --litres-per-day, --demand-kwh-per-day "
                "and --homes"
            )
        draws, use = _recorded_draws(args, settings, spot, tank["inlet_c"]), args.demand.name
    else:
        usual = _BUFFER_KWH_PER_DAY / kwh_per_litre if args.buffer else 0.8 * settings.tank.litres
        litres = args.litres_per_day or (args.demand_kwh_per_day or 0) / kwh_per_litre or usual
        # The homes of a fleet use from 0.6 to 1.4 times as much.
        size = 0.6 + 0.8 * ((0.5 + number * 0.618) % 1)
        if args.buffer:
            draws = HeatingLoad(litres * size, args.seed + number)
            use = f"a synthetic heating load of about {litres * kwh_per_litre:.0f} kWh a day"
        else:
            draws = Household(litres * size, args.seed + number, settings.active_timezone)
            use = f"synthetic draws of about {litres:.0f} litres a day"
    return Home(settings, draws, tank, metered=args.heater_meter), f"use from {use}"


def _recorded_draws(
    args: argparse.Namespace, settings: Settings, spot: Series, inlet_c: float
) -> "Draws":
    from spotheat_host.simulation.household import RecordedDraws
    from spotheat_host.simulation.tank import KWH_PER_LITRE_K

    readings = read_file(args.demand, DEMAND, _inputs.read_options(args, DEMAND))
    if readings.start <= spot.start and spot.end <= readings.end:
        use = readings.series(spot.start, spot.end)
    else:
        use = _fit_to_repeat(readings.series())
    recorded_k = (args.tap_c or settings.tank.min_c) - inlet_c
    if recorded_k <= 0:
        raise UserError("--tap-c must be above --inlet-c; raise it")
    litre_kelvins = recorded_k if readings.in_litres else 1 / KWH_PER_LITRE_K
    litres = [value * litre_kelvins / (settings.tank.min_c - inlet_c) for value in use.values]
    if max(litres) > 100 * settings.tank.litres:
        raise UserError(f"{args.demand} draws over 100 tankfuls at once; check --demand-unit")
    return RecordedDraws(Series(use.start, use.step_s, litres))


def _fit_to_repeat(use: Series) -> Series:
    """Whole weeks, or else whole days, so that mornings stay mornings when it repeats."""
    length_s = use.end - use.start
    period_s = 7 * _DAY_S if length_s >= 7 * _DAY_S else _DAY_S
    return use.between(use.start, use.start + (length_s // period_s * period_s or length_s))
