"""A loopback server that stands in for every price provider, over real TLS, faults included."""

import contextlib
import gzip
import random
import select
import socket
import ssl
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from email.utils import formatdate
from http import HTTPStatus
from typing import Self

import trustme

from spotheat_host.series import Series
from spotheat_host.virtual import providers
from spotheat_host.virtual.providers import Answer

RETRY_AFTER_S = 7200

FAULTS = {
    "503": "Service Unavailable",
    "404-html": "Not Found, with a web page",
    "401": "the token is refused",
    "429": "Too Many Requests, with Retry-After in seconds",
    "429-date": "the same, with Retry-After as a date",
    "cut-off": "the connection drops in mid-body",
    "hang-up": "the connection drops before the handshake",
    "silent": "the request is read and never answered",
    "silent-handshake": "the connection is accepted and nothing is ever sent",
    "garbage": "status 200 with random bytes",
    "html": "status 200 with a web page",
    "not-http": "random bytes in place of HTTP",
    "gzip": "a compressed body that was not asked for",
    "oversized": "a megabyte of white space before the prices",
    "absurd": "every price is a thousand million",
    "zeros": "tomorrow's prices are nearly all zero",
    "few-prices": "only the first hour of tomorrow",
    "late": "tomorrow's prices do not appear",
    "redirect": "a redirect within the host, which does no harm",
    "redirect-away": "a redirect to another host, query and all",
    "redirect-loop": "redirects without end",
    "redirect-http": "a redirect to plain HTTP",
    "other-root": "a good certificate under `other_root_der`",
    "untrusted": "a certificate under a root that nobody has",
    "expired": "a certificate that has run out",
    "wrong-name": "a certificate for another host",
}

_MIRROR_HOST = "mirror.example"
_PAGE = b"<!DOCTYPE html>\n<html><body><h1>Sorry</h1><p>Nothing here.<br></body></html>"
_PATIENCE_S = 20  # real seconds for which a client may keep the server waiting


@dataclass(frozen=True)
class LoggedRequest:
    time: int
    host: str
    target: str
    fault: str | None


