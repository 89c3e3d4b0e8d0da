"""A real Mosquitto on loopback, a client that records what it hears, and units that join it."""

import contextlib
import getpass
import json
import os
import re
import shutil
import socket
import subprocess
import threading
import time
from pathlib import Path

import paho.mqtt.client as paho
import pytest
import trustme
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from spotheat_host.virtual import rig
from spotheat_host.virtual.lan import free_port

BROKER_NAME = "broker.example"
OPERATOR = "fleet_operator"
PATIENCE_S = 60
SPEED = 25
UNIT = "modules['spotheat.app'].unit"

_FLEET_DOCS = Path(__file__).resolve().parents[1] / "docs" / "fleet.md"


def program(name):
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    if not path:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("install mosquitto")
    return path


def wait_for(condition, what=lambda: ""):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain\n{what()}"
        time.sleep(0.02)
    return result


def password_of(user):
    return f"secret of {user}"


class Mosquitto:
    """Open to all, or with `users` set up exactly as docs/fleet.md says."""

    def __init__(self, folder, users=()):
        self._command = [program("mosquitto"), "-c", str(folder / "mosquitto.conf")]
        self.folder, self.port, self.secure = folder, free_port(), bool(users)
        self.address = f"127.0.0.1:{self.port}"
        self.ca_file = folder / "ca.pem"
        settings = "listener 8883\nallow_anonymous true\nset_tcp_nodelay true\n"
        if users:
            settings = self._documented(users)
        settings = settings.replace("listener 8883", f"listener {self.port} 127.0.0.1")
        (folder / "mosquitto.conf").write_text(f"user {getpass.getuser()}\n{settings}")

    def _documented(self, users):
        folder = self.folder
        settings, rules = re.findall(r"```conf\n(.*?)```", _FLEET_DOCS.read_text(), re.DOTALL)
        (folder / "spotheat.acl").write_text(rules)
        (folder / "spotheat.passwords").touch(0o600)
        for user in users:
            adding = ["-b", folder / "spotheat.passwords", user, password_of(user)]
            subprocess.run([program("mosquitto_passwd"), *adding], check=True)
        authority = trustme.CA()
        authority.cert_pem.write_to_path(self.ca_file)
        self.root_der = x509.load_pem_x509_certificate(self.ca_file.read_bytes()).public_bytes(
            Encoding.DER
        )
        issued = authority.issue_cert(BROKER_NAME, "127.0.0.1")
        issued.cert_chain_pems[0].write_to_path(folder / "broker.pem")
        issued.private_key_pem.write_to_path(folder / "broker.key")
        return re.sub(r"/etc/mosquitto|/var/lib/mosquitto", str(folder), settings)

    def start(self):
        with open(self.folder / "mosquitto.log", "ab") as log:
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log)
        wait_for(self._listens)

    def _listens(self):
        assert self._process.poll() is None, self.log
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    @property
    def log(self):
        return (self.folder / "mosquitto.log").read_text()

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


class Listener:
    """Subscribes to `topics`, again after a restart of the broker, and keeps all that it hears."""

    def __init__(self, broker, topics=("#",), user=OPERATOR):
        self.heard = []
        self._subscribed = threading.Event()
        self._tags = 0
        self.client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe([(topic, 0) for topic in topics])
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = lambda _, __, got: self.heard.append((got.topic, got.payload))
        client.reconnect_delay_set(1, 1)
        if broker.secure:
            client.tls_set(str(broker.ca_file))
            client.username_pw_set(user, password_of(user))
        client.connect("127.0.0.1", broker.port)
        client.loop_start()
        assert self._subscribed.wait(PATIENCE_S)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def publish(self, topic, payload, retain=False):
        payload = json.dumps(payload) if isinstance(payload, dict) else payload
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(PATIENCE_S)

    def payloads(self, topic):
        return [payload for heard, payload in list(self.heard) if heard == topic]

    def latest(self, topic):
        found = self.payloads(topic)
        return json.loads(found[-1]) if found else {}

    def exchange(self, unit_id, topic, payload, retain=False):
        """Publish below the unit's prefix, and return its next reply."""
        replies = f"spotheat/{unit_id}/reply"
        before = len(self.payloads(replies))
        self.publish(f"spotheat/{unit_id}/{topic}", payload, retain)
        reply = wait_for(lambda: self.payloads(replies)[before:])[0]
        return json.loads(reply.decode(errors="replace"))


def key_of(unit_id):
    return unit_id.encode().ljust(32, b"k")


@contextlib.contextmanager
def unit_on(broker, unit_id="cellar", changes=None, files=None, **options):
    """A board, standing still at the present time, whose settings lead to `broker`."""
    mqtt = {"host": BROKER_NAME}
    files = dict(files or {})
    if broker.secure:
        mqtt |= {"tls": True, "password": password_of(unit_id)}
        files.setdefault("roots/broker.der", broker.root_der)
    changes = {"web": {"enabled": False}, **(changes or {})}
    changes["mqtt"] = mqtt | changes.get("mqtt", {})
    options.setdefault("start", int(time.time()) // 3600 * 3600)
    with rig.virtual_board(
        changes, unit_id=unit_id, key=key_of(unit_id).hex(), files=files, **options
    ) as board:
        board.lan.routes[BROKER_NAME, 8883 if broker.secure else 1883] = ("127.0.0.1", broker.port)
        yield board


def is_joined(board):
    try:
        return board.evaluate(f"{UNIT}.life.broker_online")
    except RuntimeError:  # it is starting
        return False


@contextlib.contextmanager
def joined(board, speed=SPEED):
    """Keeps the board running, from when it is on the broker."""
    with board.running(speed):
        wait_for(lambda: is_joined(board), lambda: board.printed)
        yield board


def events(board):
    """The (code, detail) of each event that the firmware has printed."""
    return re.findall(r"^event (\S+) ?(.*?)\r?$", board.printed, re.MULTILINE)
