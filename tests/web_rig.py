"""A virtual board with its page on, and a plain HTTP client for it, and an owner's moves."""

import base64
import contextlib
import http.client
import json
import socket
from typing import NamedTuple

from spotheat.keys import hash_password
from spotheat_host.virtual import rig

PASSWORD = "sjöbad:i mars"
WEB = {"password_hash": hash_password(PASSWORD, rounds=5)}
UNIT = "modules['spotheat.app'].unit"
MARKUP = '<img src=x onerror="alert(1)">'
NO_SETTINGS = {"data/settings.json": None, "data/settings.spare.json": None}


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


@contextlib.contextmanager
def served(changes=None, *, after_s=300, **options):
    """A board that has run for a while and goes on in real time."""
    with rig.virtual_board({"web": WEB, **(changes or {})}, **options) as board:
        board.run(after_s)
        with board.running():
            yield board


def skip(board, seconds):
    speed, board.speed = board.speed, 0
    try:
        board.run(seconds)
    finally:
        board.speed = speed


def basic(password):
    return {"Authorization": "Basic " + base64.b64encode(f"any:{password}".encode()).decode()}


def send(board, method, path, body=None, headers=None, source="127.0.0.1"):
    connection = http.client.HTTPConnection(
        "127.0.0.1", board.lan.listening[80], timeout=20, source_address=(source, 0)
    )
    if isinstance(body, dict | list):
        body = json.dumps(body, ensure_ascii=False).encode()
    with contextlib.closing(connection):
        connection.request(method, path, body, headers or {})
        reply = connection.getresponse()
        return Reply(reply.status, reply.headers, reply.read())


def get(board, name):
    reply = send(board, "GET", f"/api/{name}")
    assert reply.status == 200, reply
    return reply.json


def post(board, name, body=None, password=PASSWORD, **options):
    return send(board, "POST", f"/api/{name}", body, basic(password) if password else {}, **options)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def unfold(page, *titles):
    for title in titles:
        page.locator("summary").get_by_text(title, exact=True).first.click()


def give_password(page, password=PASSWORD):
    field = page.get_by_role("dialog", name="Changes need the password").get_by_label("Password")
    field.fill(password)
    field.press("Enter")


def connect(board):
    return socket.create_connection(("127.0.0.1", board.lan.listening[80]), timeout=20)


def status_of(client):
    """The status code of the reply on a raw socket; None if it was closed without one."""
    try:
        line = client.makefile("rb").readline()
    except ConnectionError:
        return None
    return int(line.split()[1]) if line else None


def crash_into_safe_mode(board):
    """Crash the control loop until the unit gives up."""
    for _ in range(3):
        board.inject("raise ZeroDivisionError", "convert")
        skip(board, 200)
