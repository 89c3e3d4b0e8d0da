"""The compiled firmware under a storm of faults, judged from outside: `make soak`.

The judge sees what an inspector in the cellar would: the water, the relay, the resets and the
flash chip. It never asks the firmware how it is doing, except for the size of its heap.
"""

import argparse
import heapq
import itertools
import random
import sys
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import httpx

from spotheat.control import Controller
from spotheat.control.report import status
from spotheat.hardware.flash import unseal
from spotheat.settings import Settings
from spotheat_host.simulation.house import synthetic_house
from spotheat_host.simulation.prices import synthetic_prices
from spotheat_host.virtual import rig
from spotheat_host.virtual.storm import Steps, Storm

_DAY_S = 86400
_MOST_EXCESS_K = 3
_MOST_COLD_PERCENT = 2
_MOST_STARTS_A_DAY = 12
_ERASES_PER_BLOCK = 100_000  # what NOR flash is usually rated for
_LEAST_FLASH_YEARS = 20
_MOST_HEAP_GROWTH_BYTES = 2048
_STEP_S = 30
_MOST_DELAY_S = 15
_LONGEST_RELAY_TIMER_S = 600
_REHEATING_S = 3 * 3600  # after a network relay was out of reach
_SOLAR_KWP = 5

# Polling makes a day with devices cost several times as much, so those runs are short and dense.
_DAYS_PER_DEVICE_DAY = 52
_DEVICE_FAULTS_PER_DAY = 12

_ABSENT_BROKER = {"mqtt": {"host": "absent.virtual"}}
INSTALLATIONS: dict[str, dict[str, Any]] = {
    "own relay": _ABSENT_BROKER,
    "Shelly and meter": {
        "switch": {"kind": "shelly", "host": rig.RELAY_HOST, "password": "virtual-relay"},
        "meter": {"kind": "homewizard", "host": rig.METER_HOST},
        **_ABSENT_BROKER,
    },
    "Tasmota, no page": {
        "switch": {"kind": "tasmota", "host": rig.RELAY_HOST},
        "web": {"enabled": False},
    },
}


@dataclass
class Verdict:
    title: str
    figures: dict[str, str] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)


