"""A real Mosquitto on loopback, for the benchmarks that need one."""

import contextlib
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from spotheat_host.virtual.lan import LOOPBACK, free_port


def find_mosquitto() -> str:
    program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
    if not program:
        print("Skipped: install mosquitto.")
        sys.exit(0)
    return program


@contextlib.contextmanager
def mosquitto(program: str) -> Iterator[int]:
    """With its default limits. Gives its port."""
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder, "mosquitto.conf")
        settings.write_text(f"listener {port} {LOOPBACK}\nallow_anonymous true\nlog_type none\n")
        with subprocess.Popen([program, "-c", settings]) as broker:
            try:
                while broker.poll() is None:
                    with socket.socket() as probe:
                        if not probe.connect_ex((LOOPBACK, port)):
                            break
                    time.sleep(0.02)
                yield port
            finally:
                broker.terminate()
