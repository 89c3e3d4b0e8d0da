"""The firmware's own readers, run on the host: on a saved reply, or on a long download."""

import codecs
import gzip
import io
import zlib
from array import array
from dataclasses import dataclass
from pathlib import Path

from spotheat.feeds import slots
from spotheat.feeds.catalogue import provider_of
from spotheat.feeds.table import NULL, ReplyError, Table
from spotheat_host.errors import UserError

MAX_REPLY_BYTES = 64 * 2**20
_MAX_SLOTS = 30 * 366 * 96
_GROWTH_SLOTS = 32 * 96


@dataclass(frozen=True)
class Published:
    """Prices per MWh as a provider gave them. Unlike a Series, it may have gaps."""

    start: int
    step_s: int
    values: list[float | None]
    sources: list[str]
    """Credits, and notes on the terms or the data."""


class HostTable(Table):
    max_rows = _MAX_SLOTS


class _GrowingTable(HostTable):
    """A table whose window follows the reply."""

    def put(self, moment: int, cell: int, length_s: int | None = None) -> None:
        if not self.cells:
            self.start = moment
        at = (moment - self.start) // 900
        if not 0 <= at < len(self.cells) - 4:
            more = (-at if at < 0 else at - len(self.cells)) + _GROWTH_SLOTS
            if len(self.cells) + more > _MAX_SLOTS:
                raise ReplyError("spans more than 30 years")
            edge = 0 if at < 0 else len(self.cells)
            self.cells[edge:edge] = array("i", [NULL]) * more
            self.lengths[edge:edge] = bytes(more)
            if at < 0:
                self.start -= more * 900
        super().put(moment, cell, length_s)


def parse_reply(content: bytes, feed: str, zone: str, currency: str) -> Published:
    """All prices in one reply, from the first to the last. Raises ReplyError."""
    table = _GrowingTable(0, 0, currency)
    provider = provider_of(feed)
    reader = provider.reader(table, zone)
    for number, line in enumerate(io.BytesIO(content), 1):
        try:
            reader.feed(line)
        except ReplyError as error:
            raise ReplyError(f"{error} (line {number})") from None
    reader.close()
    sources = [provider.credit, reader.note]
    if reader.next_url:
        sources.append("this is one page of several")
    step_s = slots.finish(table)
    if not step_s:
        raise ReplyError("holds no prices: they are not published")
    known = [table.start + at * 900 for at, cell in enumerate(table.cells) if cell != NULL]
    values = slots.prices(table, known[0], known[-1] + 900, step_s)
    return Published(known[0], step_s, values, [text for text in sources if text])


def read_reply(path: Path, feed: str, zone: str, currency: str) -> Published:
    """The prices in a reply that a browser, curl or PowerShell has saved."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_REPLY_BYTES + 1)
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_REPLY_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise UserError(f"{path} is a damaged gzip file; save the reply again") from None
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_REPLY_BYTES:
        raise UserError(f"{path} is larger than {MAX_REPLY_BYTES >> 20} MB; save a shorter period")
    try:
        return parse_reply(_as_utf8(content), feed, zone, currency)
    except ReplyError as error:
        raise UserError(
            f"the reply in {path} {error}; check --feed ({feed}) and --zone, or save it again"
        ) from None


def _as_utf8(content: bytes) -> bytes:
    # The mark of UTF-32 begins with that of UTF-16, so it is tried first.
    for encoding, marks in (
        ("utf-32", (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)),
        ("utf-16", (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)),
    ):
        if content.startswith(marks):
            return content.decode(encoding, "replace").encode()
    if b"\0" in content[:2]:  # UTF-16 with no mark: both formats begin with an ASCII character
        return content.decode("utf-16-le" if content[0] else "utf-16-be", "replace").encode()
    return content
