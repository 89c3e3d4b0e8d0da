"""One attempt at one feed: ask for today and tomorrow, under one deadline.

The heap is at its fullest here, so the code comes and goes in shifts: TLS for the handshake, the
provider's reader for the reply, and then `fetch_verdict` to decide what becomes of it. Each shift
is a function of its own, so that no variable keeps its modules alive.
"""

import asyncio

from spotheat.loading import Borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.net.fetcher import Fetcher

DEADLINE_S = 90
_MAX_PAGES = 4
_MAX_REDIRECTS = 3


def _provider(name: str) -> Borrowed:
    needs = ["xml_reader" if name == "entsoe" else "json_reader"]
    if name in ("elprisetjustnu", "hvakosterstrommen"):
        needs.append("day_file")
    needs.append(name.replace("-", "_"))
    return Borrowed(*["spotheat.feeds." + module for module in needs])


def _redirected(url: str, location: bytes, private: bool) -> str:
    with Borrowed("spotheat.net.https") as https:
        return str(https.redirected(url, location, private))


class Attempt:
    def __init__(self, fetcher: "Fetcher", index: int, now: int) -> None:
        self.fetcher = fetcher
        self.feed = fetcher.feeds[index]
        self.name: str = fetcher.prices.active_feeds[index]
        self.now = now
        self.error: Exception | None = None
        self.status = 200
        """Of the reply that spoilt the download, if one did."""
        self.retry_after = b""
        self.credit = self.note = ""

    async def run(self) -> bool:
        """Returns whether prices were accepted."""
        with Borrowed("spotheat.feeds.times") as times, Borrowed("spotheat.feeds.table") as tables:
            today = times.market_day(self.now)
            self.midnights = [times.market_midnight(today + day) for day in range(3)]
            self.table = tables.Table(
                self.midnights[0], self.midnights[2], self.fetcher.prices.active_currency
            )
            try:
                await asyncio.wait_for(self._download(), DEADLINE_S)
            except Exception as error:  # Whatever a server or the network does, heating goes on.
                self.error = error
            with Borrowed("spotheat.feeds.slots", "spotheat.net.fetch_verdict") as verdict:
                return bool(verdict.conclude(self))

    async def _download(self) -> None:
        prices = self.fetcher.prices
        secret = {"entsoe": prices.entsoe_token, "url": prices.url}.get(self.name, "")
        for day, url in enumerate(self._first_pages(secret)):
            pages = redirects = 0
            while url:
                status, header, next_url = await self._get(url)
                if status in (301, 302, 303, 307, 308):
                    redirects += 1
                    url = _redirected(url, header, bool(secret))
                elif status == 200:
                    pages += 1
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

    def _first_pages(self, secret: str) -> list[str]:
        with _provider(self.name) as provider:
            self.credit, self.feed[3] = provider.CREDIT, provider.LEAD_MIN
            days = min(provider.DAYS_PER_REQUEST, 2)
            zone, midnights = self.fetcher.prices.zone, self.midnights
            return [
                provider.url(zone, midnights[day], midnights[day + days], secret)
                for day in range(0, 2, days)
            ]

    async def _get(self, url: str) -> tuple[int, bytes, str]:
        """Returns the status, the Location or Retry-After, and the next page."""
        stream, plain = await self._send(url)
        try:
            with Borrowed("spotheat.net.http_reply") as http, _provider(self.name) as provider:
                reader = provider.Reader(self.table, self.fetcher.prices.zone)
                # ENTSO-E may say "no data" with a 400.
                reply = http.HttpReply(reader.feed, (200, 400) if self.name == "entsoe" else (200,))
                while not reply.done:
                    reply.feed(await stream.read(512))
                if not reply.has_body:
                    name = b"location" if reply.status < 400 else b"retry-after"
                    return reply.status, reply.headers.get(name, b""), ""
                reader.close()
                self.note = reader.note or self.note
                return 200, b"", reader.next_url
        finally:
            stream.s.close()
            plain.close()  # After some errors the TLS layer no longer does it.

    async def _send(self, url: str) -> "tuple[Any, Any]":
        """Returns the open stream and the socket below it, and keeps none of the code."""
        fetcher = self.fetcher
        with Borrowed("spotheat.net.tls") as tls, Borrowed("spotheat.net.https") as https:
            connection = tls.Connection(fetcher.root_folders, self.feed[2])
            try:
                await https.send_get(connection, url)
            except BaseException:
                connection.close()
                raise
            finally:
                fetcher.reached = fetcher.reached or connection.reached
            self.feed[2], fetcher.last[4] = connection.root, connection.handshake_ms
            return connection.stream, connection.socket
