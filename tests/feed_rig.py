"""The firmware's Fetcher on real MicroPython, wired to a loopback price server."""

import json
import os
import subprocess
from datetime import datetime
from pathlib import Path

from spotheat.settings import Settings
from spotheat_host.micropython import interpreter_command
from spotheat_host.paths import FIRMWARE_PACKAGE
from spotheat_host.series import Series
from spotheat_host.virtual.price_server import PriceServer

DRIVER = Path(__file__).parent / "feeds" / "on_micropython" / "fetch_driver.py"
TOKEN = "0123-secret-token"


def at(stamp):
    """Unix seconds of a UTC stamp such as 2026-01-14T12:00."""
    return int(datetime.fromisoformat(stamp + "Z").timestamp())


def made_up_prices(start, days, step_s=900):
    """Synthetic prices that differ from slot to slot, some of them negative."""
    return Series(start, step_s, [(n * 37 % 211 - 20) * 1.2 for n in range(days * 86400 // step_s)])


class FetchRig:
    def __init__(self, folder, prices):
        self.now = prices.start
        self.server = PriceServer(prices, lambda: self.now).__enter__()
        self.roots = folder / "roots"
        self.roots.mkdir()
        (self.roots / "test.der").write_bytes(self.server.root_der)
        (folder / "spotheat").symlink_to(FIRMWARE_PACKAGE)
        self.received = {}  # price by quarter-hour, as the controller got it
        self.events = []
        self.process = subprocess.Popen(
            [*interpreter_command(), "-X", "heapsize=256K", str(DRIVER)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            env={**os.environ, "MICROPYPATH": f".frozen:{folder}"},
        )
        self.ask(f"setattr(network, 'port', {self.server.port})")

    def close(self):
        self.process.kill()
        self.process.communicate()
        self.server.__exit__()

    def ask(self, expression):
        self.process.stdin.write(expression + "\n")
        self.process.stdin.flush()
        while True:
            line = self.process.stdout.readline()
            assert line.startswith("["), line + self.process.communicate()[0]
            kind, *values = json.loads(line)
            if kind == "result":
                return values[0]
            if kind == "log":
                self.events.append(tuple(values))
                continue
            start, step_s, prices = values
            for moment in range(start, start + step_s * len(prices), 900):
                if (price := prices[(moment - start) // step_s]) is not None:
                    self.received[moment] = price

    def boot(self, zone="AT", *, seed=0, spot=True, **prices):
        checked = Settings.from_dict({"prices": {"zone": zone, **prices}}).prices
        names = ("zone", "active_feeds", "active_currency", "entsoe_token", "url")
        plain = {name: getattr(checked, name) for name in names}
        self.ask(f"boot({plain!r}, {['/absent', str(self.roots)]!r}, {seed}, {spot})")

    def fetch(self, now):
        self.now = now
        return self.ask(f"fetch({now})")

    def run(self, start, end):
        """Call `due` once a minute, as the app does. Returns the time and feed of each attempt."""
        attempts = []
        while (now := self.ask(f"first_due({start}, {end})")) is not None:
            self.fetch(now)
            attempts.append((now, self.status["feed"]))
            start = now + 60
        return attempts

    @property
    def status(self):
        return self.ask("fetcher.status()")
