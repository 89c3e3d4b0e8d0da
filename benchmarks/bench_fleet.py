"""`fleet status` with thousands of synthetic units on Mosquitto, and the heap that MQTT takes."""

import contextlib
import json
import subprocess
import sys
import time
from collections.abc import Iterator

import paho.mqtt.client as paho
from broker import find_mosquitto, mosquitto
from paho.mqtt.enums import CallbackAPIVersion
from study_support import report

from spotheat_host.virtual import rig
from spotheat_host.virtual.board import VirtualBoard
from spotheat_host.virtual.lan import LOOPBACK

COUNTS = (1000, 10000)

COMMAND = """
from spotheat_host.cli import main
main()
"""

# Linux's own figure: getrusage would count this process's memory as its child's.
ACCOUNT = """
import sys, time
peak_kb = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
print(time.process_time(), peak_kb, file=sys.stderr)
"""

# The peer: one wildcard subscription that only parses, until the broker falls silent.
PEER = """
import json, select, sys, paho.mqtt.client as paho
client, found = paho.Client(paho.CallbackAPIVersion.VERSION2), []
client.on_message = lambda _, __, message: found.append(json.loads(message.payload)["id"])
client.connect("127.0.0.1", int(sys.argv[1]))
client.subscribe("spotheat/+/status")
while select.select([client.socket()], [], [], 1)[0]:
    client.loop()
print(len(found))
"""

# Runs on the board: samples the live heap wherever a report holds most.
SAMPLER = """
import gc, json
peaks = modules["spotheat.app"].peaks = [0]
def sampled(function):
    def call(*arguments, **named):
        result = function(*arguments, **named)
        gc.collect()
        peaks[0] = max(peaks[0], gc.mem_alloc())
        return result
    return call
class Json:
    dumps, loads = sampled(json.dumps), json.loads
modules["json"] = Json
link, fetcher = modules["spotheat.services.mqtt.link"].Link, modules["spotheat.app"].unit.fetcher
link.send, fetcher.status = sampled(link.send), sampled(fetcher.status)
"""


@contextlib.contextmanager
def publisher(port: int) -> Iterator[paho.Client]:
    client = paho.Client(CallbackAPIVersion.VERSION2)
    client.connect(LOOPBACK, port)
    client.loop_start()
    yield client
    client.publish("done", qos=1).wait_for_publish(120)
    client.disconnect()
    client.loop_stop()


def cost(script: str, *arguments: str) -> tuple[float, float, float, bytes]:
    """Wall seconds, CPU seconds, peak MB and output of a Python process; the best of three."""
    runs = []
    for _ in range(3):
        began = time.perf_counter()
        command = [sys.executable, "-c", script + ACCOUNT, *arguments]
        done = subprocess.run(command, capture_output=True, check=True, timeout=120)
        cpu_s, peak_kb = map(float, done.stderr.split())
        runs.append((time.perf_counter() - began, cpu_s, peak_kb / 1024, done.stdout))
    return min(runs, key=lambda run: run[1])


def bench_status(program: str, status: dict[str, object]) -> bool:
    print(" units  listed  wall, s  CPU, s    MB  a wildcard got  CPU / its")
    costs, complete = [], True
    with mosquitto(program) as port:
        for count in COUNTS:
            ids = [f"unit-{number}" for number in range(count)]
            with publisher(port) as client:
                for unit in ids:
                    payload = json.dumps({**status, "id": unit})
                    client.publish(f"spotheat/{unit}/status", payload, retain=True)
                    client.publish(f"spotheat/{unit}/availability", "online", retain=True)
            command = ["fleet", "status", "--json", "--broker", f"{LOOPBACK}:{port}"]
            wall_s, cpu_s, peak_mb, printed = cost(COMMAND, *command)
            listed = {unit["id"] for unit in json.loads(printed)["units"] if unit["version"]}
            complete &= listed == set(ids)
            _, peer_s, _, peer_listed = cost(PEER, str(port))
            print(
                f"{count:6}{len(listed):8}{wall_s:9.2f}{cpu_s:8.2f}{peak_mb:6.0f}"
                f"{int(peer_listed):16}{cpu_s / peer_s:11.1f}"
            )
            costs.append((cpu_s, peak_mb))
    most = COUNTS[1] / COUNTS[0]
    met = report("fleet status misses none", str(complete), complete)
    for name, small, large in zip(("time", "memory"), *costs, strict=True):
        target = f"its {name} grows at most {most:g} times"
        met &= report(target, f"{large / small:.1f}", large <= small * most)
    return met


def settle(board: VirtualBoard) -> int:
    """The least that is resident over some seconds, which leaves out a task in mid-step."""
    board.speed = 50
    board.run(200)
    sizes = []
    for _ in range(5):
        board.run(1)
        sizes.append(board.resident_heap_bytes())
    return min(sizes)


def bench_heap(program: str) -> dict[str, object]:
    no_page = {"web": {"enabled": False}}
    with rig.virtual_board(no_page) as board:
        alone = settle(board)
    with (
        mosquitto(program) as port,
        rig.virtual_board({**no_page, "mqtt": {"host": "broker"}}) as board,
    ):
        board.lan.routes["broker", 1883] = (LOOPBACK, port)
        settle(board)
        with publisher(port) as client:
            for name, payload in (("boost", b"{}"), ("update", bytes(32) + b"{}\n")):
                client.publish(f"spotheat/spotheat-demo/command/{name}", payload)
        resident = settle(board) - alone
        assert board.evaluate("modules['spotheat.app'].unit.life.broker_online")

        board.inject(SAMPLER)
        board.run(1)
        idle = board.evaluate("modules['onboard.runner'].heap_bytes()")
        with publisher(port) as client:
            client.publish("homeassistant/status", "online")  # status, plan and discovery
        board.run(70)
        peak = board.evaluate("modules['spotheat.app'].peaks[0]") - idle
        status = {**board.status(), "format": 1, "now": int(time.time())}
    print("On 64-bit MicroPython, without TLS, after commands:")
    print(f"  MQTT keeps {resident} bytes, and a report takes {peak} more")
    return status


def main() -> int:
    program = find_mosquitto()
    if sys.platform != "linux":
        print("Skipped: peak memory is read from Linux's /proc.")
        return 0
    status = bench_heap(program)
    return 0 if bench_status(program, status) else 3


if __name__ == "__main__":
    sys.exit(main())
