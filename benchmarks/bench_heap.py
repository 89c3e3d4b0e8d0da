"""The whole firmware's heap and flash, in service and by module, on the 64-bit interpreter."""

import contextlib
import re
import sys
from collections import Counter
from dataclasses import dataclass
from typing import Any

import httpx
from broker import find_mosquitto, mosquitto

from spotheat_host.deploy.bundle import build_bundle, compiled_modules, flash_bytes
from spotheat_host.errors import UserError
from spotheat_host.virtual.board import VirtualBoard
from spotheat_host.virtual.lan import LOOPBACK
from spotheat_host.virtual.process import stand_ins_kb
from spotheat_host.virtual.rig import virtual_board

BROKER = ("broker.virtual", 1883)
CORE: dict[str, Any] = {"web": {"enabled": False}}
EVERYTHING: dict[str, Any] = {"mqtt": {"host": BROKER[0], "port": BROKER[1]}}
UNIT = "modules['spotheat.app'].unit"
STEP_KB = 4


@dataclass
class Service:
    resident_bytes: int
    largest_free_bytes: int
    names_bytes: int
    modules: list[str]


def printed_number(board: VirtualBoard, function: str, label: str) -> int:
    board.evaluate(f"__import__('gc').collect(), __import__('micropython').{function}()")
    return int(re.findall(rf"{label}\D+(\d+)", board.take_printed())[-1])


def names_bytes(board: VirtualBoard) -> int:
    return printed_number(board, "qstr_info", "n_total_bytes")


def fetch_with_visitors(board: VirtualBoard, broker_port: int) -> bool:
    """The afternoon's fetch, with the broker joined and a page asking without pause."""
    requests = board.lan.price_server.requests
    asked = len(requests)
    board.run(max(0, board.status()["feed"]["next_try"] - board.now - 180))
    board.lan.routes[BROKER] = (LOOPBACK, broker_port)
    answers: Counter[int] = Counter()
    until = board.now + 480
    with board.running(speed=20), httpx.Client(base_url=board.url, trust_env=False) as page:
        while board.now < until:
            for path in ("/", "/api/status", "/api/plan", "/api/history", "/api/days"):
                with contextlib.suppress(httpx.TransportError):
                    answers[page.get(path).status_code] += 1
    mostly_served = answers[200] > 0.9 * answers.total()
    return mostly_served and len(requests) > asked and board.evaluate(f"{UNIT}.life.broker_online")


def serve_a_day(changes: dict[str, Any], heap_kb: int, broker_port: int) -> Service | None:
    """None if anything failed for want of heap."""
    with (
        virtual_board(changes, heap_kb=heap_kb) as board,
        contextlib.suppress(UserError, RuntimeError),
    ):
        board.run(60)
        if board.resets:
            return None
        board.run(12 * 3600)
        if changes is EVERYTHING and not fetch_with_visitors(board, broker_port):
            return None
        board.run(1 if changes is EVERYTHING else 12 * 3600)
        if not board.resets and not re.search("task-failed|save-failed|memory", board.printed):
            return Service(
                min(board.run(1) or board.resident_heap_bytes() for _ in range(3)),  # type: ignore[func-returns-value]
                32 * printed_number(board, "mem_info", "max free sz"),
                names_bytes(board),
                board.evaluate("list(modules)"),
            )
    return None


def report_service(
    title: str, changes: dict[str, Any], resident_kb: int, heap_kb: int, broker_port: int
) -> Service:
    tried_kb = heap_kb
    while not (service := serve_a_day(changes, tried_kb, broker_port)):
        tried_kb += STEP_KB
        if tried_kb > 2 * heap_kb:
            sys.exit(f"{title}: fails in any heap up to {tried_kb} KB")
    least_kb = tried_kb
    while tried_kb == heap_kb and serve_a_day(changes, least_kb - STEP_KB, broker_port):
        least_kb -= STEP_KB
    print(title)
    show("resident", service.resident_bytes / 1024, resident_kb)
    show(f"least heap, in steps of {STEP_KB} KB", least_kb, heap_kb)
    print(f"  largest free block in {tried_kb} KB  {service.largest_free_bytes / 1024:8.1f} KB")
    print(f"  interned names, stand-ins' too  {service.names_bytes / 1024:6.1f} KB")
    return service


def show(what: str, size_kb: float, target_kb: int) -> None:
    verdict = "met" if size_kb <= target_kb else "MISSED"
    print(f"  {what:30}{size_kb:8.1f} KB   target {target_kb} KB: {verdict}")


def report_modules(core: list[str], everything: list[str]) -> None:
    """Each resident module's code, without its names, loaded into an empty board."""
    flash = {
        f"spotheat.{path[:-4].replace('/', '.')}": len(code)
        for path, code in compiled_modules().items()
    }
    flash["microdot"] = len(build_bundle()["microdot.mpy"])
    hook = "modules['onboard.runner']"
    with virtual_board(blank=True, heap_kb=400, files=build_bundle()) as board:
        board.run(1)
        sizes: dict[str, int] = {}

        def load(name: str) -> None:
            before = board.evaluate(f"{hook}.heap_bytes()") - names_bytes(board)
            board.evaluate(f"bool(__import__({name!r}))")
            sizes[name] = board.evaluate(f"{hook}.heap_bytes()") - names_bytes(board) - before

        def needs(name: str) -> int:
            """A module's imports must be loaded ahead of it, or it would count them."""
            with virtual_board(blank=True, heap_kb=400, files=build_bundle()) as probe:
                return int(probe.evaluate(f"bool(__import__({name!r})) and len(modules)"))

        load("spotheat")
        for name in sorted((name for name in everything if name in flash), key=needs):
            load(name)
    print(f"\n{'Resident module':32}{'heap, B':>9}{'.mpy, B':>9}")
    for name, size in sorted(sizes.items()):
        only = "" if name in core else "  with the page or MQTT"
        print(f"  {name:30}{size:9}{flash.get(name, ''):>9}{only}")


def main() -> None:
    print(f"Each heap has {stand_ins_kb()} KB more, for the virtual board's stand-ins.")
    with mosquitto(find_mosquitto()) as port:
        core = report_service("Without the page and MQTT", CORE, 85, 128, port)
        everything = report_service("With a browser, MQTT and a fetch", EVERYTHING, 130, 180, port)
    print("Flash")
    show("bundle, in 4 KB blocks", flash_bytes(build_bundle()) / 1024, 300)
    for path, content in build_bundle().items():
        print(f"    {path:28}{len(content) / 1024:8.1f} KB")
    report_modules(core.modules, everything.modules)


if __name__ == "__main__":
    main()
