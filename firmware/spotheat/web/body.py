"""A request's body as one JSON object. On loan.

MicroPython's json skips over missing and spare values. That shows in the punctuation, so the marks
of the body are counted against those of what was read.
"""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MARKS = b"{}[],:"
_QUOTE, _BACKSLASH = 34, 92
_MOST_MARKS = 1200  # the fullest settings have about 750, and each value takes heap
_MOST_CONTAINERS = 80


def _punctuation(text: bytes) -> bytes:
    """JSON's marks outside its strings, sorted."""
    counts = dict.fromkeys(_MARKS, 0)
    quoted = escaped = False
    for byte in text:
        if escaped:
            escaped = False
        elif byte == _QUOTE:
            quoted = not quoted
        elif quoted:
            escaped = byte == _BACKSLASH
        elif byte in counts:
            counts[byte] += 1
    return b"".join(bytes((mark,)) * counts[mark] for mark in _MARKS)


def parse(body: bytes) -> "dict[str, Any]":
    if body.startswith(b"\xef\xbb\xbf"):
        body = body[3:]
    if not body:
        return {}
    marks = _punctuation(body)
    try:
        if len(marks) <= _MOST_MARKS and marks.count(b"{") + marks.count(b"[") <= _MOST_CONTAINERS:
            values = json.loads(body.decode())
            if isinstance(values, dict) and _punctuation(json.dumps(values).encode()) == marks:
                return values
    except (ValueError, RuntimeError, TypeError):
        pass
    raise ValueError('the body must be one JSON object in UTF-8, such as {"minutes": 30}')
