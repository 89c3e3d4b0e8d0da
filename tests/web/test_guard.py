import contextlib
import json
import random
import shutil
import socket
import subprocess
import time

import h11
import pytest

from spotheat_host.virtual import rig
from web_rig import PASSWORD, UNIT, basic, connect, get, post, send, served, skip, status_of

CONNECTIONS = "modules['spotheat.web.server'].site.visitors"


@pytest.fixture(scope="module")
def board():
    with served() as board:
        yield board
        assert not board.resets
        assert "failed" not in board.printed and "Traceback" not in board.printed


def raw_status(board, request):
    with connect(board) as client:
        client.sendall(request)
        return status_of(client)


def post_head(length):
    authorization = basic(PASSWORD)["Authorization"]
    head = f"POST /api/boost HTTP/1.1\r\nAuthorization: {authorization}\r\n"
    return f"{head}Content-Length: {length}\r\n\r\n".encode()


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("192.168.1.20", 200),
        ("localhost:8080", 200),
        ("Spotheat-Demo.local.", 200),
        ("spotheat-demo.fritz.box", 200),
        ("rebound.example", 403),
        ("spotheat-demo.example", 403),
        ("spotheat-demo.local.example", 403),
        ("192.168.1.20.example", 403),
    ],
)
def test_only_its_own_names_are_served(board, host, status):
    assert send(board, "GET", "/api/status", headers={"Host": host}).status == status


