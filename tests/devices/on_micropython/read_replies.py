"""Runs the drivers on given replies, on either interpreter. Each line of input is one case."""

import asyncio
import json
import sys

from spotheat.services.devices.client import MeterClient, RelayClient
from spotheat.services.devices.session import Session
from spotheat.settings import Settings


class Canned:
    """Answers by a part of the request's first line, in pieces of a given size."""

    def __init__(self, case):
        self.case = case

    async def exchange(self, request, reply):
        line = request.decode().split("\r\n")[0]
        found = [data for part, data in self.case["replies"].items() if part in line]
        data = bytes.fromhex(found[0]) if found else b"HTTP/1.1 404 Not Found\r\n\r\n"
        size = self.case["piece_bytes"]
        for start in range(0, len(data) + size, size):
            if not reply.done:
                reply.feed(data[start : start + size])


async def outcome(case):
    role = case["role"]
    raw = dict(case["settings"], host="device", password="password")
    settings = getattr(Settings.from_dict({role: raw}), role)
    parts = settings, settings.kind, Session(), lambda *_: Canned(case)
    try:
        if role == "meter":
            return await MeterClient(*parts).read()
        reading = await RelayClient(*parts).read(2)
        return [reading.on, reading.power_w, reading.probes_c.get(1)]
    except ValueError as error:
        return error.args[0]


async def outcomes(lines):
    results = []
    for line in lines:  # MicroPython has no await in a comprehension
        results.append(await outcome(json.loads(line)))
    return results


if __name__ == "__main__":
    print(json.dumps(asyncio.run(outcomes(sys.stdin))))
