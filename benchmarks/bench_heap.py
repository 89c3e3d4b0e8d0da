"""The whole firmware's heap and flash, and what each of the bundle's economies saves."""

import contextlib
import re
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from unittest import mock

import httpx
from broker import find_mosquitto, mosquitto

from spotheat.keys import hash_password
from spotheat_host.deploy import bundle, names, shrink
from spotheat_host.deploy.boards import load_board
from spotheat_host.errors import UserError
from spotheat_host.micropython import run_script
from spotheat_host.virtual.board import VirtualBoard
from spotheat_host.virtual.lan import LOOPBACK
from spotheat_host.virtual.process import stand_ins_kb
from spotheat_host.virtual.rig import METER_HOST, RELAY_HOST, START, virtual_board

BROKER = ("broker.virtual", 1883)
PASSWORD = "for the benchmark"
UNIT = "modules['spotheat.app'].unit"
FLASH_BUDGET_KB = 300

CORE: dict[str, Any] = {
    "web": {"enabled": False},
    "switch": {"kind": "shelly", "host": RELAY_HOST, "password": PASSWORD},
    "sensors": [{"height": 0.3, "probe": 1}, {"height": 0.75, "probe": 2}],
}
EVERYTHING = CORE | {
    "web": {"password_hash": hash_password(PASSWORD, rounds=5)},
    "mqtt": {"host": BROKER[0], "port": BROKER[1]},
    "meter": {"kind": "homewizard", "host": METER_HOST},
    "peak": {"limit_kw": 6},
}


@dataclass
class Case:
    title: str
    changes: dict[str, Any]
    kind: str
    budget_kb: int
    step_kb: int


CASES = (
    Case("The core with a network relay, on a plain ESP32", CORE, "esp32", 145, 3),
    Case("With the page, MQTT, a meter and a peak limit too", EVERYTHING, "pico-w", 190, 5),
)


def use_the_page(board: VirtualBoard, broker_port: int) -> bool:
    """Through the afternoon's fetch, with the broker joined: ask without pause, boost, and save."""
    board.run(max(0, board.status()["feed"]["next_try"] - board.now - 180))
    board.lan.routes[BROKER] = (LOOPBACK, broker_port)
    answers: Counter[int] = Counter()
    until = board.now + 300
    login = ("owner", PASSWORD)
    with board.running(speed=20), httpx.Client(base_url=board.url, trust_env=False) as page:
        while board.now < until:
            for path in ("/", "/api/status", "/api/plan", "/api/history", "/api/days"):
                with contextlib.suppress(httpx.TransportError):
                    answers[page.get(path).status_code] += 1
        changed = [
            page.post(path, json=body, auth=login).json().get("result")
            for path, body in (("/api/boost", {}), ("/api/settings", {"tank": {"min_c": 42}}))
        ]
    served = answers[200] > 0.9 * answers.total() and changed == ["applied"] * 2
    return served and bool(board.evaluate(f"{UNIT}.life.broker_online"))


def resident_bytes(board: VirtualBoard) -> int:
    sizes = []
    for _ in range(3):  # one look may fall within a loan
        board.run(7)
        board.evaluate(f"{UNIT}.heater.make_room()")
        sizes.append(board.resident_heap_bytes())
    return min(sizes)


def runs(case: Case, heap_kb: int, broker_port: int) -> bool:
    """Whether an afternoon passes with its prices fetched and nothing failing for want of heap."""
    with (
        virtual_board(
            case.changes, kind=case.kind, heap_kb=heap_kb, start=START + 12 * 3600
        ) as board,
        contextlib.suppress(UserError, RuntimeError, httpx.HTTPError),
    ):
        board.run(300)
        if "crash" in board.printed:
            return False
        if "mqtt" in case.changes and not use_the_page(board, broker_port):
            return False
        board.run(START + 19 * 3600 - board.now)
        # Only a plain ESP32 is meant to restart for its prices.
        lean_starts = board.printed.count("after fetch") if case.kind == "esp32" else 0
        failed = re.search("task-failed|save-failed|memory|_gone", board.printed)
        prices_until = board.evaluate(f"{UNIT}.heater.prices_until({board.now})")
        return len(board.resets) == lean_starts and not failed and prices_until > START + 36 * 3600
    return False


