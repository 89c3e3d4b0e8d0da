"""The client's reader on real MicroPython, with streams that are cut at random places."""

import json
import random

from spotheat_host.micropython import run_script

READER = """
import asyncio, json, sys
from spotheat.services.mqtt.link import Link

class Api:
    class identity:
        id = "x"

class Stream:
    async def read(self, most):
        return self.pieces.pop(0)

async def read_all(pieces):
    link, found, longest = Link(Api, None, None, None, None), [], 0
    link.stream = Stream()
    link.stream.pieces = [bytes.fromhex(piece) for piece in pieces]
    try:
        while link.stream.pieces:
            await link.read()
            longest = max(longest, len(link.buffer))
            while message := link.take():
                found.append([message[0], message[1].hex(), message[2]])
    except OSError:
        found.append("refused")
    return found, longest

print(json.dumps([asyncio.run(read_all(case)) for case in json.loads(sys.stdin.read())]))
"""


def encode(kind, body):
    size, length = len(body), b""
    while size > 127:
        size, length = size >> 7, length + bytes([size & 127 | 128])
    return bytes([kind]) + length + bytes([size]) + body


def cut(draw, data):
    pieces = []
    while data:
        size = draw.choice((1, 2, 3, 127, 512, 512))
        pieces.append(data[:size].hex())
        data = data[size:]
    return pieces


def test_packets_are_found_wherever_the_stream_is_cut():
    draw = random.Random(1)
    sizes = (0, 1, 2, 127, 128, 129, 2047, 2048, 2049, 16383, 16384)
    cases = [
        [(draw.randrange(256), draw.randbytes(draw.choice(sizes))) for _ in range(6)]
        for _ in range(30)
    ]
    streams = [cut(draw, b"".join(encode(*packet) for packet in case)) for case in cases]
    results = json.loads(run_script(READER, stdin=json.dumps(streams)))
    for case, (found, longest) in zip(cases, results, strict=True):
        assert found == [
            [kind, (body if len(body) <= 2048 else body[:128]).hex(), len(body) <= 2048]
            for kind, body in case
        ]
        assert longest < 2048 + 3 + 512


def test_a_length_without_end_is_refused():
    [(found, _)] = json.loads(run_script(READER, stdin=json.dumps([["30ffffffff01"]])))
    assert found == ["refused"]
