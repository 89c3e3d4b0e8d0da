"""One attempt at one feed: ask for today and tomorrow, under one deadline.

The heap is at its fullest here, so the code comes and goes in two shifts: HTTPS and the one
provider for the download, then `fetch_verdict` to decide what becomes of it.
"""

import asyncio

from spotheat.loading import Borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.net.fetcher import Fetcher

DEADLINE_S = 90
_MAX_PAGES = 4


def _provider(name: str) -> Borrowed:
    needs = ["xml_reader" if name == "entsoe" else "json_reader"]
    if name in ("elprisetjustnu", "hvakosterstrommen"):
        needs.append("day_file")
    needs.append(name.replace("-", "_"))
    return Borrowed(*["spotheat.feeds." + module for module in needs])


class Attempt:
    def __init__(self, fetcher: "Fetcher", index: int, now: int) -> None:
        self.fetcher = fetcher
        self.feed = fetcher.feeds[index]
        self.name: str = fetcher.prices.active_feeds[index]
        self.now = now
        self.error: Exception | None = None
        self.status = 200
        """Of the reply that ended the download."""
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
            with Borrowed("spotheat.net.fetch_verdict") as verdict:
                return bool(verdict.conclude(self))

    async def _download(self) -> None:
        fetcher = self.fetcher
        with Borrowed("spotheat.net.tls") as tls:
            connection = tls.Connection(fetcher.root_folders, self.feed[2])
            try:
                with Borrowed("spotheat.net.http_reply", "spotheat.net.https") as https:
                    with _provider(self.name) as provider:
                        await self._read(provider, https, connection)
            finally:
                fetcher.reached = connection.reached
                fetcher.last[4] = connection.handshake_ms or fetcher.last[4]
                self.feed[2] = connection.root

    async def _read(self, provider: "Any", https: "Any", connection: "Any") -> None:
        self.credit, self.feed[3] = provider.CREDIT, provider.LEAD_MIN
        prices = self.fetcher.prices
        secret = {"entsoe": prices.entsoe_token, "url": prices.url}.get(self.name, "")
        days = min(provider.DAYS_PER_REQUEST, 2)
        for day in range(0, 2, days):
            url = provider.url(prices.zone, self.midnights[day], self.midnights[day + days], secret)
            for _ in range(_MAX_PAGES):
                reader = provider.Reader(self.table, prices.zone)
                reply = await https.get(connection, url, reader.feed, bool(secret))
                if reply.status == 404 and day:
                    return  # Tomorrow's file is not there yet.
                may_say_no_data = reply.status == 400 and self.name == "entsoe" and reply.done
                if reply.status != 200 and not may_say_no_data:
                    self.status = reply.status
                    self.retry_after = reply.headers.get(b"retry-after", b"")
                    return
                reader.close()
                self.note = reader.note or self.note
                url = reader.next_url
                if not url:
                    break
            else:
                raise ValueError("the reply has too many pages")
