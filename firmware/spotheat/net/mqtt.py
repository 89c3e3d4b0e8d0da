"""The unit's MQTT 3.1.1 client: all that stays on the heap while it is connected.

One task reads, writes and keeps the time, so packets never interleave. Everything travels at
QoS 0: what the unit says is retained and said again, and whoever commands it waits for a reply.
Connecting, reporting, discovery and commands are borrowed for the moment that they take.

It is written here because umqtt blocks the whole loop, and the asyncio clients take several times
this heap or drop the Wi-Fi when the broker is down.
"""

import asyncio

from spotheat.loading import run_borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.unit import Unit


def field(text: str) -> bytes:
    data = text.encode()
    return len(data).to_bytes(2, "big") + data


def packet(kind: int, body: bytes) -> bytes:
    """Of less than 16 KB, as all of the unit's own are."""
    size = len(body)
    return bytes((kind, size) if size < 128 else (kind, size & 127 | 128, size >> 7)) + body


class Link:
    """The way to the broker. It outlasts a connection, and so does an update's transfer."""

    def __init__(self, unit: "Unit") -> None:
        self.unit = unit
        self.prefix = "spotheat/" + unit.id + "/"
        self.stream: Any = None
        self.buffer = b""
        self.skip = 0  # bytes still to come of a packet that is too large
        self.due = 0  # the uptime of the next report
        self.announce = False  # whether the next report tells everything anew
        self.plan = 0  # the checksum of the one last published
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
            # A larger write can block a Pico W for seconds.
            for at in range(0, len(data), 1024):
                self.stream.write(data[at : at + 1024])
                await asyncio.wait_for(self.stream.drain(), 60)
        except MemoryError:
            raise OSError(12)  # half a packet is out, so the connection cannot go on

    async def publish(self, topic: str, payload: bytes, retain: bool = True) -> None:
        await self.send(packet(0x30 | retain, field(topic) + payload))

    async def read(self) -> None:
        # Stored here and not returned: `wait_for` can drop a result that comes with its timeout.
        data = await self.stream.read(512)
        if not data:
            raise OSError(104)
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
                end = at + 1 + (size if size <= 2048 else 128)
                if len(buffer) < end:
                    return None
                self.buffer = buffer[at + 1 + size :]
                self.skip = max(0, at + 1 + size - len(buffer))
                return buffer[0], buffer[at + 1 : end], size <= 2048
        if len(buffer) > 4:
            raise OSError(71)  # this is not MQTT
        return None

    async def serve(self) -> None:
        """Until the connection fails."""
        unit = self.unit
        heard = pinged = unit.clock.uptime_s()
        shown = None
        while True:
            now = unit.clock.uptime_s()
            if now - heard > 150:
                raise OSError(110)
            if now - pinged >= 60:
                pinged = now
                self.pause_s = 4  # only a connection that lasts earns a quick return
                await self.send(b"\xc0\0")
            state = _state(unit, self.commanded)
            message = self.take()
            try:
                if message:
                    if message[0] >> 4 == 3:
                        await run_borrowed("spotheat.net.mqtt_inbox", "run", self, *message)
                    continue
                if now >= self.due or state != shown:
                    self.due, shown = now + 60, state
                    await run_borrowed("spotheat.net.mqtt_report", "run", self)
            except MemoryError:
                # A fetch or the page has the heap just now. A command's sender will ask again.
                self.due = now + 10
                continue
            try:
                await asyncio.wait_for(self.read(), 5)
                heard = unit.clock.uptime_s()
                unit.wifi.note_traffic(True)
            except asyncio.TimeoutError:
                pass


def _state(unit: "Unit", commanded: int) -> object:
    """What is reported at once when it changes. The step after a command brings a new plan."""
    reason = unit.controller and unit.controller.reason
    stepped = unit.steps > commanded
    return unit.board.relay_on, reason, stepped, unit.on_trial, not unit.trial_settings


async def run(unit: "Unit") -> None:
    link = Link(unit)
    while True:
        # A certificate cannot be checked without the date.
        while not unit.wifi.online or (unit.settings.mqtt.tls and not unit.clock.now()):
            await asyncio.sleep(2)
        # With each unit's own spread, the longest of these pauses is 89 s.
        link.pause_s = min(45, 2 * link.pause_s + 4)
        try:
            if await run_borrowed("spotheat.net.mqtt_connect", "run", link):
                await link.serve()
        except (OSError, MemoryError, asyncio.TimeoutError):
            pass
        finally:
            unit.broker_online = False
            stream, link.stream = link.stream, None
            if stream:
                stream.s.close()
        await asyncio.sleep(link.pause_s + unit.seed % link.pause_s)
