"""Puts a stand-in on a loopback port, in real time."""

import contextlib
import socket
import socketserver
import struct
import threading
import time
from collections.abc import Callable, Iterator

from spotheat_host.virtual.devices.device import Device

_LONGEST_REQUEST_BYTES = 8192
_PATIENCE_S = 10


@contextlib.contextmanager
def serving(device: Device, now: Callable[[], float] = time.time) -> Iterator[int]:
    """Gives the port. The device's timer is seen to run out only at its next request."""
    lock, stopped = threading.Lock(), threading.Event()

    class Handler(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            client: socket.socket = self.request
            with contextlib.suppress(OSError):
                client.settimeout(_PATIENCE_S)
                request = b""
                while b"\r\n\r\n" not in request:
                    piece = client.recv(_LONGEST_REQUEST_BYTES - len(request))
                    if not piece:
                        return
                    request += piece
                with lock:
                    answer = device.answer(request, now())
                if answer is None:  # a reset is the nearest that loopback has to no device
                    client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                    client.close()
                elif not stopped.wait(answer.delay_s):
                    client.sendall(answer.data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True)
        thread.start()
        try:
            yield server.server_address[1]
        finally:
            stopped.set()
            server.shutdown()
            thread.join()
