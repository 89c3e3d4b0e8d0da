"""The firmware's device code against the stand-ins, on CPython, in time that passes at once."""

import asyncio
import selectors

from spotheat.services.devices.meter import Meter
from spotheat.services.devices.relay import NetworkRelay
from spotheat.settings import Settings
from spotheat_host.virtual.devices import make_meter, make_relay

SECRET = "s3cret &=?ü"
HEATER_W = 2950


class _RacingLoop(asyncio.SelectorEventLoop):
    def __init__(self):
        self.now = 1000.0
        selector = selectors.DefaultSelector()
        selector.select = self._skip
        super().__init__(selector)

    def _skip(self, timeout):
        self.now += timeout
        return []

    def time(self):
        return self.now


class Bench:
    """Is the clock and the network. Devices are found by their host's name."""

    def __init__(self):
        self.loop = _RacingLoop()
        self.devices = {}
        self.events = []
        self.requests = []
        self.switchings = []
        self.heater_w = HEATER_W
        self.house_w = 500
        self.probes_c = [55.0, 41.5]
        self.relay = None
        self.tasks = []

    @property
    def now(self):
        return self.loop.now

    def uptime_s(self):
        return int(self.now)

    def log(self, code, detail=""):
        self.events.append((code, detail))

    def transport(self, host, port, session):
        return _Wire(self, self.devices[host], session)

    def add_relay(self, kind, password="", **changes):
        """Returns the stand-in, and the settings that lead to it."""
        self.relay = self.devices["relay"] = make_relay(
            kind,
            power_w=lambda: self.heater_w,
            probes_c=lambda: self.probes_c,
            on_switch=lambda when, on: self.switchings.append((when, on)),
            password=password,
        )
        self.relay.advance_to(self.now)
        return self.relay, section("switch", self.relay.settings("relay") | changes)

    def add_meter(self, kind, password="", **changes):
        self.devices["meter"] = device = make_meter(kind, grid_w=self.grid_w, password=password)
        return device, section("meter", device.settings("meter") | changes)

    def grid_w(self):
        return self.house_w + (self.relay.power_w if self.relay else 0)

    def start_relay(self, settings, probes=2):
        relay = NetworkRelay(settings, self, self.log, probes, self.transport)
        self.tasks.append(self.loop.create_task(relay.run()))
        return relay

    def start_meter(self, settings, on_reading=None):
        meter = Meter(settings, self, self.log, on_reading)
        self.tasks.append(self.loop.create_task(meter.run(self.transport)))
        return meter

    def run(self, job):
        return self.loop.run_until_complete(job)

    def wait(self, seconds):
        self.run(asyncio.sleep(seconds))
        for device in self.devices.values():
            device.advance_to(self.now)
        for task in self.tasks:
            if task.done():
                task.result()

    def steps(self, relay, on, seconds):
        """As the control loop does."""
        for _ in range(seconds // 30):
            relay.want(on)
            self.wait(30)

    def kill_board(self):
        while self.tasks:
            self.tasks.pop().cancel()
        self.wait(0.001)


class _Wire:
    def __init__(self, bench, device, session):
        self._session = session
        self._bench = bench
        self._device = device

    async def exchange(self, request, reply):
        self._bench.requests.append(request)
        await asyncio.sleep(0.05)
        answer = self._device.answer(request, self._bench.now)
        self._session.reached = answer is not None
        await asyncio.sleep(answer.delay_s if answer else 3600)
        for start in range(0, len(answer.data), 512):
            if not reply.done:
                reply.feed(answer.data[start : start + 512])
        if not reply.done:
            reply.feed(b"")


def section(name, raw):
    return getattr(Settings.from_dict({name: raw, "mqtt": {"host": "broker"}}), name)
