"""Measures live heap for bench_feeds.py, which passes its job as JSON in the first argument."""

import asyncio
import gc
import json
import socket
import sys

import spotheat  # noqa: F401  It opens the pack of modules.
from spotheat import loading  # noqa: F401  The app holds it whether or not it fetches.

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

job = json.loads(sys.argv[1])
peak = 0


def live() -> int:
    global peak
    gc.collect()
    peak = max(peak, gc.mem_alloc())
    return gc.mem_alloc()


def parse() -> list[int]:
    """The heap of the streaming reader, and of the text with json.loads' tree."""
    from spotheat.feeds import slots
    from spotheat.feeds.catalogue import provider_of
    from spotheat.feeds.table import Table

    provider = provider_of(job["feed"])
    before = live()
    table = Table(job["start"], job["start"] + 2 * 86400, job["currency"])
    reader = provider.reader(table, job["zone"])
    with open(job["reply"], "rb") as file:
        while chunk := file.read(512):
            reader.feed(chunk)
            live()
    reader.close()
    assert slots.finish(table)
    streaming = peak - before
    with open(job["reply"], "rb") as file:
        before = live()
        held = [file.read()]
        if job["feed"] != "entsoe":
            held.append(json.loads(held[0]))
        return [streaming, live() - before]


class Surroundings:
    """Stands in for the settings, the controller and the module `socket`."""

    spot = True

    def __init__(self) -> None:
        self.prices = self.tariff = self
        self.zone, self.active_currency = job["zone"], job["currency"]
        self.active_feeds = (job["feed"],)
        self.entsoe_token, self.url = "token", "https://prices.example/"
        self.socket, self.SOCK_STREAM = socket.socket, socket.SOCK_STREAM
        self.AF_INET = socket.AF_INET
        self.until = 0

    def getaddrinfo(self, host: str, port: int, *kind: int) -> "Any":
        return socket.getaddrinfo("127.0.0.1", job["port"])

    def accept_prices(self, start: int, step_s: int, per_mwh: "list[float | None]") -> None:
        self.until = start + step_s * len(per_mwh)
        live()

    def prices_until(self, now: int) -> int:
        return max(now, self.until)


async def watch() -> None:
    while True:
        live()
        await asyncio.sleep(0)


async def fetch() -> list[int]:
    """The heap before the first fetch, after it, and its peak above that."""
    around: Any = Surroundings()
    sys.modules["socket"] = around
    watcher = asyncio.create_task(watch())
    _ = asyncio.wait_for, asyncio.StreamReader  # loads the parts of asyncio that the app uses too
    before = live()
    from spotheat.services.prices.fetcher import Fetcher

    fetcher = Fetcher(around, around, root_folders=[job["roots"]], seed=0, log=print)
    idle = live()
    assert await fetcher.fetch(job["now"]), fetcher.status()
    await asyncio.sleep(0.01)
    watcher.cancel()
    # asyncio holds the last socket that it polled until the next, such as the time query's.
    other: Any = asyncio.StreamReader(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
    other.s.connect(around.getaddrinfo("", 0)[0][-1])
    other.out_buf = b"."
    await other.drain()
    after = live()
    return [idle - before, after - before, peak - after]


print(json.dumps(parse() if "reply" in job else asyncio.run(fetch())))
