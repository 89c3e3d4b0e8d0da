"""See, steer and update units through their MQTT broker.

The broker's password comes from SPOTHEAT_MQTT_PASSWORD, or is asked for.
"""

import argparse
import dataclasses
import getpass
import json
import os
import sys
import time
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from spotheat import VERSION
from spotheat_host.addresses import host_and_port
from spotheat_host.cli._inputs import number, whole_number
from spotheat_host.cli._roots import add_root_option
from spotheat_host.deploy import keyring
from spotheat_host.errors import UserError
from spotheat_host.study.days import find_zone

if TYPE_CHECKING:
    from spotheat_host.fleet.broker import Broker
    from spotheat_host.fleet.outcomes import Outcome
    from spotheat_host.fleet.roster import Unit

    # What an action returns once its options are checked: the part that needs the broker.
    Work = Callable[[Broker, list[Unit]], Awaitable[int]]

_PASSWORD_VARIABLE = "SPOTHEAT_MQTT_PASSWORD"


def _unit_id(text: str) -> str:
    if not keyring.UNIT_ID.fullmatch(text):
        raise argparse.ArgumentTypeError(f"{text!r} is no unit id; see `spotheat fleet status`")
    return text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    def action(
        name: str,
        prepare: Callable[[argparse.Namespace], "Work"],
        wait_s: int = 0,
        changes: bool = False,
    ) -> argparse.ArgumentParser:
        """One that `changes` something must be told where."""
        text = prepare.__doc__
        command = actions.add_parser(name, help=text, description=text, allow_abbrev=False)
        command.set_defaults(prepare=prepare, may_be_empty=name == "status")
        add = command.add_argument_group("broker").add_argument
        add("--broker", metavar="HOST:PORT", required=True, help="the units' MQTT broker")
        add("--username", metavar="NAME", help=f"its password is ${_PASSWORD_VARIABLE}, or asked")
        add("--tls", action="store_true", help="encrypt, trusting this computer's authorities")
        add("--ca", metavar="FILE", type=Path, help="encrypt, trusting this authority alone")
        units = command.add_argument_group("units")
        add = units.add_mutually_exclusive_group(required=changes).add_argument
        add(
            "--unit", metavar="ID", type=_unit_id, action="append", help="this one; may be repeated"
        )
        add("--group", metavar="NAME", help="those with this mqtt.group")
        add("--all", action="store_true", help="every unit")
        if wait_s:
            text = f"for a unit's answer (default: {wait_s})"
            command.add_argument(
                "--wait", metavar="SECONDS", type=number(1, 3600), default=wait_s, help=text
            )
        if name != "forecast":
            command.add_argument("--json", action="store_true", help="print one object")
        return command

    action("status", _status)

    add = action("forecast", _forecast).add_argument
    add("--plot", metavar="FILE", type=Path, help="also draw it, as .png, .svg or .pdf")
    add("--timezone", metavar="ZONE", help="of the plot (default: this computer's)")

    add = action("show", _show, 30).add_argument
    add("--timezone", metavar="ZONE", help="of the limits' times (default: this computer's)")

    add = action("set", _set, 30, changes=True).add_argument
    add("changes", metavar="NAME=VALUE", nargs="*", help="such as tank.min_c=45")
    add("--file", metavar="FILE", type=Path, help="changes as JSON; the only way for secrets")

    limit = action("limit", _limit, 30, changes=True)
    add = limit.add_argument
    add("--from", dest="first", metavar="TIME", help="17:00 or 2027-01-31T17:00 (default: now)")
    add("--to", dest="last", metavar="TIME", help="when it ends, at most 24 hours later")
    add("--timezone", metavar="ZONE", help="of those times (default: this computer's)")
    add = limit.add_mutually_exclusive_group(required=True).add_argument
    add("--block", action="store_true", help="plan no heating")
    add("--cap-percent", metavar="N", type=number(0, 100), help="of the heaters' summed power")
    add("--extra-per-kwh", metavar="X", type=number(-1000, 1000), help="add this to the price")
    add("--remove", action="store_true", help="withdraw the one with this --from, --to or both")
    add("--clear", action="store_true", help="withdraw every limit")

    update = action("update", _update, 180, changes=True)
    add = update.add_argument
    add("--keys", metavar="FOLDER", type=Path, help="where `deploy` has kept the units' keys")
    add("--first", metavar="N", type=whole_number(1, 500), help="units in the first wave")
    add_root_option(update, "until the next update")


def run(args: argparse.Namespace) -> int:
    import asyncio

    from spotheat_host.fleet.broker import Access, Broker
    from spotheat_host.fleet.roster import Choice, survey

    tls = args.tls or bool(args.ca)
    host, port = host_and_port(args.broker, "--broker", 8883 if tls else 1883)
    work: Work = args.prepare(args)
    access = Access(host, port, args.username, _password(args.username), tls, args.ca)

    async def connect_and_work() -> int:
        async with Broker(access) as broker:
            units = await survey(broker, Choice(tuple(args.unit or ()), args.group))
            if not units and not args.may_be_empty:
                where = "on this broker" if args.group is None else f"in the group {args.group!r}"
                raise UserError(f"there is no unit {where}; see `spotheat fleet status`")
            return await work(broker, units)

    return asyncio.run(connect_and_work())


