"""Reads JSON as it streams, in bounded memory. `json.loads` would build the whole tree.

A place in the document is a path such as /data/*/price, where * is any item of an array. A
provider's reader names the path of its `rows` and the `keys` that it wants of each, and gets
`on_row` as each row closes, so the order of keys does not matter. Every other value goes to
`on_value`. Values stay bytes: a string without its quotes, a number as written, None for null,
and the opening bracket for an object or array.

The grammar is checked, so a reply that is cut off or garbled never passes for a short one. The
only state between chunks is the stack of open brackets and the start of one token.
"""

import json

from spotheat.feeds.table import ReplyError, Table

_LONGEST = 320  # bytes kept of a token; a link to the next page fits
_DEEPEST = 24

# Where the reader is.
_BETWEEN_TOKENS = 0
_IN_WORD = 1
_IN_STRING = 2
_AFTER_BACKSLASH = 3

# Bytes, as numbers, since MicroPython cannot look for a number in `bytes`.
_QUOTE = 34
_BACKSLASH = 92
_SPACES = tuple(b" \n\r\t")
_MARKS = tuple(b",:[]{}")
_ESCAPES = tuple(b'"/\\bfnrtu')
_BYTE_ORDER_MARK = (0xEF, 0xBB, 0xBF)


class JsonReader:
    rows = b""
    keys: "tuple[bytes, ...]" = ()
    next_url = ""
    """The next page, if the reply names one."""
    note = ""
    """What the owner should know about a usable reply, such as its terms."""

    def __init__(self, table: Table, zone: str) -> None:
        self.table = table
        self.zone = zone
        self._row: dict[bytes, bytes | None] = {}
        self._found = False
        self._stack: list[bytes] = []  # the path of each open bracket
        self._closers = b""  # and the brackets that will close them
        self._key = b""
        # The bytes that may come next. v is any value and k is a key; ! is never expected.
        self._expected = b"v"
        self._token = b""
        self._inside = _BETWEEN_TOKENS

    def on_row(self, *values: "bytes | None") -> None:
        """Gets the values of `keys`, in that order."""

    def on_value(self, path: bytes, text: "bytes | None") -> None:
        """Gets each value outside the rows."""

    def feed(self, chunk: bytes) -> None:
        at = 0
        size = len(chunk)
        while at < size:
            if self._inside:
                at = self._read_token(chunk, at)
                continue
            byte = chunk[at]
            at += 1
            if byte in _SPACES:
                continue
            if byte == _QUOTE:
                self._inside = _IN_STRING
            elif byte in _MARKS:
                self._punctuation(chunk[at - 1 : at])
            elif self._stack or byte not in _BYTE_ORDER_MARK:
                self._expect(b"v" if self._stack else b"!")
                self._inside = _IN_WORD
                at -= 1

    def close(self) -> None:
        if self._expected or self._inside:
            raise ReplyError("is cut off" if self._stack else "is empty")
        if not self._found:
            raise ReplyError("is not in this feed's format")

    def _expect(self, kind: bytes) -> None:
        if kind not in self._expected:
            raise ReplyError("is not valid JSON")

    def _read_token(self, chunk: bytes, start: int) -> int:
        inside = self._inside
        at = start
        for at in range(start, len(chunk)):
            byte = chunk[at]
            if inside == _IN_WORD:
                if byte <= _QUOTE or byte in _MARKS:
                    break
            elif inside == _AFTER_BACKSLASH:
                if byte not in _ESCAPES:
                    self._expect(b"!")
                inside = _IN_STRING
            elif byte == _BACKSLASH:
                inside = _AFTER_BACKSLASH
            elif byte == _QUOTE:
                break
        else:
            self._token = (self._token + chunk[start:])[:_LONGEST]
            self._inside = inside
            return len(chunk)
        text = (self._token + chunk[start:at])[:_LONGEST]
        self._token = b""
        self._inside = _BETWEEN_TOKENS
        if inside == _IN_WORD:
            if text not in (b"null", b"true", b"false") and (
                not text[-1:].isdigit() or text.strip(b"0123456789+-.eE")
            ):
                self._expect(b"!")
            self._value(None if text == b"null" else text)
            return at
        if b"\\" in text:
            try:
                text = json.loads(b'"' + text + b'"').encode()
            except ValueError:
                pass  # Cut short or badly escaped, so it matches nothing that a reader wants.
        if b"k" in self._expected:
            self._key = text
            self._expected = b":"
        else:
            self._value(text)
        return at + 1

    def _value(self, text: "bytes | None") -> bytes:
        """Hand on a value, and return its path."""
        self._expect(b"v")
        self._expected = b",]}"
        if not self._stack:
            self._expect(b"," if text in (b"{", b"[") else b"!")
            return b""
        parent = self._stack[-1]
        key = b"*" if self._closers.endswith(b"]") else self._key
        path = (parent + b"/" + key)[:64]
        if parent != self.rows:
            self.on_value(path, text)
        elif key in self.keys:
            self._row[key] = text
        return path

    def _punctuation(self, mark: bytes) -> None:
        stack = self._stack
        if mark in b"[{":
            if len(stack) >= _DEEPEST:
                raise ReplyError("is nested too deeply")
            path = self._value(mark)
            stack.append(path)
            self._closers += b"]" if mark == b"[" else b"}"
            self._expected = b"v]" if mark == b"[" else b"k}"
            if mark == b"[" and path + b"/*" == self.rows:
                self._found = True
            return
        self._expect(mark)
        if mark in b":,":
            self._expected = b"k" if mark == b"," and self._closers.endswith(b"}") else b"v"
            return
        path = stack.pop()
        self._expect(mark if self._closers.endswith(mark) else b"!")
        self._closers = self._closers[:-1]
        self._expected = b",]}" if stack else b""
        if path == self.rows:
            for key in self.keys:
                if key not in self._row:
                    raise ReplyError("has a row without " + key.decode())
            self.on_row(*[self._row.pop(key) for key in self.keys])