class _Judge:
    def __init__(self, storm: Storm, verdict: Verdict) -> None:
        self.storm, self.board, self.verdict = storm, storm.board, verdict
        files = self.board.flash.read_files("data/")
        self.kept = {name: unseal(files[f"data/{name}.json"]) for name in ("settings", "identity")}
        self.settings = Settings.from_dict(self.kept["settings"])
        self.checked_at = (0, True)  # the count of resets, and whether there was power
        self.counted_kwh = 0.0
        self.damaged_files = self.crashes = 0
        self.demand_kwh = self.cold_kwh = 0.0  # while the board had the means to heat
        self.cut_off_until = 0
        self.handshake_ms = 0
        self.longest_delay_s = 0

    def fail(self, what: str) -> None:
        if not any(what in failure for failure in self.verdict.failures):
            self.verdict.failures.append(f"day {(self.board.now - rig.START) / _DAY_S:.1f}: {what}")

    def watch(self, seconds: float) -> None:
        board, tank = self.board, self.board.home.tank
        demand_kwh, cold_kwh, powered = tank.demand_kwh, tank.cold_kwh, board.powered
        board.run(seconds)
        self.check_network_relay()
        self.check_steps()
        if powered and board.now > self.cut_off_until:
            self.demand_kwh += tank.demand_kwh - demand_kwh
            self.cold_kwh += tank.cold_kwh - cold_kwh
        if board.home.peak_c > self.settings.tank.max_c + _MOST_EXCESS_K:
            self.fail("the tank passed its limit by more than 3 K")
        if board.resets_with_relay_on:
            self.fail("the relay was still on after a crash")
        printed = board.take_printed()
        self.crashes += printed.count("after crash")
        if self.crashes > self.storm.crashes:
            self.fail("the firmware crashed by itself: " + printed.split("after crash")[-1][:80])
            self.crashes = self.storm.crashes
        if "unnoticed" in printed:
            self.fail("the watchdog let a hang pass")
        # After each reset, and within each power cut, before the firmware can mend anything.
        if self.checked_at != (len(board.resets), board.powered):
            self.checked_at = (len(board.resets), board.powered)
            self.check_stored_data()

    def check_network_relay(self) -> None:
        board, relay = self.board, self.board.relay
        if not relay:
            return
        if relay.fault or board.lan.fault == "router-down":
            self.cut_off_until = board.now + _REHEATING_S
        timed = relay.timer_ends and relay.timer_ends <= board.now + _LONGEST_RELAY_TIMER_S
        if relay.on and relay.source != "button" and not timed:
            self.fail("the network relay was on without its timer")

    def check_steps(self) -> None:
        """A slow handshake is the chip's own doing, and may be longer than any peer's delay."""
        board = self.board
        delay_s, board.longest_step_gap_s = board.longest_step_gap_s - _STEP_S, 0
        slow_chip = self.handshake_ms or board.lan.handshake_ms
        self.handshake_ms = board.lan.handshake_ms
        if not slow_chip:
            self.longest_delay_s = max(self.longest_delay_s, delay_s)
            if delay_s > _MOST_DELAY_S:
                self.fail("a control step was more than 15 s late")

    def check_stored_data(self) -> None:
        files = self.board.flash.read_files("data/")

        def whole(name: str) -> list[object]:
            copies = []
            for path in (f"data/{name}.json", f"data/{name}.spare.json"):
                try:
                    copies.append(unseal(files.get(path, b"")))
                except ValueError:
                    if path in files and not self.storm.damaged_files:
                        self.fail(f"{path} is damaged")
            return copies

        for name, data in self.kept.items():
            if whole(name)[:1] != [data]:
                self.fail(f"the {name} are lost")
        if sum(".damaged-" in path for path in files) > self.storm.damaged_files:
            self.fail("a file was set aside that the storm had not damaged")
        states = whole("state")
        counted_kwh = 0.0
        if states:
            controller = Controller(self.settings)
            controller.restore(states[0]["controller"])  # type: ignore[index]
            counted_kwh = status(controller, None)["energy_kwh"]
        # After damage the spare serves, which may be a day old.
        forgiven_kwh = 40 if states and self.storm.damaged_files > self.damaged_files else 0
        if counted_kwh < self.counted_kwh - forgiven_kwh:
            self.fail("the stored energy counter went back")
        self.counted_kwh, self.damaged_files = counted_kwh, self.storm.damaged_files

    def conclude(self, days: float) -> None:
        board, storm, figures = self.board, self.storm, self.verdict.figures
        self.check_stored_data()
        causes = Counter(cause for _, cause in board.resets)
        if causes["watchdog"] > storm.hangs:
            self.fail("the watchdog bit without a hang")
        cold_percent = 100 * self.cold_kwh / self.demand_kwh
        if cold_percent >= _MOST_COLD_PERCENT:
            self.fail("too much of the water ran cold")
        starts = Counter(
            (at - rig.START) // _DAY_S
            for at, on in board.home.switchings
            if on and at not in storm.pressed_at
        )
        if max(starts.values(), default=0) > _MOST_STARTS_A_DAY:
            self.fail(f"the relay started more than 12 times on day {starts.most_common(1)[0][0]}")
        years = _ERASES_PER_BLOCK / max(board.flash.erases.values()) * days / 365
        # littlefs moves a busy block after 100 erases, so a short run overstates the wear.
        if years < _LEAST_FLASH_YEARS and days >= 30:
            self.fail("the flash would wear out within 20 years")
        figures["resets"] = ", ".join(f"{count} {cause}" for cause, count in causes.items()) or "0"
        figures["hottest water"] = f"{board.home.peak_c:.1f} C, limit {self.settings.tank.max_c}"
        figures["cold water"] = f"{cold_percent:.2f} % of demand"
        figures["relay starts a day"] = (
            f"{starts.total() / days:.1f}, at most {max(starts.values(), default=0)}"
        )
        figures["latest control step"] = f"{self.longest_delay_s} s late"
        figures["block erases a day"] = f"{board.flash.erases.total() / days:.0f}"
        figures["most worn block lasts"] = f"{years:.0f} years"


