"""Run the shipped firmware on a virtual board, on real MicroPython.

The tank and the household are simulated, and the prices are synthetic unless --prices names a
file. Nothing but loopback is contacted, apart from a broker that --mqtt names.
"""

import argparse
import json
import signal
import sys
import time
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from spotheat_host.cli import _inputs
from spotheat_host.deploy.boards import board_names
from spotheat_host.errors import UserError
from spotheat_host.study.days import local_time

if TYPE_CHECKING:
    from spotheat_host.virtual.demo import Scene

_TIMEZONE = "Europe/Vienna"
_MOST_DAYS = 731
_SERVED_DAYS = 60  # of synthetic prices for a board that is left running


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, whole = parser.add_argument, _inputs.whole_number
    add("--board", default="pico-w", choices=board_names(), help="whose quirks to simulate")
    add("--heap-kb", type=whole(32, 65536), metavar="N", help="the firmware's heap")
    add("--json", action="store_true", help="print the figures as one object")
    add("--serve", action="store_true", help="then keep running in real time, with the page")
    add("--port", type=whole(0, 65535), metavar="P", help="of the first page (default: 8080)")
    add("--mqtt", metavar="HOST:PORT", help="join this broker")
    add("--units", type=whole(1, 32), metavar="N", help="how many boards to keep running")
    _inputs.add_price_arguments(parser, download=False)


def run(args: argparse.Namespace) -> int:
    if not args.serve and (args.mqtt or args.units or args.port is not None):
        raise UserError("--port, --mqtt and --units go with --serve; add it")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the boards are cleared away
    scene = _scene(args)
    if args.serve:
        _serve(scene, args)
    else:
        _show(scene, args.json)
    return 0


def _scene(args: argparse.Namespace) -> "Scene":
    from spotheat_host.simulation.prices import synthetic_prices
    from spotheat_host.virtual import rig
    from spotheat_host.virtual.demo import Scene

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
            start = days_after(int(time.time()), -days) if args.serve else rig.START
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
    return Scene(prices, not given, currency, timezone, start, end, args.board, args.heap_kb)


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
        f"{'synthetic' if scene.synthetic else 'your'} prices plus {home.fee_per_kwh} a kWh.\n"
    )
    print(chart.draw(home, scene.start, scene.timezone, "utf" in sys.stdout.encoding.lower()))
    _print_figures(figures)


def _print_figures(figures: dict[str, Any]) -> None:
    print(
        f"{'':20}{'cost, ' + figures['currency']:>10}{'bought, kWh':>14}{'left in tank, kWh':>20}"
    )
    for name, prefix in (("spotheat", ""), ("thermostat at 60 C", "thermostat_")):
        cost, energy, left = (
            figures[prefix + key] for key in ("cost", "energy_kwh", "heat_left_kwh")
        )
        print(f"{name:20}{cost:10.2f}{energy:14.1f}{left:20.1f}")
    print(
        f"\n{figures['cold_percent']:g} % of the water ran cold; {figures['relay_starts']} relay "
        f"starts; {figures['resets']} resets; {figures['heap_resident_bytes'] // 1024} KB of heap "
        "resident, without the page and MQTT."
    )


def _serve(scene: "Scene", args: argparse.Namespace) -> None:
    from spotheat_host.addresses import host_and_port
    from spotheat_host.virtual.serving import serve

    broker = host_and_port(args.mqtt, "--mqtt") if args.mqtt else None
    port = 8080 if args.port is None else args.port
    print("Starting; the boards first run through their past days ...", file=sys.stderr)
    with serve(scene, port, broker, args.units or 1) as served:
        if args.json:
            print(json.dumps(served), flush=True)
        else:
            for unit in served["units"]:
                print(f"{unit['id']}  {unit['url']}")
            print(f"Password for changes: {served['password']}")
            if broker:
                print(f"For `spotheat fleet update`: --keys {served['keys']}")
            source = "synthetic" if scene.synthetic else "your"
            print(f"Simulated homes on {source} prices. Ctrl-C ends this.", flush=True)
        try:
            while True:
                time.sleep(3600)
        except KeyboardInterrupt:
            pass
