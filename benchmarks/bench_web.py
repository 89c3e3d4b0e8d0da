"""The heap that the page and its API take, on the virtual board's 64-bit MicroPython."""

import httpx

from spotheat.keys import hash_password
from spotheat_host.deploy.page import PAGE_FILE, web_files
from spotheat_host.virtual.board import VirtualBoard
from spotheat_host.virtual.rig import virtual_board

PASSWORD = "a benchmark's password"
ROOMY_HEAP_KB = 400  # so that the controller need not make room for a change
WARM_UP_S = 26 * 3600

# Live data is at its most just before a borrowed module goes, and while an answer is written.
SAMPLER = """
def install(modules):
    import gc
    loading, guard = modules["spotheat.loading"], modules["spotheat.web.guard"]
    def sampled(function):
        def call(*arguments):
            gc.collect()
            loading.peak = max(loading.peak, gc.mem_alloc())
            return function(*arguments)
        return call
    loading.peak = 0
    loading.release = sampled(loading.release)
    guard.Connection.flush = sampled(guard.Connection.flush)
install(modules)
"""

REQUESTS: list[tuple[str, str, object]] = [
    ("GET", "/", None),
    ("GET", "/api/status", None),
    ("GET", "/api/plan", None),
    ("GET", "/api/history", None),
    ("GET", "/api/settings", None),
    ("POST", "/api/boost", {"minutes": 0}),
    ("POST", "/api/settings", {"tank": {"litres": 150}}),
]


def show(what: str, size_bytes: int) -> None:
    print(f"{what:36}{size_bytes / 1024:6.1f} KB")


def visit(board: VirtualBoard, method: str, path: str, body: object) -> None:
    with board.running():
        httpx.request(
            method, board.url + path, json=body, auth=("", PASSWORD), trust_env=False
        ).raise_for_status()
    board.run(1)


def main() -> None:
    show("The page, gzipped (at most 20 KB)", len(web_files()[PAGE_FILE]))
    with virtual_board({"web": {"enabled": False}}, heap_kb=ROOMY_HEAP_KB) as board:
        board.run(WARM_UP_S)
        without_bytes = board.resident_heap_bytes()
    web = {"password_hash": hash_password(PASSWORD)}
    with virtual_board({"web": web}, heap_kb=ROOMY_HEAP_KB) as board:
        board.run(WARM_UP_S)
        for method, path, body in REQUESTS[:5]:
            visit(board, method, path, body)
        resident_bytes = board.resident_heap_bytes()
        show("Resident, after a visit", resident_bytes - without_bytes)
        print(f"  {resident_bytes / without_bytes:.2f} times the firmware without the page")
        board.inject(SAMPLER)
        board.run(1)
        loading = "modules['spotheat.loading']"
        for method, path, body in REQUESTS:
            idle_bytes = board.evaluate("modules['onboard.runner'].heap_bytes()")
            board.evaluate(f"setattr({loading}, 'peak', 0)")
            visit(board, method, path, body)
            peak_bytes = board.evaluate(f"{loading}.peak")
            show(f"Peak of {method} {path}", peak_bytes - idle_bytes)


if __name__ == "__main__":
    main()
