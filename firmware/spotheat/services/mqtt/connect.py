"""One try to join the broker, and a log of failures that does not repeat itself."""

import asyncio
from hashlib import sha256

from spotheat.loading import OnLoan
from spotheat.net import tcp
from spotheat.services.mqtt.link import field, packet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.services.mqtt.link import Link

_CONNECT = 0x10
_CONNACK = 0x20
_SUBSCRIBE = 0x82
_CLEAN_WITH_RETAINED_WILL = 0x26
_HAS_USERNAME = 0x80
_HAS_PASSWORD = 0x40
_KEEP_ALIVE_S = 120
_ACCEPTED = b"\0\0"
_BAD_LOGIN = b"\0\4"
_NOT_AUTHORISED = b"\0\5"

_OPENING_S = 45
_SLOW_LOOK_UP_S = 4
_PAUSE_AFTER_STALL_S = 300
_QUIET_S = 3600


async def connect(link: "Link") -> bool:
    """Returns whether the broker has let the unit in."""
    began = link.clock.uptime_s()
    costly = False
    try:
        problem: str = await asyncio.wait_for(_open(link), _OPENING_S)
    except asyncio.TimeoutError:
        problem = "no answer; check mqtt.host and mqtt.port"
    except ValueError as error:
        problem, costly = str(error), True
    except OSError as error:
        if -256 < error.args[0] < 0:
            problem = "the name was not found; check mqtt.host"
            costly = link.clock.uptime_s() - began > _SLOW_LOOK_UP_S
        else:
            problem = "no connection; check the broker, mqtt.port and mqtt.tls"
    # A look-up that times out and a handshake both stop the whole chip for seconds.
    if costly and not link.life.is_proving():
        link.pause_s = _PAUSE_AFTER_STALL_S
    if problem != link.problem and (not problem or began >= link.quiet_s):
        link.problem = problem
        if problem:
            link.quiet_s = began + _QUIET_S
        link.log("broker-failed" if problem else "broker-joined", problem)
    return not problem


def _greeting(link: "Link") -> bytes:
    settings = link.api.settings.mqtt
    # A broker throws a client out when another gives its id, so others must not guess it.
    key = link.api.identity.stored("key")
    body = field(
        link.api.identity.id + "-" + sha256(b"client id" + key.encode()).digest()[:6].hex()
    )
    body += field(link.prefix + "availability") + field("offline")
    flags = _CLEAN_WITH_RETAINED_WILL
    if settings.username or settings.password:
        flags |= _HAS_USERNAME
        body += field(settings.username or link.api.identity.id)
    if settings.password:
        flags |= _HAS_PASSWORD
        body += field(settings.password)
    return packet(_CONNECT, b"\0\4MQTT\4" + bytes((flags, 0, _KEEP_ALIVE_S)) + body)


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
        link.stream = await tcp.connect(settings.host, settings.port or 1883)
        await link.send(greeting)

    link.buffer, link.skip = b"", 0
    while not (message := link.take()):
        await link.read()
    kind, answer, _ = message
    if (kind, answer) != (_CONNACK, _ACCEPTED):
        if answer in (_BAD_LOGIN, _NOT_AUTHORISED):
            return "not let in; check mqtt.username and mqtt.password"
        return "the server does not offer MQTT 3.1.1 just now"
    topics = [link.prefix + name for name in ("availability", "command/+", "limits")]
    if settings.home_assistant:
        topics.append("homeassistant/status")
    if link.api.settings.meter.kind == "mqtt":
        topics.append(link.api.settings.meter.topic)
    filters = b"".join([field(topic) + b"\0" for topic in topics])
    await link.send(packet(_SUBSCRIBE, b"\0\1" + filters))
    link.due, link.announce = 0, True
    return ""
