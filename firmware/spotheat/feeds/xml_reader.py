"""Reads XML as it streams, in bounded memory. MicroPython has no XML parser.

It knows as much XML as a data feed uses: elements, attributes (skipped), namespace prefixes
(dropped), comments and declarations. It expands no entity. A provider's reader gets
`on_element` as each element closes. Tags must match, so a reply that is cut off or garbled never
passes for a short one.
"""

from spotheat.feeds.table import ReplyError

_LONGEST = 96  # bytes kept of a tag or a text
_DEEPEST = 16
_QUOTES = tuple(b"\"'")


class XmlReader:
    next_url = ""
    note = ""

    def __init__(self) -> None:
        self._stack: list[bytes] = []
        self._ended = False
        self._text = b""
        self._tag: bytes | None = None  # None between tags
        self._tail = b""  # the tag's last two bytes, which `_tag` may have lost
        self._quote = 0  # the mark that opened the attribute being read

    def on_element(self, parent: bytes, name: bytes, text: bytes) -> None:
        """Gets each element as it closes. The root's parent is empty."""

    def feed(self, chunk: bytes) -> None:
        at = 0
        while at < len(chunk):
            stop = chunk.find(b"<" if self._tag is None else b">", at)
            piece = chunk[at:] if stop < 0 else chunk[at:stop]
            if self._tag is None:
                self._text = (self._text + piece).lstrip()[:_LONGEST]
                if not self._stack and self._text.strip(b"\xef\xbb\xbf \t\r\n"):
                    raise ReplyError("is not valid XML")
                if stop >= 0:
                    self._tag = self._tail = b""
            else:
                self._read_tag(self._tag + piece, piece, stop >= 0)
            if stop < 0:
                return
            at = stop + 1

    def close(self) -> None:
        if not self._ended or self._tag is not None:
            raise ReplyError("is cut off" if self._stack else "is empty")

    def _read_tag(self, tag: bytes, piece: bytes, at_bracket: bool) -> None:
        self._tag = tag = tag[:_LONGEST]
        self._tail = (self._tail + piece)[-2:]
        comment = tag.startswith(b"!--")
        if not comment and (b'"' in piece or b"'" in piece):
            for byte in piece:
                if byte == self._quote:
                    self._quote = 0
                elif not self._quote and byte in _QUOTES:
                    self._quote = byte
        if not at_bracket:
            return
        if self._quote or (comment and self._tail != b"--"):
            self._tail = b">"  # This bracket was part of an attribute or a comment.
            return
        self._tag = None
        if tag[:1] in (b"?", b"!"):
            return
        stack = self._stack
        name = (tag.strip(b"/").split() or [b""])[0].split(b":")[-1]
        closing = tag[:1] == b"/"
        if not name or self._ended or (closing and stack[-1:] != [name]):
            raise ReplyError("is not valid XML")
        if not closing:
            if len(stack) >= _DEEPEST:
                raise ReplyError("is nested too deeply")
            stack.append(name)
            self._text = b""
        if closing or self._tail[-1:] == b"/":
            stack.pop()
            self._ended = not stack
            self.on_element(stack[-1] if stack else b"", name, self._text.strip())
            self._text = b""
