"""Examine a board over USB and say what is wrong.

It reads the firmware's last status and its event log, then tries the sensors, the Wi-Fi, the time,
each price feed, and any network relay or meter. The unit does not heat meanwhile, and restarts
afterwards. The exit status is 1 if anything is wrong.
"""

import argparse
import dataclasses
import json
import sys

_EVENTS_SHOWN = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", metavar="DEVICE", help="serial port (default: the only one on USB)"
    )
    parser.add_argument(
        "--click", action="store_true", help="also switch a network relay on for a moment"
    )
    parser.add_argument("--json", action="store_true", help="print one object, with every event")


def _show(line: str) -> None:
    """Some of the text comes from servers, and must not steer the terminal."""
    print("".join(letter if letter.isprintable() else "?" for letter in line))


def run(args: argparse.Namespace) -> int:
    from spotheat_host.deploy.diagnosis import diagnose, stamp
    from spotheat_host.deploy.examination import examine
    from spotheat_host.deploy.link import connect

    with connect(args.port) as link:
        print("Examining the board; this can take two minutes ...", file=sys.stderr)
        found = examine(link, args.click)
    findings = diagnose(found)
    healthy = all(finding.ok for finding in findings)
    if args.json:
        print(
            json.dumps(
                {
                    "ok": healthy,
                    "findings": list(map(dataclasses.asdict, findings)),
                    "events": list(map(dataclasses.asdict, found.events)),
                }
            )
        )
    else:
        for finding in findings:
            _show(f"{'ok' if finding.ok else 'PROBLEM':8}{finding.topic:10}{finding.text}")
        print("\nLatest events:")
        for event in found.events[-_EVENTS_SHOWN:]:
            when = stamp(event.time) if event.time else f"{event.uptime_s} s after a start"
            _show(f"  {when:25}{event.code} {event.detail}")
    return 0 if healthy else 1
