"""Runs a Fetcher on MicroPython: one Python expression a line in, one JSON value a line out."""

import asyncio
import gc
import json
import socket
import sys


class Loopback:
    """Stands in for `socket`, so that every name leads to the test's server."""

    port = 0

    def __getattr__(self, name):
        return getattr(socket, name)

    def getaddrinfo(self, host, port, *kind):
        if not self.port:
            raise OSError(-2)
        return socket.getaddrinfo("127.0.0.1", self.port)


class Plain:
    def __init__(self, **values):
        for name, value in values.items():
            setattr(self, name, value)


class Controller:
    """Prints the prices that it gets, and keeps only which quarter-hours have one."""

    def __init__(self):
        self.known = bytearray(4096)

    def accept_prices(self, start, step_s, per_mwh):
        print(json.dumps(["prices", start, step_s, per_mwh]))
        for moment in range(start, start + step_s * len(per_mwh), 900):
            if per_mwh[(moment - start) // step_s] is not None:
                self.known[moment // 900 % 4096] = 1

    def prices_until(self, now):
        slot = now // 900
        while self.known[slot % 4096]:
            slot += 1
        return max(now, slot * 900)


network = sys.modules["socket"] = Loopback()
controller = Controller()
fetcher = None


def log(code, detail=""):
    print(json.dumps(["log", code, detail]))


def boot(prices, folders, seed, spot):
    global fetcher
    from spotheat.services.prices.fetcher import Fetcher

    settings = Plain(prices=Plain(**prices), tariff=Plain(spot=spot))
    fetcher = Fetcher(settings, controller, root_folders=folders, seed=seed, log=log)


def fetch(now):
    return asyncio.run(fetcher.fetch(now))


def first_due(start, end):
    for now in range(start, end, 60):
        if fetcher.due(now):
            return now
    return None


def fetch_with_free_heap(now, free_bytes):
    async def squeezed():
        gc.collect()
        ballast = None
        while gc.mem_free() > free_bytes:
            ballast = (ballast, bytes(200))
        return await fetcher.fetch(now)

    return asyncio.run(squeezed())


def set_deadline(seconds):
    type(fetcher).deadline_s = seconds


def loadable_subjects(folder):
    from spotheat.net import tls

    roots = (tls.read_root(root) for root in tls.list_roots([folder]))
    return [tls._name(der, 4).hex() for der in roots if tls.verifying_context(der)]


def heap():
    gc.collect()
    return gc.mem_alloc()


while line := sys.stdin.readline():
    print(json.dumps(["result", eval(line)]))
