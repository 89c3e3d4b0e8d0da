"""Seeded fuzzing. FUZZ_ROUNDS=100 makes a long run of it."""

import json
import os
import random

import h11
import pytest

from feed_replies import SERVED, case, read, read_on_both, sample
from spotheat.feeds.json_reader import JsonReader
from spotheat.feeds.table import ReplyError, Table
from spotheat.net.http_reply import MAX_BYTES, HttpReply

pytestmark = pytest.mark.parametrize("seed", range(int(os.environ.get("FUZZ_ROUNDS", 1))))

PIECES = [bytes([byte]) for byte in b"{}[]<>/\\\"':,-+.eE09 \n\0\xff!?_"]
PIECES += [b"null", b"9" * 30, b"1e999", b"\\u", b"\\ud800", b"<!--", b"</Point>", b'""', b"{}"]


def mutate(content, chance):
    for _ in range(chance.randint(1, 3)):
        at, other = chance.randrange(len(content) + 1), chance.randrange(len(content) + 1)
        piece = chance.choice([b"", chance.choice(PIECES), content[other : other + 40]])
        content = content[:at] + piece + content[at + chance.choice([0, 1, 1, 2, 30]) :]
    return content


def feed_in_pieces(reader, content, chance):
    while content:
        size = chance.choice([1, 2, 7, 100])
        reader.feed(content[:size])
        content = content[size:]


@pytest.mark.parametrize("feed", SERVED)
def test_damaged_replies_give_prices_or_a_refusal_alike_on_both_interpreters(feed, seed):
    chance = random.Random(f"{feed} {seed}")
    whole = sample(feed, hours=1)
    replies = [mutate(whole, chance) for _ in range(250)]
    results = read_on_both([case(feed, reply, chance.choice([1, 9, 512])) for reply in replies])
    assert results == [read(feed, reply, 99999) for reply in replies]
    assert {list, str} <= {type(result) for result in results}


class Recorder(JsonReader):
    rows = b"none"

    def __init__(self):
        super().__init__(Table(0, 0, "EUR"), "")
        self._found = True
        self.values = []

    def on_value(self, path, text):
        self.values.append((path, text))


def random_json(chance, depth=0):
    kind = chance.randrange(2 if depth == 0 else 8 if depth < 4 else 6) + (depth == 0) * 6
    if kind == 6:
        return [random_json(chance, depth + 1) for _ in range(chance.randrange(4))]
    if kind == 7:
        return {key: random_json(chance, depth + 1) for key in chance.sample('abé"\\', 3)}
    text = "".join(chance.choices('a "\\/{]:,é\n', k=chance.randrange(6)))
    return [None, True, text, text, chance.randint(-99, 99), chance.gauss() * 1e-5][kind]


def flatten(value, path):
    if isinstance(value, list | dict):
        if path:
            yield path, b"[" if isinstance(value, list) else b"{"
        for key, item in value.items() if isinstance(value, dict) else (("*", v) for v in value):
            yield from flatten(item, path + b"/" + key.encode())
    elif value is None:
        yield path, None
    else:
        yield path, (value if isinstance(value, str) else json.dumps(value)).encode()


def test_the_json_reader_sees_what_json_loads_sees(seed):
    chance = random.Random(seed)
    for _ in range(400):
        document = random_json(chance)
        text = json.dumps(
            document, indent=chance.choice([None, 1]), ensure_ascii=chance.random() < 0.5
        )
        reader = Recorder()
        feed_in_pieces(reader, text.encode(), chance)
        reader.close()
        assert reader.values == list(flatten(document, b""))


def test_the_json_reader_takes_the_same_structures_as_json_loads(seed):
    chance = random.Random(seed)
    tokens = ["{", "}", "[", "]", ",", ":", '"a"', '"a":', "1", "null"]
    verdicts = set()
    for _ in range(6000):
        middle = chance.choices(tokens, k=chance.randrange(5))
        text = " ".join([chance.choice("[{"), *middle, chance.choice("]}")])
        try:
            valid = json.loads(text) is not None
        except ValueError:
            valid = False
        reader = Recorder()
        try:
            reader.feed(text.encode())
            reader.close()
        except ReplyError:
            assert not valid, text
        else:
            assert valid, text
        verdicts.add(valid)
    assert verdicts == {True, False}


def random_http(chance):
    body = chance.randbytes(chance.choice([0, 1, 50, 700]))
    head = chance.choice([b"", b"HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n"])
    head += b"HTTP/1.1 200 OK\r\nSet-Cookie: " + b"x" * chance.choice([1, 2000]) + b"\r\n"
    framing = chance.randrange(3)
    if framing == 0:
        return head + b"content-LENGTH:  %d \r\n\r\n" % len(body) + body
    if framing == 1:
        return head + b"\r\n" + body
    size = chance.randint(1, 300)
    pieces = [body[at : at + size] for at in range(0, len(body), size)] + [b""]
    form = chance.choice([b"%x\r\n%s\r\n", b"%04X;a=b\r\n%s\r\n"])
    chunks = b"".join(form % (len(piece), piece) for piece in pieces)
    return head + b"Transfer-Encoding: Chunked\r\n\r\n" + chunks


def body_by_h11(wire):
    client = h11.Connection(h11.CLIENT)
    client.send(h11.Request(method="GET", target="/", headers=[("Host", "a")]))
    client.receive_data(wire)
    client.receive_data(b"")
    body = b""
    try:
        while not isinstance(event := client.next_event(), h11.EndOfMessage):
            body += event.data if isinstance(event, h11.Data) else b""
    except h11.RemoteProtocolError:
        return None
    return body


def body_by_us(wire, chance):
    pieces = []
    reply = HttpReply(pieces.append, (200,))
    try:
        feed_in_pieces(reply, wire, chance)
        if not reply.done:
            reply.feed(b"")
    except ValueError as error:
        assert str(error).startswith("the reply is ")
        return None
    return b"".join(pieces)


def test_http_bodies_match_h11_whole_or_cut(seed):
    chance = random.Random(seed)
    for _ in range(300):
        wire = random_http(chance)
        assert body_by_us(wire, chance) == body_by_h11(wire) is not None
        cut = wire[: chance.randrange(1, len(wire) - 2)]  # we do not wait for the last empty line
        assert body_by_us(cut, chance) == body_by_h11(cut)
        body_by_us(mutate(wire.replace(b"x" * 2000, b"x"), chance), chance)


def test_endless_headers_and_bodies_are_refused(seed):
    for head, filler in (
        (b"HTTP/1.1 200 OK\r\n", b"A: b\r\n"),
        (b"HTTP/1.1 200 OK\r\n\r\n", b"x"),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 99999999\r\n\r\n", b""),
    ):
        reply = HttpReply(len, (200,))
        with pytest.raises(ValueError, match="too large"):
            reply.feed(head)
            for _ in range(MAX_BYTES // 500 + 1):
                reply.feed(filler * 500)