def _password(username: str | None) -> str | None:
    if not username or _PASSWORD_VARIABLE in os.environ:
        return os.environ.get(_PASSWORD_VARIABLE)
    if not sys.stdin.isatty():
        raise UserError(f"put the broker's password for {username} in {_PASSWORD_VARIABLE}")
    return getpass.getpass(f"The broker's password for {username}: ")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _zone(args: argparse.Namespace) -> ZoneInfo | None:
    return find_zone(args.timezone) if args.timezone else None


def _report(found: "dict[str, Outcome]", as_json: bool) -> int:
    from spotheat_host.fleet import outcomes

    if as_json:
        listed = [{"id": unit, **vars(got)} for unit, got in outcomes.worst_first(found)]
        print(json.dumps({"units": listed}))
    else:
        print(outcomes.table(found))
    return 0 if all(outcome.good for outcome in found.values()) else 1


def _status(args: argparse.Namespace) -> "Work":
    """List each unit's state, the worst first."""
    from spotheat_host.fleet.roster import table

    async def work(_: "Broker", units: "list[Unit]") -> int:
        if args.json:
            print(json.dumps({"units": units}, default=dataclasses.asdict))
        else:
            print(table(units) if units else "No such unit has reported to this broker.")
        return 0

    return work


def _forecast(args: argparse.Namespace) -> "Work":
    """Print the summed planned load by quarter-hour, as CSV."""
    from spotheat_host.fleet.forecast import gather

    zone = _zone(args)

    async def work(broker: "Broker", units: "list[Unit]") -> int:
        forecast, counted = await gather(broker, units, int(time.time()))
        if counted < len(units):
            _say(f"{len(units) - counted} of {len(units)} units have no plan and are left out.")
        if args.plot:
            forecast.plot(args.plot, zone)
        print(forecast.csv(), end="")
        return 0

    return work


def _show(args: argparse.Namespace) -> "Work":
    """Show each unit's settings, without secrets, and its limits."""
    from spotheat_host.fleet import showing

    zone = _zone(args)

    async def work(broker: "Broker", units: "list[Unit]") -> int:
        found = await showing.gather(broker, units, int(time.time()), args.wait)
        if args.json:
            print(json.dumps({"units": [unit.to_json() for unit in found]}))
        else:
            print("\n\n".join(unit.to_text(zone) for unit in found))
        return 1 if any(unit.problem for unit in found) else 0

    return work


def _set(args: argparse.Namespace) -> "Work":
    """Change settings, and report who applied, refused or missed the change."""
    from spotheat_host.fleet.changes import change_settings, read_changes

    changes = read_changes(args.changes, args.file)

    async def work(broker: "Broker", units: "list[Unit]") -> int:
        return _report(await change_settings(broker, units, changes, args.wait, _say), args.json)

    return work


def _limit(args: argparse.Namespace) -> "Work":
    """Block or cap heating in a window of time, or add a price signal."""
    from spotheat_host.fleet import limits

    now, zone = int(time.time()), _zone(args)
    edit: limits.Edit
    if args.clear:
        if args.first or args.last:
            raise UserError("--clear withdraws every limit; leave out the times, or use --remove")
        edit = limits.clearing
    elif args.remove:
        if not (args.first or args.last):
            raise UserError("say which limit with --from or --to; see `spotheat fleet show`")
        edit = limits.removing(args.first, args.last, zone, now)
    elif not args.last:
        raise UserError("a limit must end; add --to, such as --to 19:00")
    else:
        start, end = limits.read_window(args.first or "now", args.last, zone, now)
        percent = 0 if args.block else 100 if args.cap_percent is None else args.cap_percent
        limit = limits.Limit(start, end, round(percent / 100, 3), round(args.extra_per_kwh or 0, 5))
        _say(limits.describe(limit, zone))
        edit = limits.adding(limit)

    async def work(broker: "Broker", units: "list[Unit]") -> int:
        return _report(await limits.edit_limits(broker, units, edit, now, args.wait), args.json)

    return work


def _update(args: argparse.Namespace) -> "Work":
    """Install this version of the firmware and its root certificates, a few units first."""
    from spotheat_host.deploy.bundle import build_bundle
    from spotheat_host.deploy.roots import read_root
    from spotheat_host.fleet.frames import Release
    from spotheat_host.fleet.rollout import Rollout

    release = Release({**build_bundle(), **dict(map(read_root, args.root))}, VERSION)
    keys = args.keys or keyring.default_folder()

    async def work(broker: "Broker", units: "list[Unit]") -> int:
        rollout = Rollout(broker, release, args.wait, _say)
        return _report(await rollout.run(units, keys, args.first), args.json)

    return work