@pytest.mark.parametrize(
    "headers",
    [{"Origin": "http://other.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "cross-site"}],
    ids=str,
)
def test_another_site_is_refused_even_with_the_password(board, headers):
    for method, path in (("POST", "/api/boost"), ("GET", "/api/status"), ("OPTIONS", "/api/boost")):
        reply = send(board, method, path, headers=headers | basic(PASSWORD))
        assert reply.status == 403 and "Access-Control-Allow-Origin" not in reply.headers
    assert get(board, "status")["mode"] == "auto"


def test_a_link_from_another_site_opens_the_page(board):
    assert send(board, "GET", "/", headers={"Sec-Fetch-Site": "cross-site"}).status == 200


@pytest.mark.parametrize(
    ("request_bytes", "status"),
    [
        (b"GET /" + b"a" * 2000, 431),
        (b"GET / HTTP/1.1\r\nHost: " + b"a" * 2000, 431),
        (b"GET / HTTP/1.1\r\n" + b"A: b\r\n" * 2000, 431),
        (b"GET /api/status HTTP/1.1\r\nCookie: " + b"a" * 4000 + b"\r\n\r\n", 200),
        (b"GET /api/status HTTP/1.0\n\n", 200),
        (post_head(10**9), 413),
        (post_head(-1), 400),
        (post_head("many"), 400),
        (b"POST /api/boost HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n", 411),
        (b"\x16\x03\x01\xff\n", 400),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_limits_are_answered_without_waiting_for_the_rest(board, request_bytes, status):
    assert raw_status(board, request_bytes) == status


def test_a_strict_parser_and_curl_take_the_answers(board):
    for method, target in (
        ("GET", "/"),
        ("HEAD", "/api/status"),
        ("GET", "/api/plan"),
        ("PUT", "/"),
    ):
        parser = h11.Connection(h11.CLIENT)
        with connect(board) as client:
            head = h11.Request(method=method, target=target, headers=[("Host", "localhost")])
            client.sendall(parser.send(head) + parser.send(h11.EndOfMessage()))
            parser.receive_data(client.makefile("rb").read())
        parser.receive_data(b"")
        assert parser.next_event().status_code == (405 if method == "PUT" else 200)
        while isinstance(event := parser.next_event(), h11.Data):
            assert method != "HEAD"
        assert isinstance(event, h11.EndOfMessage) and not parser.trailing_data[0]

    if not shutil.which("curl"):
        pytest.skip("install curl")
    curl = ["curl", "-q", "-fsS", "--noproxy", "*", "--anyauth", "-u", ":" + PASSWORD]
    curl += ["-d", '{"minutes": 0}', board.url + "/api/boost"]
    assert json.loads(subprocess.check_output(curl, timeout=60)) == {"result": "applied"}


def test_a_request_may_come_in_any_pieces(board):
    request = post_head(14) + b'{"minutes": 0}'
    chance = random.Random(1)
    for _ in range(8):
        cuts = [0, *sorted(chance.sample(range(1, len(request)), 4)), None]
        with connect(board) as client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for at in range(5):
                client.sendall(request[cuts[at] : cuts[at + 1]])
                time.sleep(0.005)
            assert status_of(client) == 200


def test_damaged_requests_never_fail_the_server(board):
    chance = random.Random(2)
    whole = b"GET /api/status?a=b HTTP/1.1\r\nHost: localhost\r\nContent-Length: 0\r\n\r\n"
    seen = set()
    for _ in range(150):
        request = bytearray(whole)
        for _ in range(chance.randint(1, 4)):
            request[chance.randrange(len(request))] = chance.choice(b"\0\xff\r\n\t :?/%-9a")
        with connect(board) as client:
            client.sendall(request)
            client.shutdown(socket.SHUT_WR)
            seen.add(status_of(client))
    assert {200, 400} <= seen <= {None, 200, 400, 403, 404, 405}


def test_a_slow_request_times_out(board):
    with connect(board) as client:
        client.sendall(b"GET / HT")
        board.run_until(lambda: board.evaluate(CONNECTIONS), 3, step_s=0.05)
        skip(board, 6)
        assert status_of(client) == 408


def test_idle_connections_are_capped_and_give_way(board):
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(connect(board)) for _ in range(4)]
        board.run(1)
        assert board.evaluate(CONNECTIONS) == 3
        assert get(board, "status")["reason"]
        skip(board, 6)
        assert sorted(map(status_of, clients)) == [408, 408, 408, 503]


def test_one_heavy_request_at_a_time(board):
    with connect(board) as first:
        first.sendall(post_head(14))
        board.run_until(lambda: board.evaluate("modules['spotheat.web.server'].site.busy"), 3, 0.05)
        second = post(board, "boost")
        assert (second.status, second.headers["Retry-After"]) == (503, "1")
        assert get(board, "status")["mode"] == "auto"
        first.sendall(b'{"minutes": 0}')
        assert status_of(first) == 200


def test_no_memory_is_a_503(board):
    api = "modules['spotheat.web.server'].site.api"
    board.evaluate(f"setattr({api}, 'status', lambda: bytes(10**7))")
    try:
        assert send(board, "GET", "/api/status").status == 503
    finally:
        board.evaluate(f"delattr({api}, 'status')")
    assert get(board, "status")["reason"]


def test_visitors_give_way_while_the_control_loop_is_short_of_heap():
    with rig.virtual_board() as board:
        board.run(300)
        board.inject("raise MemoryError", "convert")
        board.run_until(lambda: board.evaluate(f"{UNIT}.life.short_of_heap"), 60, step_s=0.5)
        for status in (503, 200):
            with connect(board) as client:
                client.sendall(b"GET /api/status HTTP/1.0\r\n\r\n")
                board.run(10)
                assert status_of(client) == status
        assert not board.resets


def test_the_servers_code_goes_with_the_last_visitor(board):
    assert get(board, "status")["reason"]
    board.run_until(lambda: not board.evaluate(CONNECTIONS), 30, step_s=0.1)
    held = [name for name in board.loaded_modules() if name.startswith("spotheat.web.")]
    assert held == ["spotheat.web.server", "spotheat.web.site"]


def test_guesses_are_slowed_even_for_the_right_password():
    with served() as board:
        assert [post(board, "off", password="guess").status for _ in range(4)] == [401] * 4
        waits = []
        for _ in range(7):
            slowed = post(board, "boost")
            assert slowed.status == 429
            waits.append(int(slowed.headers["Retry-After"]))
            skip(board, waits[-1])
            assert post(board, "boost", password="guess").status == 401
        assert waits == pytest.approx([2, 4, 8, 16, 32, 60, 60], abs=1)
        skip(board, 60)
        assert post(board, "boost").status == 200


def test_guessers_at_many_addresses_do_not_lock_the_owner_out():
    with socket.socket() as probe:
        try:
            probe.bind(("127.0.0.2", 0))
        except OSError:
            pytest.skip("this system has one loopback address")
    with served() as board:
        assert post(board, "boost").status == 200
        guessed = [
            post(board, "boost", password="guess", source=f"127.0.0.{number}").status
            for number in range(2, 20)
        ]
        assert guessed.count(429) >= 8
        assert post(board, "boost").status == 200
        assert board.evaluate("len(modules['spotheat.web.server'].site.guesses)") <= 5


def test_the_control_loop_keeps_its_pace_under_stalled_and_surplus_requests():
    steps = "modules['spotheat.app'].unit.heater.steps"
    with rig.virtual_board() as board:
        board.run(300)
        before, resident = board.evaluate(steps), None
        for _ in range(30):
            with contextlib.ExitStack() as stack:
                for request in (b"GET / HT", b"GET / HTTP/1.0\r\n\r\n", post_head(99), b"", b""):
                    stack.enter_context(connect(board)).sendall(request)
                board.run(10)
            # The interpreter keeps the names in a route's code from its first use on.
            resident = resident or board.resident_heap_bytes()
        board.run(30)
        assert board.evaluate(steps) - before == 11
        assert board.evaluate(CONNECTIONS) == 0 and not board.resets
        assert board.resident_heap_bytes() - resident < 8192  # the last request may linger


def test_visitors_who_stop_reading_are_dropped_and_the_page_comes_back():
    with served() as board:
        for _ in range(3):
            board.lan.stalled_visitor("/")
        skip(board, 60)
        assert board.evaluate(CONNECTIONS) == 0 and not board.resets
        assert send(board, "GET", "/").body.endswith(b"</html>")
