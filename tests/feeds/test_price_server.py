import socket
import ssl
import time

import pytest

from feed_rig import at, made_up_prices
from spotheat_host.virtual.price_server import PriceServer

START = at("2026-01-13T23:00")


def becomes_idle(server):
    deadline = time.monotonic() + 10
    while server.busy and time.monotonic() < deadline:
        time.sleep(0.002)
    return not server.busy


@pytest.mark.parametrize("fault", [None, "silent"])
def test_busy_from_the_connection_until_it_is_answered_or_ignored(fault):
    with PriceServer(made_up_prices(START, 2), lambda: START) as server:
        server.fault = fault
        context = ssl.create_default_context(cadata=server.root_der)
        for _ in range(20):
            assert not server.busy
            plain = socket.create_connection(("127.0.0.1", server.port))
            assert all(server.busy for _ in range(200))
            with context.wrap_socket(plain, server_hostname="prices.example") as client:
                assert client.version() == "TLSv1.2" and server.busy
                client.sendall(b"GET / HTTP/1.1\r\nHost: prices.example\r\n\r\n")
                if fault:
                    assert becomes_idle(server)
                else:
                    assert client.recv(12) == b"HTTP/1.1 200"
            assert becomes_idle(server)


def test_a_misspelt_fault_is_refused_at_once():
    with PriceServer(made_up_prices(START, 2), lambda: START) as server:
        with pytest.raises(ValueError, match="cut-off"):
            server.fault = "cut off"
        assert server.fault is None
