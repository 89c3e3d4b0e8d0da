"""Put the firmware on a board over USB.

The board keeps its settings, what it has learned and its pins, unless an option says otherwise.
A board without settings gets them from --settings, from a phone, or from a few questions.
On a board without MicroPython, it offers to install that first.
"""

import argparse
from pathlib import Path

from spotheat_host.cli._roots import add_root_option
from spotheat_host.deploy.boards import board_names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--board", metavar="NAME", help=f"{', '.join(board_names())} (default: ask the chip)")
    add("--port", metavar="DEVICE", help="serial port (default: the only one on USB)")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--settings", metavar="FILE", type=Path, help="store these settings")
    source.add_argument(
        "--phone-setup", action="store_true", help="ask nothing; set a new board up from a phone"
    )
    add("--erase", action="store_true", help="forget the settings and all that was learned")
    add("--new-wifi", action="store_true", help="ask for the Wi-Fi's name and password again")
    add("--new-password", action="store_true", help="ask for a new password for the page")
    add("--new-setup-password", action="store_true", help="replace the set-up network's password")
    add("--new-key", action="store_true", help="replace the key that signs the unit's updates")
    add("--relay-pin", metavar="N", type=int, help="GPIO of the relay")
    add(
        "--relay-active-low",
        action=argparse.BooleanOptionalAction,
        help="the relay is on when the pin is low",
    )
    add("--sensor-pin", metavar="N", type=int, help="GPIO of the sensors' data wire")
    add("--id", metavar="NAME", help="the unit's name on the network and in a fleet")
    add("--keys", metavar="FOLDER", type=Path, help="where the units' update keys are kept")
    add_root_option(parser, "for your own broker or price server")
    add(
        "--micropython",
        metavar="FILE",
        type=Path,
        help="on a board without MicroPython, install this .uf2 or .bin in place of a download",
    )


def run(args: argparse.Namespace) -> int:
    from spotheat_host.deploy import keyring
    from spotheat_host.deploy.deployment import Request, deploy

    deploy(
        Request(
            board=args.board,
            port=args.port,
            settings=args.settings,
            phone_setup=args.phone_setup,
            erase=args.erase,
            new_wifi=args.new_wifi,
            new_password=args.new_password,
            new_setup_password=args.new_setup_password,
            new_key=args.new_key,
            micropython=args.micropython,
            relay_pin=args.relay_pin,
            sensor_pin=args.sensor_pin,
            relay_active_low=args.relay_active_low,
            unit_id=args.id,
            keys=args.keys or keyring.default_folder(),
            roots=tuple(args.root),
        )
    )
    return 0
