"""Reads one HTTP/1.1 reply as it streams, in bounded memory, with no I/O."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

MAX_BYTES = 262144
"""Of a whole reply. The largest real one, ENTSO-E's for Germany, has a fifth of that."""

_LONGEST_LINE = 600  # Longer ones, such as cookies, are cut; a Location is refused.
_KEPT = (
    b"content-length",
    b"transfer-encoding",
    b"content-encoding",
    b"location",
    b"retry-after",
    b"www-authenticate",
)

_STATUS, _HEADERS, _BODY, _CHUNK_SIZE, _CHUNK_END = range(5)


def _number(text: bytes, base: int) -> int:
    if not text or len(text) > 12 or text.strip(b"0123456789abcdefABCDEF"[: base * 2 - 10]):
        raise ValueError("the reply is not valid HTTP")
    return int(text.decode(), base)


class HttpReply:
    """Hands the body to `on_body` if the status is `wanted`; else it is `done` after the headers.

    Raises ValueError.
    """

    def __init__(self, on_body: "Callable[[bytes], None]", wanted: "tuple[int, ...]") -> None:
        self.status = 0
        self.has_body = False
        self._wanted = wanted
        self.headers: dict[bytes, bytes] = {}
        self.done = False
        self._on_body = on_body
        self._state = _STATUS
        self._line = b""
        self._left = -1  # of the body or the chunk; negative when the body ends with the connection
        self._size = 0

    def feed(self, data: bytes) -> None:
        """Take the next bytes. Empty bytes mean that the server has closed the connection."""
        if not data:
            if self._state != _BODY or self._left >= 0:
                raise ValueError("the reply is cut off")
            self.done = True
        self._size += len(data)
        while data and not self.done:
            if self._state == _BODY:
                piece = data if self._left < 0 else data[: self._left]
                data = data[len(piece) :]
                self._left -= len(piece)
                self._on_body(piece)
                if not self._left:
                    self._state = _CHUNK_END
                    self.done = b"transfer-encoding" not in self.headers
            else:
                parts = data.split(b"\n", 1)
                self._line = (self._line + parts[0])[:_LONGEST_LINE]
                if len(parts) == 1:
                    break
                line, self._line, data = self._line, b"", parts[1]
                self._take_line(line)
        if self._size + max(self._left, 0) > MAX_BYTES:
            raise ValueError("the reply is too large")

    def _take_line(self, raw: bytes) -> None:
        line = raw.strip()
        state = self._state
        if state == _STATUS:
            self.status = _number(line[9:12] if line.startswith(b"HTTP/1.") else b"", 10)
            self._state = _HEADERS
        elif state == _CHUNK_END:
            if line:
                raise ValueError("the reply is not valid HTTP")
            self._state = _CHUNK_SIZE
        elif state == _CHUNK_SIZE:
            self._left = _number(line.split(b";")[0].strip(), 16)
            self._state = _BODY
            self.done = not self._left
        elif line:
            name = line.split(b":")[0].lower()
            if name in _KEPT:
                whole = len(raw) < _LONGEST_LINE
                self.headers[name] = line[len(name) + 1 :].strip() if whole else b""
        elif self.status < 200:  # an interim reply, such as Early Hints
            self.headers.clear()
            self._state = _STATUS
        elif self.status in self._wanted:
            self._begin_body()
        else:
            self.done = True

    def _begin_body(self) -> None:
        self.has_body = True
        header = self.headers.get
        if (
            header(b"content-encoding", b"identity").lower() != b"identity"
            or header(b"transfer-encoding", b"chunked").lower() != b"chunked"
        ):
            raise ValueError("the reply is compressed, which was not asked for")
        self._state = _BODY
        if header(b"transfer-encoding"):
            self._state = _CHUNK_SIZE
        elif b"content-length" in self.headers:
            self._left = _number(self.headers[b"content-length"], 10)
            self.done = not self._left
