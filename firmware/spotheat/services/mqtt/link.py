"""The unit's MQTT 3.1.1 client: all that stays on the heap while it is connected.

One task reads, writes and keeps the time, so packets never interleave. Everything travels at
QoS 0: what the unit says is retained and said again, and whoever commands it waits for a reply.
Connecting, reporting, discovery and commands are on loan for the moment that they take. Only a
meter's readings, which may come every second, are dealt with here.

It is written here because umqtt blocks the whole loop, and the asyncio clients take several times
this heap or drop the Wi-Fi when the broker is down.
"""

import asyncio
import errno

from spotheat.loading import OnLoan
from spotheat.net import tcp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.api import Api
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log
    from spotheat.lifecycle import Lifecycle
    from spotheat.net.wifi import Wifi

_PUBLISH = 0x30
_RETAINED = 1
_PING = b"\xc0\0"
_LARGEST_BYTES = 2048
_TOPIC_BYTES = 128
_PING_S = 60
_SILENCE_S = 150
_REPORT_S = 60
_SHORTEST_PAUSE_S = 4
_LONGEST_PAUSE_S = 45  # each unit's own spread adds up to as much again


def field(text: str) -> bytes:
    data = text.encode()
    return len(data).to_bytes(2, "big") + data


def packet(kind: int, body: bytes) -> bytes:
    """Of less than 16 KB, as all of the unit's own are."""
    size = len(body)
    return bytes((kind, size) if size < 128 else (kind, size & 127 | 128, size >> 7)) + body


class Link:
    """The way to the broker. It outlasts a connection, and so does an update's transfer."""

    def __init__(
        self, api: "Api", wifi: "Wifi", life: "Lifecycle", clock: "Clock", log: "Log"
    ) -> None:
        self.api = api
        self.wifi = wifi
        self.life = life
        self.clock = clock
        self.log = log
        self.prefix = "spotheat/" + api.identity.id + "/"
        self.stream: Any = None
        self.buffer = b""
        self.skip = 0  # bytes still to come of a packet that is too large
        self.due = 0  # the uptime of the next report
        self.announce = False  # whether the next report tells everything anew
        self.plan: int | None = None  # the checksum of the one last published
        self.pause_s = 0  # before the next try to connect
        self.root = 0
        self.problem = "?"  # as last logged
        self.quiet_s = 0  # the uptime before which no other is logged
        self.commanded = 0  # the control step in which the last command came
        self.paid_s = 0  # the uptime until which the allowance of commands is spent
        self.challenge = ""
        self.transfer: Any = None

    async def send(self, data: bytes) -> None:
        try:
            await tcp.send(self.stream, data)
        except MemoryError:
            raise OSError(errno.ENOMEM)  # half a packet is out, so the connection cannot go on

    async def publish(self, topic: str, payload: bytes, retain: bool = True) -> None:
        await self.send(packet(_PUBLISH | retain, field(topic) + payload))

    async def read(self) -> None:
        # Stored here and not returned: `wait_for` can drop a result that comes with its timeout.
        data = await self.stream.read(512)
        if not data:
            raise OSError(errno.ECONNRESET)
        self.buffer += data[self.skip :]
        self.skip = max(0, self.skip - len(data))

    def take(self) -> "tuple[int, bytes, bool] | None":
        """The next packet's first byte, its body, and whether that is whole; or None as yet."""
        buffer = self.buffer
        size = 0
        for at in range(1, min(5, len(buffer))):
            size |= (buffer[at] & 127) << 7 * (at - 1)
            if buffer[at] < 128:
                # Of a larger one only the topic is wanted, and the rest passes by unstored.
                end = at + 1 + (size if size <= _LARGEST_BYTES else _TOPIC_BYTES)
                if len(buffer) < end:
                    return None
                self.buffer = buffer[at + 1 + size :]
                self.skip = max(0, at + 1 + size - len(buffer))
                return buffer[0], buffer[at + 1 : end], size <= _LARGEST_BYTES
        if len(buffer) > 4:
            raise OSError(errno.EINVAL)  # this is not MQTT
        return None

    async def serve(self) -> None:
        """Until the connection fails."""
        heard = pinged = self.clock.uptime_s()
        shown = None
        while True:
            now = self.clock.uptime_s()
            if now - heard > _SILENCE_S:
                raise OSError(errno.ETIMEDOUT)
            if now - pinged >= _PING_S:
                pinged = now
                self.pause_s = _SHORTEST_PAUSE_S  # only a connection that lasts earns that
                await self.send(_PING)
            message = self.take()
            try:
                if message:
                    await self._receive(*message)
                    continue
                # Reported at once when it changes. The step after a command brings a new plan.
                state = self.api.decision(), self.api.steps > self.commanded, self.life.is_proving()
                if (now >= self.due or state != shown) and not self.life.is_fetching():
                    self.due, shown = now + _REPORT_S, state
                    await self._report()
            except MemoryError:
                # A fetch or the page has the heap just now. A command's sender will ask again.
                self.due = now + 10
                continue
            try:
                await asyncio.wait_for(self.read(), 5)
                heard = self.clock.uptime_s()
                self.wifi.note_traffic(True)
            except asyncio.TimeoutError:
                pass

    async def _connect(self) -> bool:
        with OnLoan():
            from spotheat.services.mqtt.connect import connect
        return await connect(self)

    async def _receive(self, kind: int, body: bytes, whole: bool) -> None:
        if kind & 0xF0 != _PUBLISH:
            return
        end = 2 + int.from_bytes(body[:2], "big")
        topic, payload, retained = body[2:end], body[end:], bool(kind & _RETAINED)
        meter = self.api.settings.meter
        if meter.kind == "mqtt" and topic == meter.topic.encode():
            if self.api.meter and not retained:  # a retained reading may be of any age
                self.api.meter.accept(payload if whole else b"")
            return
        with OnLoan():
            from spotheat.services.mqtt.inbox import receive
        await receive(self, topic, payload, retained, whole)

    async def _report(self) -> None:
        with OnLoan():
            from spotheat.services.mqtt.report import report
        await report(self)

    async def run(self) -> None:
        while True:
            # A certificate cannot be checked without the date.
            while not self.wifi.online or (self.api.settings.mqtt.tls and not self.clock.now()):
                await asyncio.sleep(2)
            self.pause_s = min(_LONGEST_PAUSE_S, 2 * self.pause_s + _SHORTEST_PAUSE_S)
            try:
                if await self._connect():
                    await self.serve()
            except (OSError, MemoryError, asyncio.TimeoutError):
                pass
            finally:
                self.life.broker_online = False
                stream, self.stream = self.stream, None
                if stream:
                    stream.s.close()
            await asyncio.sleep(self.pause_s + self.api.identity.seed % self.pause_s)
