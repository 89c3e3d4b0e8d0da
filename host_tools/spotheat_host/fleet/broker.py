"""The host's connection to the broker: retained messages in full, and commands with replies.

MQTT never says that the last retained message has come. But a broker sends a client's messages in
order, so after subscribing we publish a mark to ourselves: once it is back, all the rest is here.

A broker also drops what it cannot queue (Mosquitto: above 1000 messages), and says nothing. So
topics are read by name in batches that fit any queue. Only the list of units needs a wildcard. Its
messages are tiny, and it is read until two readings agree.
"""

import asyncio
import contextlib
import secrets
import socket
import ssl
import time
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from spotheat_host.errors import UserError
from spotheat_host.fleet import untrusted

BATCH = 200

_ANSWER_S = 15
_OUTAGE_S = 180  # for which a broker that restarts is waited for
_REPEAT_S = 5
_MOST_READINGS = 6


@dataclass(frozen=True)
class Access:
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    ca_file: Path | None = None  # None trusts the system's authorities


class Broker:
    """paho's thread hands everything over to the event loop, where all of this state lives."""

    def __init__(self, access: Access) -> None:
        self._access = access
        self._loop = asyncio.get_running_loop()
        name = secrets.token_hex(6)
        self._mark_topic = f"spotheat/_mark/{name}"  # no unit can have that id
        self._marks: dict[bytes, asyncio.Event] = {}
        self._replies: dict[tuple[str, str], asyncio.Future[dict[str, Any]]] = {}
        self._retained: dict[str, bytes] = {}
        self._reading = asyncio.Lock()
        self._connected = asyncio.Event()
        self._answered = asyncio.Event()  # in any way at all
        self._connections = 0
        self._refusal = ""
        self._client = client = paho.Client(CallbackAPIVersion.VERSION2, f"fleet-{name}")
        client.reconnect_delay_set(1, 4)
        client.on_connect = self._in_loop(self._on_connect)
        client.on_disconnect = self._in_loop(self._on_disconnect)
        client.on_message = self._in_loop(self._on_message)
        client.on_socket_open = _send_without_delay

    def _in_loop(self, handler: Callable[..., None]) -> Callable[..., None]:
        def hand_over(_client: object, _data: object, *arguments: object) -> None:
            self._loop.call_soon_threadsafe(handler, *arguments)

        return hand_over

    async def __aenter__(self) -> "Broker":
        access, client = self._access, self._client
        where = f"{access.host}:{access.port}"
        if access.username:
            client.username_pw_set(access.username, access.password)
        if access.tls:
            client.tls_set_context(_tls_context(access.ca_file))
        try:
            client.connect(access.host, access.port)
        except ssl.SSLCertVerificationError as error:
            raise UserError(
                f"the certificate of {where} is refused ({error.verify_message}); give its "
                "authority with --ca, and the name that is in the certificate with --broker"
            ) from None
        except OSError as error:
            hint = "the port, and whether it uses TLS" if access.tls else "--broker"
            raise UserError(f"no broker answers at {where} ({error}); check {hint}") from None
        client.loop_start()
        await _within(self._answered, _ANSWER_S)
        if not self._connections:
            await self.__aexit__()
            raise UserError(
                f"{where} does not let us in ({self._refusal}); check --username and the password"
                if self._refusal
                else f"{where} does not answer in MQTT; if it uses TLS, add --tls or --ca FILE"
            )
        return self

    async def __aexit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(self, _flags: object, reason: Any, _properties: object) -> None:
        self._answered.set()
        if reason.is_failure:
            self._refusal = str(reason)
        else:
            self._connections += 1
            self._client.subscribe([(self._mark_topic, 0), ("spotheat/+/reply", 0)])
            self._connected.set()

    def _on_disconnect(self, *_: object) -> None:
        self._answered.set()
        self._connected.clear()

    def _on_message(self, message: paho.MQTTMessage) -> None:
        topic, payload = message.topic, bytes(message.payload[: untrusted.LARGEST_BYTES + 1])
        if topic == self._mark_topic:
            if payload in self._marks:
                self._marks[payload].set()
        elif topic.endswith("/reply"):
            reply = untrusted.document(payload)
            waiting = self._replies.get((topic.split("/")[1], untrusted.text(reply.get("tag"))))
            if waiting and not waiting.done():
                waiting.set_result(reply)
        else:
            self._retained[topic] = payload

    async def _catch_up(self) -> None:
        """Return once the broker has dealt with all that we sent, or the connection is lost."""
        mark, connection = secrets.token_bytes(8), self._connections
        self._marks[mark] = back = asyncio.Event()
        try:
            silent_s = 0
            while self._connected.is_set() and connection == self._connections:
                count = len(self._retained)
                self._client.publish(self._mark_topic, mark)  # again, as a full queue drops it
                if await _within(back, 1):
                    return
                silent_s = silent_s + 1 if count == len(self._retained) else 0
                if silent_s >= _ANSWER_S:
                    raise UserError(
                        "the broker does not pass our own message back; "
                        "let this user read and write spotheat/#"
                    )
        finally:
            del self._marks[mark]

    async def _read(self, filters: Sequence[str]) -> dict[str, bytes]:
        async with self._reading:
            deadline = time.monotonic() + _OUTAGE_S
            while await _within(self._connected, deadline - time.monotonic()):
                connection = self._connections
                self._retained = {}
                self._client.subscribe([(topic, 0) for topic in filters])
                await self._catch_up()
                self._client.unsubscribe(list(filters))
                if self._connected.is_set() and connection == self._connections:
                    return {topic: found for topic, found in self._retained.items() if found}
                if time.monotonic() > deadline:
                    break
        raise UserError("the connection to the broker was lost for good; run the command again")

    async def retained(
        self, unit_ids: Sequence[str], name: str
    ) -> AsyncIterator[tuple[str, bytes | None]]:
        """What each unit has retained under `name`."""
        for at in range(0, len(unit_ids), BATCH):
            topics = {unit: f"spotheat/{unit}/{name}" for unit in unit_ids[at : at + BATCH]}
            found = await self._read(list(topics.values()))
            for unit, topic in topics.items():
                yield unit, found.get(topic)

    async def availability(self) -> dict[str, bytes]:
        """Of every unit that the broker knows, by the id in the topic."""
        earlier = None
        for _ in range(_MOST_READINGS):
            found = {
                topic.split("/")[1]: payload[:8]
                for topic, payload in (await self._read(["spotheat/+/availability"])).items()
                if topic.endswith("/availability")
            }
            if found.keys() == earlier:
                return found
            earlier = found.keys()
        raise UserError(
            "the broker gives another list of units each time, so it probably drops messages; "
            "raise its max_queued_messages above the number of units"
        )

    def retain(self, unit_id: str, name: str, payload: bytes) -> None:
        self._client.publish(f"spotheat/{unit_id}/{name}", payload, retain=True)

    async def ask(
        self, unit_id: str, name: str, tag: str, payload: bytes, wait_s: float, retain: bool = False
    ) -> dict[str, Any] | None:
        """Send a message until the unit replies with its `tag`. None if it never does."""
        reply: asyncio.Future[dict[str, Any]] = self._loop.create_future()
        self._replies[unit_id, tag] = reply
        deadline = time.monotonic() + wait_s
        try:
            while (left_s := deadline - time.monotonic()) > 0:
                self._client.publish(f"spotheat/{unit_id}/{name}", payload, retain=retain)
                if (await asyncio.wait([reply], timeout=min(left_s, _REPEAT_S)))[0]:
                    return reply.result()
            return None
        finally:
            del self._replies[unit_id, tag]


def _send_without_delay(_client: object, _data: object, opened: Any) -> None:
    opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _tls_context(ca_file: Path | None) -> ssl.SSLContext:
    try:
        if ca_file and (content := ca_file.read_bytes())[:1] == b"\x30":
            return ssl.create_default_context(cadata=content)
        return ssl.create_default_context(cafile=ca_file)
    except OSError:
        raise UserError(
            f"cannot read a certificate from {ca_file}; give a PEM or DER file"
        ) from None


async def _within(event: asyncio.Event, seconds: float) -> bool:
    if not event.is_set():
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(event.wait(), seconds)
    return event.is_set()
