"""HTTPS GET over a verified connection. The caller sets the deadline.

MicroPython's `requests` blocks and cannot verify certificates, and its `aiohttp` reads only one
chunk of a body. No error here quotes the address, which may hold a token.
"""

from spotheat import VERSION
from spotheat.net.http_reply import HttpReply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from spotheat.net.tls import Connection

_MAX_REDIRECTS = 3


def _split(url: bytes) -> tuple[bytes, bytes]:
    """The host with its port, if any, and the path with its query."""
    rest = url[8:].split(b"#")[0]
    site = rest.split(b"/")[0].split(b"?")[0]
    host_and_port = site.split(b":", 1)
    if (
        url[:8].lower() != b"https://"
        or not host_and_port[0]
        or b"@" in site
        or not all(port.isdigit() and int(port) < 65536 for port in host_and_port[1:])
        or min(url) <= 32
        or max(url) > 126
    ):
        raise ValueError("the address is no plain https:// address")
    path = rest[len(site) :]
    return site.lower(), path if path[:1] == b"/" else b"/" + path


def _follow(site: bytes, path: bytes, location: bytes) -> tuple[bytes, bytes]:
    if location[:2] == b"//":
        location = b"https:" + location
    elif location and b":" not in location.split(b"/")[0].split(b"?")[0]:
        base = path.split(b"?")[0]
        if location[:1] != b"?":
            base = b"" if location[:1] == b"/" else base[: base.rfind(b"/") + 1]
        location = b"https://" + site + base + location
    return _split(location)


async def get(
    connection: "Connection", url: str, on_body: "Callable[[bytes], None]", private: bool
) -> HttpReply:
    """Fetch `url`, following redirects. A `private` address is never followed to another host."""
    site, path = _split(url.encode())
    for _ in range(_MAX_REDIRECTS + 1):
        host, port = (site.decode() + ":443").split(":")[:2]
        request = (
            f"GET {path.decode()} HTTP/1.1\r\nHost: {site.decode()}\r\n"
            f"User-Agent: spotheat/{VERSION}\r\nAccept-Encoding: identity\r\n"
            f"Connection: close\r\n\r\n"
        )
        reply = HttpReply(on_body)
        try:
            await connection.open(host, int(port), request.encode())
            while not reply.done:
                reply.feed(await connection.stream.read(512))
        except ValueError:
            if reply.status != 400:  # There the status says more than the body's faults.
                raise
        finally:
            connection.close()
        if reply.status not in (301, 302, 303, 307, 308):
            return reply
        asked = site
        site, path = _follow(site, path, reply.headers.get(b"location", b""))
        if private and site != asked:
            raise ValueError("the server redirects to another host, which must not see the token")
    raise ValueError("the server redirects too often")
