"""One try to join the broker, and a log of failures that does not repeat itself."""

import asyncio
import errno
import socket
from hashlib import sha256

from spotheat.loading import OnLoan
from spotheat.services.mqtt.link import field, packet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.services.mqtt.link import Link


async def connect(link: "Link") -> bool:
    """Returns whether the broker has let the unit in."""
    began = link.clock.uptime_s()
    costly = False
    try:
        problem: str = await asyncio.wait_for(_open(link), 45)
    except asyncio.TimeoutError:
        problem = "no answer; check mqtt.host and mqtt.port"
    except ValueError as error:
        problem, costly = str(error), True
    except OSError as error:
        if -256 < error.args[0] < 0:
            problem = "the name was not found; check mqtt.host"
            costly = link.clock.uptime_s() - began > 4
        else:
            problem = "no connection; check the broker, mqtt.port and mqtt.tls"
    # A look-up that times out and a handshake both stop the whole chip for seconds.
    if costly and not link.life.is_proving():
        link.pause_s = 300
    if problem != link.problem and (not problem or began >= link.quiet_s):
        link.problem = problem
        if problem:
            link.quiet_s = began + 3600
        link.log("broker-failed" if problem else "broker-joined", problem)
    return not problem


def _greeting(link: "Link") -> bytes:
    """CONNECT: a clean session, a keep-alive of 120 s, and a retained will."""
    settings = link.api.settings.mqtt
    # A broker throws a client out when another gives its id, so others must not guess it.
    key = link.api.identity.stored("key")
    body = field(
        link.api.identity.id + "-" + sha256(b"client id" + key.encode()).digest()[:6].hex()
    )
    body += field(link.prefix + "availability") + field("offline")
    flags = 0x26
    if settings.username or settings.password:
        flags |= 0x80
        body += field(settings.username or link.api.identity.id)
    if settings.password:
        flags |= 0x40
        body += field(settings.password)
    return packet(0x10, b"\0\4MQTT\4" + bytes((flags, 0, 120)) + body)


async def _open(link: "Link") -> str:
    """Returns the broker's objection, if it has one."""
    settings = link.api.settings.mqtt
    greeting = _greeting(link)
    if settings.tls:
        with OnLoan():
            from spotheat.net.tls import Connection
        connection = Connection(link.life.root_folders(), link.root)
        try:
            await connection.open(settings.host, settings.port or 8883, greeting)
        except BaseException:
            connection.close()
            raise
        link.stream, link.root = connection.stream, connection.root
    else:
        # Not asyncio.open_connection, which leaves its socket open when cancelled or refused.
        address = socket.getaddrinfo(settings.host, settings.port or 1883)[0]
        stream: Any = asyncio.StreamReader
        link.stream = stream = stream(socket.socket(address[0], socket.SOCK_STREAM))
        stream.s.setblocking(False)
        try:
            stream.s.connect(address[-1])
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise
        stream.out_buf = greeting  # `write` would try before TCP has connected
        await stream.drain()

    link.buffer, link.skip = b"", 0
    while not (message := link.take()):
        await link.read()
    if message[:2] != (0x20, b"\0\0"):
        if message[1] in (b"\0\4", b"\0\5"):
            return "not let in; check mqtt.username and mqtt.password"
        return "the server does not offer MQTT 3.1.1 just now"
    topics = [link.prefix + name for name in ("availability", "command/+", "limits")]
    if settings.home_assistant:
        topics.append("homeassistant/status")
    await link.send(packet(0x82, b"\0\1" + b"".join([field(topic) + b"\0" for topic in topics])))
    link.due, link.announce = 0, True
    return ""
