"""Synthetic replies in each provider's format, and the readers on both interpreters."""

import base64
import json
import runpy
from pathlib import Path
from urllib.parse import urlsplit

from feed_rig import TOKEN, at, made_up_prices
from spotheat.feeds.catalogue import provider_of
from spotheat_host.micropython import run_script
from spotheat_host.virtual import providers

SCRIPT = Path(__file__).parent / "feeds" / "on_micropython" / "read_replies.py"
START = at("2026-01-13T23:00")
SERVED = {
    "energy-charts": ("AT", "EUR"),
    "awattar": ("AT", "EUR"),
    "entsoe": ("DE-LU", "EUR"),
    "elering": ("FI", "EUR"),
    "elprisetjustnu": ("SE3", "SEK"),
    "hvakosterstrommen": ("NO1", "NOK"),
    "octopus": ("GB-C", "GBP"),
    "url": ("AT", "EUR"),
}

_read = runpy.run_path(str(SCRIPT))["read"]


def sample(feed, hours=3, schema_2=False):
    """A short reply that begins at START."""
    prices = made_up_prices(START, 1).between(START, START + hours * 3600)
    secret = "https://prices.example/" if feed == "url" else TOKEN
    provider, (zone, _) = provider_of(feed), SERVED[feed]
    address = provider.url(zone, START, START + 86400, secret)
    url = urlsplit(provider.instead_of(address, 410) if schema_2 else address)
    return providers.answer(url.netloc, f"{url.path}?{url.query}", prices, START).body


def case(feed, content, chunk_size=512):
    if not isinstance(content, bytes):
        content = json.dumps(content).encode()
    return (feed, *SERVED[feed], START, 3, content, chunk_size)


def read(feed, content, chunk_size=512):
    return _read(*case(feed, content, chunk_size))


def read_on_both(cases):
    """The results of `cases`, which must be the same on CPython and MicroPython."""
    encoded = [[*c[:5], base64.b64encode(c[5]).decode(), c[6]] for c in cases]
    results = [_read(*c) for c in cases]
    on_micropython = json.loads(run_script(SCRIPT.read_text(), stdin=json.dumps(encoded)))
    for one, ours, theirs in zip(cases, results, on_micropython, strict=True):
        assert ours == theirs, f"CPython: {ours}\nMicroPython: {theirs}\n{one[5][:2000]}"
    return results
