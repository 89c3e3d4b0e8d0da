"""Run the shipped firmware on a virtual board, on real MicroPython.

The tank and the household are simulated, and the prices are synthetic unless --prices names a
file. Nothing but loopback is contacted, apart from what --mqtt and --switch name.
"""

import argparse
import json
import signal
import sys
import time
from datetime import timedelta
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from spotheat_host.addresses import host_and_port
from spotheat_host.cli import _inputs
from spotheat_host.deploy.boards import board_names
from spotheat_host.errors import UserError
from spotheat_host.study.days import local_time

if TYPE_CHECKING:
    from spotheat_host.virtual.scene import Scene, Switch
    from spotheat_host.virtual.serving import Served

_TIMEZONE = "Europe/Vienna"
_MOST_DAYS = 731
_SERVED_DAYS = 60  # of synthetic prices for a board that is left running
_SWITCH_KINDS = ("shelly", "shelly-gen1", "tasmota")
_SOLAR_KWP = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, whole = parser.add_argument, _inputs.whole_number
    add("--board", default="pico-w", choices=board_names(), help="whose quirks to simulate")
    add("--heap-kb", type=whole(32, 65536), metavar="N", help="the firmware's heap")
    add(
        "--switch",
        metavar="KIND[://HOST:PORT]",
        help=f"a simulated network relay ({', '.join(_SWITCH_KINDS)}), or with --serve a real one",
    )
    add("--sensors", type=whole(0, 2), metavar="N", help="on the tank (default: 2; --switch: 0)")
    add(
        "--solar",
        type=_inputs.number(0.1, 100),
        nargs="?",
        const=_SOLAR_KWP,
        metavar="KWP",
        help=f"a grid meter, and a sunny roof of this peak power (default: {_SOLAR_KWP})",
    )
    add("--json", action="store_true", help="print the figures as one object")
    add("--serve", action="store_true", help="then keep running in real time, with the page")
    add("--empty", action="store_true", help="start without settings, to try the set-up")
    add("--port", type=whole(0, 65535), metavar="P", help="of the first page (default: 8080)")
    add("--mqtt", metavar="HOST:PORT", help="join this broker")
    add("--units", type=whole(1, 32), metavar="N", help="how many boards to keep running")
    _inputs.add_price_arguments(parser, download=False)


def run(args: argparse.Namespace) -> int:
    _check_options(args)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the boards are cleared away
    scene = _scene(args)
    if args.serve:
        _serve(scene, args)
    else:
        _show(scene, args.json)
    return 0


def _check_options(args: argparse.Namespace) -> None:
    if not args.serve and (args.mqtt or args.units or args.empty or args.port is not None):
        raise UserError("--port, --mqtt, --units and --empty go with --serve; add it")
    if args.empty and args.mqtt:
        raise UserError("an empty unit has no broker yet; leave out --empty or --mqtt")
    if args.switch and "://" in args.switch:
        if not args.serve:
            raise UserError("a real relay can only be driven in real time; add --serve")
        if args.empty or (args.units or 1) > 1:
            raise UserError("a real relay takes one unit with settings; leave out --empty, --units")


def _switch(text: str) -> "Switch":
    from spotheat_host.virtual.scene import Switch

    kind, is_real, place = text.partition("://")
    if kind not in _SWITCH_KINDS:
        raise UserError(
            f"--switch must be one of {', '.join(_SWITCH_KINDS)}, or such as shelly://HOST:PORT"
        )
    if not is_real:
        return Switch(kind)
    login, _, place = place.removesuffix("/").rpartition("@")
    address = host_and_port(place, "the address in --switch", 80)
    return Switch(kind, address, unquote(login.partition(":")[2] or login))


def _scene(args: argparse.Namespace) -> "Scene":
    from spotheat_host.simulation.prices import synthetic_prices
    from spotheat_host.virtual import rig
    from spotheat_host.virtual.scene import Scene

    switch = _switch(args.switch) if args.switch is not None else None
    timezone = args.timezone or _TIMEZONE
    given = _inputs.load_labelled_prices(args, cut=False) if args.prices else None
    days = args.days or (1 if args.serve else 7)

    def days_after(moment: int, count: int) -> int:
        return int((local_time(moment, timezone) + timedelta(count)).timestamp())

    start, end = _inputs.period(args, timezone)
    if start is None:
        if end is not None:
            start = days_after(end, -days)
        elif given:
            start = given.series.start
        else:  # a served board arrives in the present, which a fleet's commands go by
            past_days = 0 if args.empty else days
            start = days_after(int(time.time()), -past_days) if args.serve else rig.START
    if end is None:
        end = days_after(start, days)
        if given and not args.days:
            end = min(end, given.series.end)
    if end - start > _MOST_DAYS * 86400 + 3600:
        raise UserError(
            f"the demo runs at most {_MOST_DAYS} days; for more use `spotheat simulate`"
        )
    if given and not given.series.start <= start < end <= given.series.end:
        first, last = (local_time(at, timezone) for at in (given.series.start, given.series.end))
        raise UserError(
            f"{args.prices} has prices from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}; "
            "choose --from and --days within that"
        )
    span_days = (end - start) // 86400 + (_SERVED_DAYS if args.serve else 4)
    prices = given.series if given else synthetic_prices(start - 86400, span_days)
    currency = given.currency if given else "EUR"
    sensors = (0 if switch else 2) if args.sensors is None else args.sensors
    return Scene(
        prices,
        not given,
        currency,
        timezone,
        start,
        end,
        board=args.board,
        heap_kb=args.heap_kb,
        switch=switch,
        sensors=sensors,
        solar_kwp=args.solar or 0,
    )


