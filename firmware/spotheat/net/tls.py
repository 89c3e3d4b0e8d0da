"""TLS connections that are always verified, with one root certificate in memory at a time.

Roots are the *.der files in some folders, and the *.roots packs, which are a version line and
then DER certificates end to end. A root is known by its place in that list.

A handshake can take a small board seconds, so the roots are not simply tried in turn. The first
try uses the root that worked last. If that fails, the server has still shown who issued its
certificates, and only the roots with one of those names are tried next. The names merely choose
a root: the TLS library verifies the chain, the host name and the dates every time.
"""

import asyncio
import gc
import os
import time

import tls

from spotheat.net import tcp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_HANDSHAKE_BYTES = 45000
_BIGNUM_ALLOCATION_FAILED = 16  # the library's own code, passed on as if it were an errno


def _free_bytes() -> int:
    """Where TLS finds its buffers: in the IDF's heap on an ESP32, in Python's on a Pico."""
    try:
        import esp32
    except ImportError:
        gc.collect()
        return gc.mem_free()
    return sum(free_bytes for _, free_bytes, _, _ in esp32.idf_heap_info(esp32.HEAP_DATA))


def list_roots(folders: list[str]) -> list[tuple[str, int]]:
    """The path and offset of every root. A folder may be absent."""
    roots = []
    for folder in folders:
        try:
            names = sorted(os.listdir(folder))
        except OSError:
            continue
        for name in names:
            path = folder + "/" + name
            if name.endswith(".der"):
                roots.append((path, 0))
            elif name.endswith(".roots"):
                with open(path, "rb") as file:
                    if file.read(17) == b"spotheat roots 1\n":
                        while len(head := file.read(4)) == 4:
                            roots.append((path, file.tell() - 4))
                            file.seek(head[2] << 8 | head[3], 1)
    return roots


def read_root(root: tuple[str, int]) -> bytes:
    with open(root[0], "rb") as file:
        file.seek(root[1])
        head = file.read(4)
        # Every real certificate has a length of two bytes. PEM and other files give nothing.
        if len(head) < 4 or head[:2] != b"\x30\x82" or head[2] > 15:
            return b""
        return bytes(head + file.read(head[2] << 8 | head[3]))


def verifying_context(root_der: bytes) -> "Any":
    """A client context that trusts this root alone. Raises ValueError for a damaged root."""
    context: Any = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
    context.verify_mode = tls.CERT_REQUIRED
    context.load_verify_locations(root_der)
    return context


def _name(der: bytes, field: int) -> bytes:
    """A certificate's issuer (field 2) or subject (field 4), still encoded."""
    at = 0
    field += 2  # The fields lie within two sequences, which are entered and not skipped.
    for step in range(field + 2):
        if at + 4 > len(der):
            break
        size, body = der[at + 1], at + 2
        if size > 127:
            body += size - 128
            size = int.from_bytes(der[at + 2 : body], "big")
        if step == 2 and der[at] == 0xA0:  # the optional version
            field += 1
        if step == field:
            return bytes(der[body : body + size])
        at = body if step < 2 else body + size
    return b""


class Connection:
    """One connection at a time. Call `close` whatever happens, also after a failed `open`."""

    def __init__(self, root_folders: list[str], root: int = 0) -> None:
        self.root_folders = root_folders
        self.root = root
        """The root to try first; after `open`, the one that worked."""
        self.reached = False
        """Whether a server has sent anything."""
        self.handshake_ms = 0
        self.stream: Any = None
        self.socket: Any = None
        """The plain socket below `stream`."""

    async def open(self, host: str, port: int, greeting: bytes) -> None:
        """Connect, and send `greeting` once the server is verified. Then use `stream`.

        Raises ValueError if no root vouches for the server, and OSError for network trouble.
        """
        address = await tcp.look_up(host, port)
        tried: list[int] = []
        issuers: list[bytes] = []

        def note_issuer(der: bytes, depth: int) -> int:
            self.reached = True
            issuers.append(_name(der, 2))
            return 0  # leaves the library's verdict as it is

        problem = "the board has no root certificate; deploy again"
        while context := self._next_context(tried, issuers):
            context.verify_callback = note_issuer
            # When the library runs out of memory over a signature, it calls the signature wrong.
            cause = "too little memory, or " if _free_bytes() < _HANDSHAKE_BYTES else ""
            try:
                await self._shake_hands(address, context, host, greeting)
            except ValueError as error:
                self.close()
                problem = f"{cause}the certificate was refused: "
                problem += " ".join(str(error).split())[:100]
            except OSError as error:
                if error.args[0] == _BIGNUM_ALLOCATION_FAILED:
                    raise MemoryError
                if error.args[0] < -256:  # not the network's error but TLS's, such as an alert
                    self.reached = True
                raise
            else:
                self.root = tried[-1]
                return
            finally:
                # asyncio remembers the last socket, which would keep this module in the heap.
                context.verify_callback = None
        raise ValueError(problem)

    def _next_context(self, tried: list[int], issuers: list[bytes]) -> "Any":
        """For the next root that is worth a handshake, which joins `tried`; or None."""
        roots = list_roots(self.root_folders)
        for turn in range(len(roots)):
            index = (self.root + turn) % len(roots)
            try:
                der = read_root(roots[index])
                if index not in tried and (not issuers or _name(der, 4) in issuers):
                    tried.append(index)
                    return verifying_context(der)
            except (ValueError, OSError):
                pass  # One damaged file must not hide the other roots.
        return None

    async def _shake_hands(self, address: "Any", context: "Any", host: str, data: bytes) -> None:
        self.socket = await tcp.dial(address)
        gc.collect()  # TLS needs 17 KB in one piece.
        began_ms = time.ticks_ms()
        secure = context.wrap_socket(
            self.socket, server_hostname=host, do_handshake_on_connect=False
        )
        stream: Any = asyncio.StreamReader
        self.stream = stream(secure)
        await tcp.send(self.stream, data)
        self.handshake_ms = time.ticks_diff(time.ticks_ms(), began_ms)

    def close(self) -> None:
        # After a failed handshake the TLS layer no longer closes the socket below it.
        for layer in (self.stream and self.stream.s, self.socket):
            if layer:
                try:
                    layer.close()
                except OSError:
                    pass
        self.stream = self.socket = None
