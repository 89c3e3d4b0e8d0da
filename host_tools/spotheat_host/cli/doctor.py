"""Examine a board over USB and say what is wrong.

It reads the firmware's last status and its event log, then tries the sensors, the Wi-Fi, the time
and each price feed. The relay is off meanwhile, and the board restarts afterwards. The exit status
is 1 if anything is wrong.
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
        found = examine(link)
    findings = diagnose(found)
    healthy = all(finding.ok for finding in findings)
    if args.json:
        events = [
            dict(zip(("time", "uptime_s", "code", "detail"), event, strict=True))
            for event in found.events
        ]
        print(
            json.dumps(
                {
                    "ok": healthy,
                    "findings": list(map(dataclasses.asdict, findings)),
                    "events": events,
                }
            )
        )
    else:
        for finding in findings:
            _show(f"{'ok' if finding.ok else 'PROBLEM':8}{finding.topic:10}{finding.text}")
        print("\nLatest events:")
        for moment, uptime_s, code, detail in found.events[-_EVENTS_SHOWN:]:
            _show(
                f"  {stamp(moment) if moment else f'{uptime_s} s after a start':25}{code} {detail}"
            )
    return 0 if healthy else 1
