"""The time from the network, believed only after checks. `ntptime` blocks and makes none."""

import asyncio
import os
import socket

from spotheat.net import tcp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.hardware.clock import Clock
    from spotheat.hardware.events import Log

PUBLIC_SERVERS = ("time.cloudflare.com", "ptbtime1.ptb.de", "pool.ntp.org")

_NTP_TO_UNIX = 2208988800
_EARLIEST = 1700000000  # November 2023; a server that has lost its own time says 1970 or 2036
_AGREE_S = 30


def read_reply(reply: bytes, nonce: bytes) -> int | None:
    """The Unix time in a server's reply, or None if it is no valid answer to our request."""
    if len(reply) < 48 or reply[24:32] != nonce or not any(reply[40:48]):
        return None
    unsynchronised = reply[0] >> 6 == 3 or not 0 < reply[1] < 16
    if unsynchronised or reply[0] & 7 != 4:
        return None
    # The 32-bit count wraps in 2036; taken modulo, it serves until 2106.
    now = (int.from_bytes(reply[40:44], "big") - _NTP_TO_UNIX + (reply[44] >> 7)) & 0xFFFFFFFF
    return now if now > _EARLIEST else None


async def _ask(server: str) -> int | None:
    nonce = os.urandom(8)
    try:
        address = await tcp.look_up(server, 123)
        link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    except OSError:
        return None
    try:
        link.setblocking(False)
        link.connect(address)
        link.send(b"\x23" + bytes(39) + nonce)
        for _ in range(20):  # asyncio cannot wait for a datagram
            await asyncio.sleep_ms(100)
            try:
                return read_reply(link.recv(48), nonce)
            except OSError:
                pass
    except OSError:
        pass
    finally:
        link.close()
    return None


async def sync(clock: "Clock", log: "Log", own_server: str, doubted: bool) -> tuple[bool, bool]:
    """Set the clock by an answer that agrees with it, or with another server's.

    A lone answer counts if there is no clock yet, or if that has been `doubted` for a while.
    Returns whether any server answered, and whether the clock was set.
    """
    known = clock.now()
    # Times are compared as the moment of the unit's start, which stays put while we wait.
    believed = [] if known is None else [known - clock.uptime_s()]
    answers: list[int] = []
    started_at = None
    for server in (own_server,) + PUBLIC_SERVERS:
        now = await _ask(server) if server else None
        if now is not None:
            answer = now - clock.uptime_s()
            if any(abs(answer - other) <= _AGREE_S for other in believed + answers):
                started_at = answer
                break
            answers.append(answer)
    if started_at is None and answers and (known is None or doubted):
        started_at = answers[0]
    if started_at is None:
        return bool(answers), False
    clock.set(started_at + clock.uptime_s())
    if known is None or abs(started_at - believed[0]) > _AGREE_S:
        log("clock-set", "" if known is None else f"moved by {started_at - believed[0]} s")
    return True, True