class PriceServer:
    """Serves `prices` in the format of the provider that the Host header names.

    `fault` applies to every host, unless `host_faults` has an entry for it.
    """

    def __init__(self, prices: Series, now: Callable[[], int]) -> None:
        self.prices = prices
        self._fault: str | None = None
        self.host_faults: dict[str, str | None] = {}
        self.hosts = (*providers.HOSTS, _MIRROR_HOST)
        self.requests: deque[LoggedRequest] = deque(maxlen=1000)
        self.connections = 0
        """How many have been accepted, with or without a request."""
        self._now = now
        root, other_root = trustme.CA(), trustme.CA()
        self.root_der = ssl.PEM_cert_to_DER_cert(root.cert_pem.bytes().decode())
        self.other_root_der = ssl.PEM_cert_to_DER_cert(other_root.cert_pem.bytes().decode())
        self._context = _context(root.create_child_ca().issue_cert(*self.hosts))
        self._context.sni_callback = self._choose_certificate
        expired = root.issue_cert(*self.hosts, not_after=datetime(2001, 1, 1, tzinfo=UTC))
        self._faulty_contexts = {
            "other-root": _context(other_root.create_child_ca().issue_cert(*self.hosts)),
            "untrusted": _context(trustme.CA().issue_cert(*self.hosts)),
            "expired": _context(expired),
            "wrong-name": _context(root.issue_cert("elsewhere.example")),
        }
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self._lock = threading.Lock()
        self._working: set[threading.Thread] = set()
        self._stopped = threading.Event()
        self._acceptor = threading.Thread(target=self._accept, daemon=True)

    def __enter__(self) -> Self:
        self._acceptor.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._stopped.set()
        self._acceptor.join()
        with self._lock:
            self._listener.close()

    @property
    def busy(self) -> bool:
        """Whether a connection waits or is being served. Deliberate silence does not count."""
        # A connection moves from the listener to `_working` under this lock, so none is missed.
        with self._lock:
            if self._stopped.is_set():
                return False
            return bool(self._working or select.select([self._listener], [], [], 0)[0])

    @property
    def fault(self) -> str | None:
        return self._fault

    @fault.setter
    def fault(self, name: str | None) -> None:
        self._fault = _checked(name)

    def _fault_of(self, host: str | None) -> str | None:
        return _checked(self.host_faults.get(host or "", self._fault))

    def _accept(self) -> None:
        while not self._stopped.is_set():
            if select.select([self._listener], [], [], 0.05)[0]:
                with self._lock, contextlib.suppress(OSError):
                    client, _ = self._listener.accept()
                    worker = threading.Thread(target=self._serve, args=(client,), daemon=True)
                    self.connections += 1
                    self._working.add(worker)
                    worker.start()

    def _rest(self) -> None:
        with self._lock:
            self._working.discard(threading.current_thread())

    def _keep_silent(self, client: socket.socket) -> None:
        self._rest()
        client.settimeout(0.2)
        while not self._stopped.is_set():
            with contextlib.suppress(TimeoutError):
                if not client.recv(4096):
                    return

    def _choose_certificate(
        self, client: ssl.SSLSocket | ssl.SSLObject, host: str | None, _: object
    ) -> None:
        client.context = self._faulty_contexts.get(self._fault_of(host) or "", self._context)

    def _serve(self, client: socket.socket) -> None:
        try:
            with client, contextlib.suppress(OSError):  # Clients hang up on faults.
                client.settimeout(_PATIENCE_S)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                # The host's name is in the clear in the client's first message.
                hello = client.recv(4096, socket.MSG_PEEK)
                fault = self._fault_of(next((h for h in self.hosts if h.encode() in hello), None))
                if fault == "silent-handshake":
                    self._keep_silent(client)
                elif fault != "hang-up":
                    with self._context.wrap_socket(client, server_side=True) as secure:
                        self._converse(secure)
        finally:
            self._rest()

    def _converse(self, client: ssl.SSLSocket) -> None:
        head = b""
        while b"\r\n\r\n" not in head:
            data = client.recv(4096)
            if not data or len(head) > 16384:
                return
            head += data
        first, *lines = head.decode("latin-1").split("\r\n")
        target = first.partition(" ")[2].rpartition(" ")[0]
        host = next(
            (line.split(":")[1].strip() for line in lines if line[:5].lower() == "host:"), ""
        )
        request = LoggedRequest(self._now(), host, target, self._fault_of(host))
        self.requests.append(request)
        if request.fault == "silent":
            self._keep_silent(client)
            return
        reply = self._reply(request)
        if request.fault == "cut-off":
            body_size = len(reply.partition(b"\r\n\r\n")[2])
            client.sendall(reply[: len(reply) - body_size // 2])
            return
        client.sendall(reply)
        client.unwrap()  # returns or fails once the client has closed its end

    def _reply(self, request: LoggedRequest) -> bytes:
        host, target, fault = request.host, request.target, request.fault
        if host == _MIRROR_HOST:  # its paths begin with the host that it mirrors
            host, slash, rest = target[1:].partition("/")
            target, fault = slash + rest, None
        elif target.startswith("/moved/") and fault != "redirect-loop":
            target, fault = target.removeprefix("/moved"), None
        locations = {
            "redirect": f"/moved{target}",
            "redirect-loop": target,
            "redirect-away": f"https://{_MIRROR_HOST}/{host}{target}",
            "redirect-http": f"http://{host}{target}",
        }
        if fault in locations:
            return _frame(Answer(b"", 302), f"Location: {locations[fault]}")
        if fault in ("429", "429-date"):
            date = formatdate(request.time + RETRY_AFTER_S, usegmt=True)
            after = RETRY_AFTER_S if fault == "429" else date
            return _frame(Answer(b"slow down", 429, "text/plain"), f"Retry-After: {after}")
        if status := {"503": 503, "404-html": 404, "401": 401, "html": 200}.get(fault or ""):
            return _frame(Answer(_PAGE, status, "text/html"))
        if fault in ("garbage", "not-http"):
            noise = random.Random(request.time).randbytes(3000)
            return _frame(Answer(noise)) if fault == "garbage" else noise
        prices = _spoil(self.prices, fault, request.time)
        answer = providers.answer(host, target, prices, request.time)
        if fault == "gzip":
            return _frame(
                replace(answer, body=gzip.compress(answer.body)), "Content-Encoding: gzip"
            )
        if fault == "oversized":
            answer = replace(answer, body=b" " * 2**20 + answer.body)
        return _frame(answer, chunked=answer.content_type == "text/xml" or fault == "oversized")


def _checked(fault: str | None) -> str | None:
    if fault is not None and fault not in FAULTS:
        raise ValueError(f"{fault!r} is not one of {', '.join(FAULTS)}")
    return fault


def _context(certificate: trustme.LeafCert) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.maximum_version = ssl.TLSVersion.TLSv1_2  # all that the boards speak
    certificate.configure_cert(context)
    return context


def _spoil(prices: Series, fault: str | None, now: int) -> Series:
    tomorrow = providers.midnight(providers.market_date(now) + timedelta(1))
    if fault == "absurd":
        return replace(prices, values=[1e9] * len(prices.values))
    if fault == "zeros":
        real = prices.between(prices.start, tomorrow + 3600).values
        return replace(prices, values=real + [0.0] * (len(prices.values) - len(real)))
    if fault in ("few-prices", "late"):
        return prices.between(prices.start, tomorrow + (3600 if fault == "few-prices" else 0))
    return prices


def _frame(answer: Answer, *headers: str, chunked: bool = False) -> bytes:
    body = answer.body
    if chunked:
        pieces = [body[at : at + 4000] for at in range(0, len(body), 4000)]
        body = b"".join(b"%x\r\n%s\r\n" % (len(piece), piece) for piece in [*pieces, b""])
    lines = [
        f"HTTP/1.1 {answer.status} {HTTPStatus(answer.status).phrase}",
        f"Content-Type: {answer.content_type}",
        "Transfer-Encoding: chunked" if chunked else f"Content-Length: {len(body)}",
        "Connection: close",
        *headers,
    ]
    return "\r\n".join([*lines, "", ""]).encode("latin-1") + body
