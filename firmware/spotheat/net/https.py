"""The asking half of HTTPS: addresses, redirects and the request. `http_reply` is the other half.

MicroPython's `requests` blocks and cannot verify certificates, and its `aiohttp` reads only one
chunk of a body. No error here quotes the address, which may hold a token.
"""

from spotheat import VERSION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.net.tls import Connection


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


def redirected(url: str, location: bytes, private: bool) -> str:
    """Where a Location leads from `url`. A `private` address is never left for another host."""
    site, path = _split(url.encode())
    if location[:2] == b"//":
        location = b"https:" + location
    elif location and b":" not in location.split(b"/")[0].split(b"?")[0]:
        base = path.split(b"?")[0]
        if location[:1] != b"?":
            base = b"" if location[:1] == b"/" else base[: base.rfind(b"/") + 1]
        location = b"https://" + site + base + location
    if _split(location)[0] != site and private:
        raise ValueError("the server redirects to another host, which must not see the token")
    return location.decode()


async def send_get(connection: "Connection", url: str) -> None:
    """Open the connection and send the request."""
    site, path = (part.decode() for part in _split(url.encode()))
    host, port = (site + ":443").split(":")[:2]
    request = (
        f"GET {path} HTTP/1.1\r\nHost: {site}\r\nUser-Agent: spotheat/{VERSION}\r\n"
        f"Accept-Encoding: identity\r\nConnection: close\r\n\r\n"
    )
    await connection.open(host, int(port), request.encode())