def _weather_storm(judge: _Judge, days: int, faults: int) -> None:
    storm, board = judge.storm, judge.board
    kinds = storm.kinds()
    end = rig.START + days * _DAY_S
    order = itertools.count()
    agenda: list[tuple[float, int, Steps]] = [
        (storm.rng.uniform(rig.START + 600, end), next(order), kind())
        for kind in storm.rng.choices(list(kinds), list(kinds.values()), k=faults)
    ]
    heapq.heapify(agenda)
    while board.now < end:
        due = min(agenda[0][0] if agenda else end, end, board.now + 3600)
        judge.watch(max(0, due - board.now_ms / 1000) + 0.001)
        while agenda and agenda[0][0] <= board.now_ms / 1000:
            steps = heapq.heappop(agenda)[2]
            if (pause_s := next(steps, None)) is not None:
                heapq.heappush(agenda, (board.now + pause_s, next(order), steps))


def _weather_calm(judge: _Judge, days: int) -> None:
    """With no reset to clear it, a leak would show."""
    board = judge.board
    board.run(10)
    visitor = httpx.Client(trust_env=False, timeout=60)
    resident_bytes = []
    for _ in range(days):
        with board.running():
            for path in ("/", "/api/status", "/api/plan", "/api/history", "/api/days"):
                visitor.get(board.url + path).raise_for_status()
        judge.watch(_DAY_S)
        resident_bytes.append(board.resident_heap_bytes())
    # What is learned and booked fills its fixed space within the first weeks.
    settled = resident_bytes[min(20, days // 2) :]
    half = len(settled) // 2
    early, late = min(settled[:half] or settled), min(settled[half:][-30:])
    judge.verdict.figures["resident heap"] = f"{early} bytes early on, {late} at the end"
    if late > early + _MOST_HEAP_GROWTH_BYTES:
        judge.fail("the heap grew")
    if board.resets:
        judge.fail("the board restarted without a fault")


def soak(
    kind: str,
    days: int,
    faults: int,
    seed: int,
    installation: str = "own relay",
    files: Mapping[str, bytes] | None = None,
) -> Verdict:
    """`files` replace some of the firmware's, to show that the judge notices."""
    verdict = Verdict(f"{kind}, {installation}, {days} days, {faults} faults, seed {seed}")
    prices = synthetic_prices(rig.START - _DAY_S, days + 4, seed=seed)
    changes = INSTALLATIONS[installation]
    house = synthetic_house(_SOLAR_KWP, seed=seed) if "meter" in changes else None
    with rig.virtual_board(
        changes, kind=kind, prices=prices, seed=seed, files=files, house=house
    ) as board:
        board.power_off()
        board.flash.write_files({"roots/other.der": board.lan.price_server.other_root_der})
        board.power_on()
        board.resets.clear()
        board.lan.unknown_name_ms = 7000
        judge = _Judge(Storm(board, random.Random(seed)), verdict)
        if faults:
            _weather_storm(judge, days, faults)
        else:
            _weather_calm(judge, days)
        judge.conclude(days)
    return verdict


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--faults", type=int, default=1100)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    device_days = max(2, args.days // _DAYS_PER_DEVICE_DAY)
    device_faults = device_days * _DEVICE_FAULTS_PER_DAY
    runs = [
        ("pico-w", args.days, args.faults, args.seed, "own relay"),
        ("esp32-c3", args.days, args.faults, args.seed + 1, "own relay"),
        ("pico-w", args.days, 0, args.seed, "own relay"),
        ("pico-w", device_days, device_faults, args.seed + 2, "Shelly and meter"),
        ("esp32", device_days, device_faults, args.seed + 3, "Tasmota, no page"),
    ]
    print(
        f"Two storms and a calm of {args.days} days, and two storms of {device_days} days "
        "with network devices ...",
        flush=True,
    )
    failed = False
    with ProcessPoolExecutor(len(runs)) as pool:
        for verdict in pool.map(soak, *zip(*runs, strict=True)):
            print(f"\n{verdict.title}: {'FAILED' if verdict.failures else 'passed'}")
            for name, figure in verdict.figures.items():
                print(f"  {name:24}{figure}")
            for failure in verdict.failures:
                print(f"  {failure}", flush=True)
            failed = failed or bool(verdict.failures)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
