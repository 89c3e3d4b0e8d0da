"""One attempt at one feed: ask for today and tomorrow, under one deadline.

The heap is at its fullest here, so the code comes and goes in shifts: TLS for the handshake, the
provider's reader for the reply, and then `verdict` to decide what becomes of it. Each shift is a
function of its own, so that no variable keeps its code alive.
"""

import asyncio

from spotheat.feeds import table, times
from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.feeds.provider import Provider
    from spotheat.services.prices.fetcher import Feed, Fetcher

_MAX_PAGES = 4
_MAX_REDIRECTS = 3
_REDIRECTING = (301, 302, 303, 307, 308)


def _redirected(url: str, location: bytes, private: bool) -> str:
    with OnLoan():
        from spotheat.net.https import redirected
    return redirected(url, location, private)


class Attempt:
    def __init__(self, fetcher: "Fetcher", feed: "Feed", now: int) -> None:
        self.fetcher = fetcher
        self.feed = feed
        self.now = now
        today = times.market_day(now)
        self.midnights = [times.market_midnight(today + day) for day in range(3)]
        self.table = table.Table(
            self.midnights[0], self.midnights[-1], fetcher.prices.active_currency
        )
        self.error: Exception | None = None
        self.status = 200
        """Of the reply that spoilt the download, if one did."""
        self.retry_after = b""
        self.credit = self.note = ""

    async def run(self) -> bool:
        """Returns whether prices were accepted."""
        try:
            await asyncio.wait_for(self._download(), self.fetcher.deadline_s)
        except Exception as error:  # Whatever a server or the network does, heating goes on.
            self.error = error
        with OnLoan(table, times):
            from spotheat.services.prices.verdict import conclude
        return conclude(self)

    def _provider(self) -> "Provider":
        with OnLoan(table, times):
            from spotheat.feeds.catalogue import provider_of

            return provider_of(self.feed.name)

    def _first_pages(self, secret: str) -> list[str]:
        provider, zone, midnights = self._provider(), self.fetcher.prices.zone, self.midnights
        self.credit, self.feed.lead_min = provider.credit, provider.lead_min
        days = min(provider.days_per_request, 2)
        return [
            provider.url(zone, midnights[day], midnights[day + days], secret)
            for day in range(0, 2, days)
        ]

    async def _download(self) -> None:
        prices = self.fetcher.prices
        secret = {"entsoe": prices.entsoe_token, "url": prices.url}.get(self.feed.name, "")
        for day, url in enumerate(self._first_pages(secret)):
            pages = redirects = 0
            while url:
                status, header, next_url = await self._get(url)
                if status in _REDIRECTING:
                    redirects += 1
                    url = _redirected(url, header, bool(secret))
                elif status == 200:
                    pages += 1
                    url = next_url
                elif next_url:
                    redirects += 1
                    url = next_url
                else:
                    self.retry_after = header
                    if not day:  # Today's file stands even if tomorrow's cannot be had.
                        self.status = status
                    return
                if redirects > _MAX_REDIRECTS:
                    raise ValueError("the server redirects too often")
                if url and pages == _MAX_PAGES:
                    raise ValueError("the reply has too many pages")

    async def _get(self, url: str) -> tuple[int, bytes, str]:
        """Returns the status, the Location or Retry-After, and the next address to ask."""
        stream, plain = await self._send(url)
        try:
            with OnLoan():
                from spotheat.net.http_reply import HttpReply
            provider = self._provider()
            reader = provider.reader(self.table, self.fetcher.prices.zone)
            reply = HttpReply(reader.feed, provider.body_statuses)
            while not reply.done:
                reply.feed(await stream.read(512))
            if not reply.has_body:
                name = b"location" if reply.status < 400 else b"retry-after"
                return (
                    reply.status,
                    reply.headers.get(name, b""),
                    provider.instead_of(url, reply.status),
                )
            reader.close()
            self.note = reader.note or self.note
            return 200, b"", reader.next_url
        finally:
            stream.s.close()
            plain.close()  # After some errors the TLS layer no longer does it.

    async def _send(self, url: str) -> "tuple[Any, Any]":
        """Returns the open stream and the socket below it, and keeps none of the code."""
        with OnLoan():
            from spotheat.net.https import send_get
            from spotheat.net.tls import Connection
        fetcher = self.fetcher
        connection = Connection(fetcher.root_folders, self.feed.root)
        try:
            await send_get(connection, url)
        except BaseException:
            connection.close()
            raise
        finally:
            fetcher.reached = fetcher.reached or connection.reached
        self.feed.root, fetcher.handshake_ms = connection.root, connection.handshake_ms
        return connection.stream, connection.socket
