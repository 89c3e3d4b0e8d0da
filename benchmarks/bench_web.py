"""The page's size, and the heap and time that its requests take on the virtual board."""

import time

import httpx

from spotheat.keys import hash_password
from spotheat_host.deploy.page import FORMS_FILE, PAGE_FILE, web_files
from spotheat_host.virtual.board import VirtualBoard
from spotheat_host.virtual.rig import RELAY_HOST, virtual_board

PASSWORD = "a benchmark's password"
ROOMY_HEAP_KB = 400
WARM_UP_S = 26 * 3600
SWITCH = {"kind": "shelly", "host": RELAY_HOST}

# Live data is at its most when code has just come on loan, and while an answer is written.
SAMPLER = """
def install(modules):
    import gc
    loading, tcp = modules["spotheat.loading"], modules["spotheat.net.tcp"]
    def sampled(function):
        def call(*arguments, **named):
            gc.collect()
            loading.peak = max(loading.peak, gc.mem_alloc())
            return function(*arguments, **named)
        return call
    loading.peak = 0
    loading.OnLoan.__exit__ = sampled(loading.OnLoan.__exit__)
    tcp.send = sampled(tcp.send)
install(modules)
"""

READS = ("/", "/api/status", "/api/plan", "/api/history", "/api/events", "/api/settings")
CHANGES: dict[str, object] = {
    "/api/boost": {"minutes": 0},
    "/api/settings": {"tank": {"litres": 150}},
    "/api/device": {"switch": SWITCH},
}


def show(what: str, size_bytes: int) -> None:
    print(f"{what:36}{size_bytes / 1024:6.1f} KB")


def visit(board: VirtualBoard, path: str, body: object = None) -> None:
    method = "POST" if body else "GET"
    reply = httpx.request(
        method, board.url + path, json=body, auth=("", PASSWORD), trust_env=False, timeout=60
    )
    reply.raise_for_status()


def peak_bytes(board: VirtualBoard, path: str, body: object) -> int:
    loading = "modules['spotheat.loading']"
    idle_bytes = board.evaluate("modules['onboard.heap'].live_bytes()")
    board.evaluate(f"setattr({loading}, 'peak', 0)")
    with board.running():
        visit(board, path, body)
    board.run(1)
    return int(board.evaluate(f"{loading}.peak") - idle_bytes)


def seconds_until_shown(board: VirtualBoard, path: str) -> float:
    """A change, and then what the page asks for to show the new reason and plan."""
    with board.running():
        began = time.monotonic()
        visit(board, path, CHANGES[path])
        visit(board, "/api/status")
        visit(board, "/api/plan")
        return time.monotonic() - began


def main() -> None:
    show("The page, gzipped (at most 20 KB)", len(web_files()[PAGE_FILE]))
    show("Its forms, gzipped", len(web_files()[FORMS_FILE]))
    with virtual_board(
        {"web": {"enabled": False}, "switch": SWITCH}, heap_kb=ROOMY_HEAP_KB
    ) as board:
        board.run(WARM_UP_S)
        without_bytes = board.resident_heap_bytes()
    web = {"password_hash": hash_password(PASSWORD)}
    with virtual_board({"web": web, "switch": SWITCH}, heap_kb=ROOMY_HEAP_KB) as board:
        board.run(WARM_UP_S)
        with board.running():
            for path in READS:
                visit(board, path)
        board.run(1)
        resident_bytes = board.resident_heap_bytes()
        show("Resident, after a visit", resident_bytes - without_bytes)
        print(f"  {resident_bytes / without_bytes:.2f} times the firmware without the page")
        for path in ("/api/boost", "/api/settings"):
            print(f"POST {path} until it is shown: {seconds_until_shown(board, path):.1f} s")
        board.inject(SAMPLER)
        board.run(1)
        for path in READS:
            show(f"Peak of GET {path}", peak_bytes(board, path, None))
        for path, body in CHANGES.items():
            show(f"Peak of POST {path}", peak_bytes(board, path, body))


if __name__ == "__main__":
    main()