def _show(scene: "Scene", as_json: bool) -> None:
    from tqdm import tqdm

    from spotheat_host.virtual import chart
    from spotheat_host.virtual.demo import run_demo

    shape = "Running the firmware {bar:30} {percentage:3.0f} %"
    with tqdm(total=scene.end - scene.start, bar_format=shape, leave=False, disable=None) as bar:
        figures, home = run_demo(scene, bar.update)
    if as_json:
        print(json.dumps(figures))
        return
    tank = home.tank
    print(f"The compiled firmware on {figures['interpreter']}, on a virtual board.")
    print(
        f"Simulated tank and household, {tank.power_w / 1000:g} kW heater; "
        f"{'synthetic' if scene.synthetic else 'your'} prices plus {home.fee_per_kwh} a kWh."
    )
    if scene.switch:
        print(f"A simulated {scene.switch.kind} relay switches the heater, over loopback.")
    if not scene.sensors:
        print("No sensor: the tank's own thermostat, at 60 C, is the limit.")
    if scene.solar_kwp:
        print(
            f"A synthetic house with {scene.solar_kwp:g} kWp of solar panels and a grid meter; "
            f"surplus costs the {home.export_per_kwh} a kWh that its export would earn."
        )
    print()
    print(chart.draw(home, scene.start, scene.timezone, "utf" in sys.stdout.encoding.lower()))
    _print_figures(scene, figures)


def _print_figures(scene: "Scene", figures: dict[str, Any]) -> None:
    columns = {"energy_kwh": "bought, kWh"}
    if scene.solar_kwp:
        columns = {"energy_kwh": "used, kWh", "solar_kwh": "solar, kWh"}
    columns["heat_left_kwh"] = "left in tank, kWh"
    print(f"{'':20}{'cost, ' + figures['currency']:>10}", *columns.values(), sep="   ")
    for name, prefix in (("spotheat", ""), ("thermostat at 60 C", "thermostat_")):
        cells = [f"{figures[prefix + key]:{len(title)}.1f}" for key, title in columns.items()]
        print(f"{name:20}{figures[prefix + 'cost']:10.2f}", *cells, sep="   ")
    print(
        f"\n{figures['cold_percent']:g} % of the water ran cold; {figures['relay_starts']} relay "
        f"starts; {figures['resets']} resets; {figures['heap_resident_bytes'] // 1024} KB of heap "
        "resident, without the page and MQTT."
    )
    if figures["resets"]:
        print("A plain ESP32 restarts to fetch prices, since TLS finds no room later.")
    if scene.switch:
        print(
            f"The relay measured {figures['device_energy_kwh']:.1f} kWh, "
            f"and the unit booked {figures['booked_energy_kwh']:.1f}."
        )


def _serve(scene: "Scene", args: argparse.Namespace) -> None:
    from spotheat_host.virtual.serving import serve

    broker = host_and_port(args.mqtt, "--mqtt") if args.mqtt else None
    port = 8080 if args.port is None else args.port
    if not args.empty:
        print("Starting; the boards first run through their past days ...", file=sys.stderr)
    with serve(scene, port, broker, args.units or 1, args.empty) as served:
        if scene.switch and scene.switch.address:
            print(
                "The relay at {}:{} is real and will switch. The tank, its use and any sensors "
                "are still simulated, so do not rely on this for real hot water. Its own timer "
                "switches it off within ten minutes of the end.".format(*scene.switch.address),
                file=sys.stderr if args.json else sys.stdout,
            )
        if args.json:
            print(json.dumps(_described(served)), flush=True)
        else:
            _print_served(scene, served, bool(broker))
        try:
            while True:
                time.sleep(3600)
        except KeyboardInterrupt:
            pass


def _described(served: "Served") -> dict[str, Any]:
    described: dict[str, Any] = {
        "units": [{"id": unit.id, "url": unit.url} for unit in served.units],
        "password": served.password,
        "keys": str(served.keys),
    }
    return described if served.password else described | {"set_up": served.set_up}


def _print_served(scene: "Scene", served: "Served", has_broker: bool) -> None:
    for unit in served.units:
        print(f"{unit.id}  {unit.url}")
    if served.password:
        print(f"Password for changes: {served.password}")
    else:
        print(
            'Set it up with the Wi-Fi "{ssid}" and its password {wifi_password}.\n'
            "There is a relay at {relay_host} and a meter at {meter_host}.".format(**served.set_up)
        )
    if has_broker:
        print(f"For `spotheat fleet update`: --keys {served.keys}")
    source = "synthetic" if scene.synthetic else "your"
    print(f"Simulated homes on {source} prices. Ctrl-C ends this.", flush=True)
