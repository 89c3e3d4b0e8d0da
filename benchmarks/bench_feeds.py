"""The heap that price feeds take on 64-bit MicroPython, compiled as they ship. Synthetic prices."""

import json
import os
import random
import subprocess
import sys
import tempfile
from datetime import date
from pathlib import Path
from urllib.parse import urlsplit

from spotheat.feeds.catalogue import provider_of
from spotheat_host.deploy.bundle import build_bundle, shipped_program
from spotheat_host.micropython import interpreter_command
from spotheat_host.series import Series
from spotheat_host.study.download import currency_of
from spotheat_host.virtual import providers
from spotheat_host.virtual.price_server import PriceServer

SCRIPT = Path(__file__).parent / "on_micropython" / "feeds_heap.py"
START = providers.midnight(date(2026, 1, 14))
ZONES = {
    "energy-charts": "AT",
    "awattar": "AT",
    "entsoe": "DE-LU",
    "elering": "FI",
    "elprisetjustnu": "SE3",
    "octopus": "GB-C",
    "url": "AT",
}
# The replies of one feed that are compared, in days. Energy-Charts' grow with their two arrays.
SIZES = {"entsoe": (1, 2, 9), "elering": (1, 2, 9), "awattar": (1, 2, 9), "energy-charts": (1, 2)}


def measure(folder: Path, feed: str, **job: object) -> list[int]:
    zone = ZONES[feed]
    job |= {"feed": feed, "zone": zone, "currency": currency_of(zone)}
    done = subprocess.run(
        [*interpreter_command(), "-X", "heapsize=1M", str(folder / SCRIPT.name), json.dumps(job)],
        env={**os.environ, "MICROPYPATH": f".frozen:{folder}"},
        stdout=subprocess.PIPE,
        timeout=120,
    )
    if done.returncode:
        sys.exit(done.stdout.decode())
    sizes: list[int] = json.loads(done.stdout.splitlines()[-1])
    return sizes


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def compare_parsers(folder: Path, prices: Series) -> None:
    print("Heap while parsing, in bytes. The peer holds the text and json.loads' tree (XML: text).")
    print(f"{'feed':16}{'reply':>8}{'reader':>8}{'peer':>9}{'ratio':>7}")
    entsoe = []
    for feed, sizes in SIZES.items():
        for days in sizes:
            url = urlsplit(provider_of(feed).url(ZONES[feed], START, START + days * 86400, "t"))
            body = providers.answer(url.netloc, f"{url.path}?{url.query}", prices, prices.end).body
            reply = folder / "reply"
            reply.write_bytes(body)
            ours, peer = measure(folder, feed, reply=str(reply), start=START)
            print(f"{feed:16}{len(body):8}{ours:8}{peer:9}{ours / peer:7.2f}")
            if feed == "entsoe":
                entsoe.append(ours)
    growth = entsoe[-1] / entsoe[0]
    print(f"ENTSO-E, largest over smallest: {growth:.2f}; target 1.1: {verdict(growth <= 1.1)}")


def measure_fetches(folder: Path, prices: Series) -> None:
    print("\nHeap before the first fetch, after it, and its peak above that, in bytes.")
    print("Code is included; the TLS library's buffers lie outside this interpreter's heap.")
    print(f"{'feed':16}{'before':>8}{'after':>8}{'peak':>8}")
    now = START + 20 * 3600
    with PriceServer(prices, lambda: now) as server:
        (folder / "roots").mkdir()
        (folder / "roots" / "test.der").write_bytes(server.root_der)
        for feed in ZONES:
            sizes = measure(folder, feed, port=server.port, now=now, roots=f"{folder}/roots")
            print(f"{feed:16}" + "".join(f"{size:8}" for size in sizes))


def main() -> None:
    chance = random.Random(1)
    prices = Series(START, 900, [round(chance.uniform(-20, 250), 2) for _ in range(10 * 96)])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path, content in build_bundle().items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content)
        script = shipped_program().translate(SCRIPT.read_text(encoding="utf-8"))
        (folder / SCRIPT.name).write_text(script, encoding="utf-8")
        compare_parsers(folder, prices)
        measure_fetches(folder, prices)


if __name__ == "__main__":
    main()