def least_heap_kb(case: Case, broker_port: int) -> int:
    """Down from the board's own heap, until one fails."""
    heap_kb = load_board(case.kind).heap_kb
    if not runs(case, heap_kb, broker_port):
        sys.exit(f"{case.title}: fails in the board's own {heap_kb} KB")
    while runs(case, heap_kb - case.step_kb, broker_port):
        heap_kb -= case.step_kb
    return heap_kb


def resident_kb(case: Case) -> float:
    with virtual_board(case.changes, heap_kb=400) as board:
        board.run(600)
        return resident_bytes(board) / 1024


def show(what: str, size_kb: float, budget_kb: int) -> bool:
    print(f"  {what:32}{size_kb:8.1f} KB   budget {budget_kb} KB: ", end="")
    print("met" if size_kb <= budget_kb else "MISSED")
    return size_kb <= budget_kb


@contextlib.contextmanager
def built_with(patch: contextlib.AbstractContextManager[object]) -> Iterator[None]:
    def build_anew() -> None:
        for step in (bundle.shipped_program, bundle.compiled_modules, bundle.build_bundle):
            step.cache_clear()

    try:
        with patch:
            build_anew()
            yield
    finally:
        build_anew()


def keep_names(short: names.ShortNames, sources: dict[str, str], *_: object) -> None:
    short.by_module, short.shared = {name: {} for name in sources}, {}


def report_economies(shipped_kb: list[float]) -> None:
    print("Resident heap saved in the two cases")
    for title, patch in (
        ("inlining numbers", mock.patch.object(shrink, "inline_constants", lambda same, _: same)),
        ("renaming", mock.patch.object(names.ShortNames, "__init__", keep_names)),
        ("flattening packages", mock.patch.object(bundle, "flat_names", lambda *_, **__: {})),
    ):
        with built_with(patch):
            saved = [resident_kb(case) - size for case, size in zip(CASES, shipped_kb, strict=True)]
        print(f"  {title:32}" + "".join(f"{size_kb:8.1f} KB" for size_kb in saved))
    packed = bundle.build_bundle()
    loose = {path: content for path, content in packed.items() if not path.startswith("spotheat/")}
    loose |= {f"spotheat/{path}": code for path, code in bundle.compiled_modules().items()}
    saved_kb = (bundle.flash_bytes(loose) - bundle.flash_bytes(packed)) / 1024
    print(f"Flash saved by the module pack{saved_kb:12.1f} KB")


_SOLVING = """
import gc, time
from spotheat.loading import tidy_heap
from spotheat.solver import solve_storage
ballast = bytes(110_000)  # the rest of the firmware
price, demand = [20 + slot * 37 % 101 + 0.5 for slot in range(192)], [0.07] * 192
settings = (lambda: gc.threshold(-1), tidy_heap, lambda: gc.threshold(8192))
fastest = [10**9] * 3
for _ in range(60):
    for place, choose in enumerate(settings):
        gc.collect()
        choose()
        began = time.ticks_us()
        for _ in range(3):
            solve_storage(price, demand, 0.75, 8, 0.998)
        fastest[place] = min(fastest[place], time.ticks_diff(time.ticks_us(), began))
print(*fastest)
"""


def report_collection() -> None:
    never_us, shipped_us, often_us = map(int, run_script(_SOLVING, heap_kb=230).split())
    print("The solver on 192 slots, against collecting only when the heap is full")
    print(f"  as shipped{shipped_us / never_us:30.2f} times")
    print(f"  collecting every 8 KB{often_us / never_us:19.2f} times")


def main() -> None:
    print(f"Each heap has {stand_ins_kb()} KB more, for the virtual board's stand-ins.")
    met, shipped_kb = [], []
    with mosquitto(find_mosquitto()) as port:
        for case in CASES:
            shipped_kb.append(resident_kb(case))
            print(f"{case.title}\n  {'resident':32}{shipped_kb[-1]:8.1f} KB", flush=True)
            least_kb = least_heap_kb(case, port)
            met.append(show(f"least heap, in steps of {case.step_kb} KB", least_kb, case.budget_kb))
    print("Flash")
    flash_kb = bundle.flash_bytes(bundle.build_bundle()) / 1024
    met.append(show("bundle, in 4 KB blocks", flash_kb, FLASH_BUDGET_KB))
    report_economies(shipped_kb)
    report_collection()
    sys.exit(0 if all(met) else 3)


if __name__ == "__main__":
    main()
