"""A seeded storm of faults for the virtual board."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from spotheat.net.sntp import PUBLIC_SERVERS
from spotheat_host.virtual.board import VirtualBoard
from spotheat_host.virtual.devices import FAULTS as DEVICE_FAULTS
from spotheat_host.virtual.devices import Device
from spotheat_host.virtual.home import SENSOR_FAULTS
from spotheat_host.virtual.lan import TIME_FAULTS
from spotheat_host.virtual.price_server import FAULTS as FEED_FAULTS
from spotheat_host.virtual.radio import WIFI_FAULTS

_MINUTE, _HOUR, _DAY = 60, 3600, 86400

# A fault is a generator: it does its harm, yields the seconds until its next step, and mends what
# it did. Faults overlap.
Steps = Iterator[float]


@dataclass
class Storm:
    board: VirtualBoard
    rng: random.Random
    crashes: int = 0  # each may cause one reset by the firmware
    hangs: int = 0  # each may cause one by the watchdog
    damaged_files: int = 0
    outages: int = 0  # under way
    pressed_at: set[int] = field(default_factory=set)  # the relay's own button

    def kinds(self) -> dict[Callable[[], Steps], int]:
        """Each kind of fault, and how often it comes."""
        kinds = {
            self.power_cut: 8,
            self.power_cut_in_a_write: 8,
            self.damaged_file: 2,
            self.crash: 8,
            self.crashes_in_a_row: 1,
            self.hang: 5,
            self.stray_ctrl_c: 2,
            self.failing_task: 4,
            self.wifi: 10,
            self.slow_handshake: 3,
            self.time_servers: 5,
            self.wrong_time: 4,
            self.feed: 14,
            self.one_sensor: 16,
            self.all_sensors: 4,
            self.boost: 6,
            self.stalled_visitors: 6,
        }
        if self.board.relay:
            kinds |= {self.faulty_relay: 30, self.restarted_relay: 8, self.relay_by_hand: 8}
        if self.board.meter:
            kinds[self.faulty_meter] = 15
        return kinds

    def _lasting(self, shortest_s: float, longest_s: float) -> float:
        """Short faults are common and long ones rare."""
        return float(shortest_s * (longest_s / shortest_s) ** self.rng.random())

    def _outage(self, seconds: float) -> Steps:
        self.outages += 1
        self.board.power_off()
        yield seconds
        self.outages -= 1
        if not self.outages:
            self.board.power_on()

    def _when_heating(self) -> Steps:
        """A crash with the relay off would show nothing."""
        for _ in range(36):
            if self.board.home.relay_on:
                return
            yield 10 * _MINUTE

    def power_cut(self) -> Steps:
        yield from self._outage(self._lasting(1, 3 * _HOUR))

    def power_cut_in_a_write(self) -> Steps:
        flash = self.board.flash
        flash.cut_at_operation = flash.operations + self.rng.randrange(16)
        while flash.operations <= flash.cut_at_operation:
            yield _MINUTE
        yield from self._outage(5)

    def damaged_file(self) -> Steps:
        outage = self._outage(_MINUTE)
        seconds = next(outage)
        path = f"data/{self.rng.choice(('settings', 'state', 'identity', 'boots'))}.json"
        if content := bytearray(self.board.flash.read_files("data/").get(path, b"")):
            content[self.rng.randrange(len(content) - 1)] ^= 1 << self.rng.randrange(8)
            self.board.flash.write_files({path: bytes(content)})
            self.damaged_files += 1
        yield seconds
        yield from outage

    def crash(self) -> Steps:
        yield from self._when_heating()
        self._crash()

    def _crash(self) -> None:
        self.crashes += 1
        error = self.rng.choice(("ZeroDivisionError", "MemoryError", "OSError(5)"))
        for _ in range(4 if error == "MemoryError" else 1):  # the loop rides out three
            self.board.inject(f"raise {error}", during="convert")

    def crashes_in_a_row(self) -> Steps:
        for _ in range(self.rng.randint(3, 7)):
            self._crash()
            yield 3 * _MINUTE

    def hang(self) -> Steps:
        yield from self._when_heating()
        self.hangs += 1
        # It gives up at last, so that a watchdog which never bites is found out.
        self.board.inject("for _ in range(600): advance(1000)\nprint('the hang went unnoticed')")

    def stray_ctrl_c(self) -> Steps:
        yield from self._when_heating()
        self.hangs += 1
        self.board.inject("raise KeyboardInterrupt", during="convert")

    def failing_task(self) -> Steps:
        self.board.inject("raise RuntimeError", during="radio")
        yield 0

    def wifi(self) -> Steps:
        lan = self.board.lan
        lan.fault = fault = self.rng.choice(WIFI_FAULTS)
        if fault in ("router-down", "dead-uplink"):  # the board must mend the others itself
            yield self._lasting(_MINUTE, 3 * _DAY)
            lan.fault = None if lan.fault == fault else lan.fault

    def slow_handshake(self) -> Steps:
        self.board.lan.handshake_ms = self.rng.randint(5000, 25_000)
        yield self._lasting(_HOUR, 2 * _DAY)
        self.board.lan.handshake_ms = 0

    def time_servers(self) -> Steps:
        self.board.lan.time_fault = self.rng.choice(TIME_FAULTS)
        yield self._lasting(10 * _MINUTE, 2 * _DAY)
        self.board.lan.time_fault = None

    def wrong_time(self) -> Steps:
        error_s = round(self.rng.choice((-1, 1)) * self._lasting(_MINUTE, 400 * _DAY))
        servers = self.rng.sample(PUBLIC_SERVERS, self.rng.choice((1, 1, 3)))
        self.board.lan.time_errors_s = dict.fromkeys(servers, error_s)
        yield self._lasting(_HOUR, 12 * _HOUR)
        self.board.lan.time_errors_s = {}

    def feed(self) -> Steps:
        self.board.lan.price_server.fault = self.rng.choice(list(FEED_FAULTS))
        yield self._lasting(_HOUR, 4 * _DAY)
        self.board.lan.price_server.fault = None

    def one_sensor(self) -> Steps:
        faults = self.board.home.sensor_faults
        place = self.rng.randrange(len(self.board.home.sensor_ids))
        faults[place] = fault = self.rng.choice(SENSOR_FAULTS)
        yield self._lasting(30, 10 * _MINUTE if fault.startswith("power-on") else 2 * _DAY)
        faults.pop(place, None)

    def all_sensors(self) -> Steps:
        home = self.board.home
        fault = self.rng.choice(("stuck-low", "unplugged", "crc", "frozen"))
        if fault == "stuck-low":
            home.line_stuck_low = True
        else:
            home.sensor_faults.update(dict.fromkeys(range(len(home.sensor_ids)), fault))
        yield self._lasting(_MINUTE, 12 * _HOUR)
        home.line_stuck_low = False
        home.sensor_faults.clear()

    def boost(self) -> Steps:
        """No fault, but it drives the tank to its limit, where the guards are needed."""
        self.board.inject(
            "unit = modules['spotheat.app'].unit\n"
            "if unit.fetcher: unit.heater.controller.boost(360)",
            during="convert",
        )
        yield 0

    def stalled_visitors(self) -> Steps:
        every_s, at_once = self.rng.choice((3, 8, 30)), self.rng.randint(1, 3)
        for _ in range(self.rng.randint(1, 20)):
            for _ in range(at_once):
                self.board.lan.stalled_visitor()
            yield every_s
        yield _MINUTE
        self.board.lan.dismiss_visitors()

    def _faulty(self, device: Device | None, longest_s: float) -> Steps:
        assert device
        device.fault = self.rng.choice(list(DEVICE_FAULTS))
        yield self._lasting(_MINUTE, longest_s)
        device.fault = None

    def faulty_relay(self) -> Steps:
        if self.rng.random() < 0.5:
            yield from self._when_heating()
        yield from self._faulty(self.board.relay, 3 * _HOUR)

    def faulty_meter(self) -> Steps:
        yield from self._faulty(self.board.meter, _DAY)

    def restarted_relay(self) -> Steps:
        yield from self._when_heating()
        if self.board.relay and self.board.powered:
            self.board.relay.restart(self.board.now)

    def relay_by_hand(self) -> Steps:
        """Whoever switches it on also switches it off again, if the board has not."""
        relay = self.board.relay
        assert relay
        if self.rng.random() < 0.5:
            yield from self._when_heating()
        if self.board.powered:
            relay.press(self.board.now)
            self.pressed_at.add(self.board.now)
            yield 3 * _MINUTE
            if relay.on and relay.source == "button":
                relay.press(self.board.now)
