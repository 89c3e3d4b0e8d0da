"""A plain ESP32, whose Python heap grows at the cost of the room that TLS needs."""

import pytest

from spotheat_host.virtual.rig import START, virtual_board

CORE = {"web": {"enabled": False}}
DAY_S = 86400

GROWING = b"""
import esp32
def largest():
    return max(region[2] for region in esp32.idf_heap_info(esp32.HEAP_DATA)) // 1024
print(largest())
held = [bytearray(1024) for _ in range(80)]
print(largest())
"""


def test_the_heap_doubles_and_leaves_31_kb():
    with virtual_board(blank=True, kind="esp32", files={"main.py": GROWING}) as board:
        board.run(1)
        assert board.printed.split() == ["87", "31"]


@pytest.mark.parametrize("kind", ["esp32", "sonoff-thr316"])
def test_it_gets_each_days_prices_all_the_same(kind):
    with virtual_board(CORE, kind=kind, start=START + 11 * 3600) as board:
        board.run(600)
        assert board.status()["prices_until"] == START + DAY_S
        board.run(6 * 3600)
        assert board.status()["prices_until"] == START + 2 * DAY_S
        assert board.idf_heap.python_bytes == 112 * 1024
        assert [cause for _, cause in board.resets] == ["reset", "reset"]
        assert None not in board.status()["temperatures_c"]  # a THR316 must power its sensors
