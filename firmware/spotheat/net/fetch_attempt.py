"""One attempt at one feed: load its code, ask for today and tomorrow, judge, and set the wait.

Nothing reaches the controller until every reply of the attempt has proved whole. This module and
all that it borrows leave the heap afterwards.
"""

import asyncio
import gc

from spotheat.loading import borrow, release

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.feeds.table import Table
    from spotheat.net.fetcher import Fetcher

DEADLINE_S = 90
_MAX_PAGES = 4


def _modules(feed: str) -> list[str]:
    """Each after those that it imports. The provider comes last."""
    names = "net.tls net.http_reply net.https feeds.times feeds.table feeds."
    names += "xml_reader" if feed == "entsoe" else "json_reader"
    if feed in ("elprisetjustnu", "hvakosterstrommen"):
        names += " feeds.day_file"
    return (names + " feeds." + feed.replace("-", "_")).split()


async def attempt(fetcher: "Fetcher", index: int, now: int) -> bool:
    name = fetcher.prices.active_feeds[index]
    feed = fetcher.feeds[index]
    job = _Job(fetcher, name, now)
    loaded = []
    try:
        for module in _modules(name):
            gc.collect()
            job.code.append(borrow("spotheat." + module))
            loaded.append(module)
        feed[3] = job.code[-1].LEAD_MIN
        await job.run(feed)
    except Exception as error:  # Whatever a server or the network does, the heater carries on.
        job.problem = _in_words(error)
    finally:
        job.code.clear()
        while loaded:
            release("spotheat." + loaded.pop())

    feed[0] = 0
    if not job.problem and fetcher.next_try(feed, now) <= now:
        job.problem = "some prices are not out yet"
    last = fetcher.last
    error_text = f"{name}: {job.problem}" if job.problem else None
    if error_text and not feed[1]:
        fetcher.log("feed_failed", error_text)
    elif feed[1] and not error_text:
        fetcher.log("feed_recovered", name)
    last[0], last[3] = name, error_text
    feed[1] = min(feed[1] + 1, 5) if error_text else 0
    # 15 minutes keep within aWATTar's 100 requests a day, the strictest limit of any provider.
    wait_s = max(min(120 << feed[1], 3600), 900 if fetcher.reached else 0, job.retry_after_s)
    feed[0] = now + wait_s + fetcher.seed // 10
    return job.accepted


def _in_words(error: Exception) -> str:
    kind = type(error).__name__
    code = error.args[0] if error.args else 0
    if kind == "ReplyError":
        return f"the reply {code}"
    if kind == "ValueError":
        return str(code)
    if kind == "TimeoutError":
        return f"no whole answer within {DEADLINE_S} s"
    if kind == "MemoryError" or code == 12:
        return "out of memory"
    if isinstance(error, OSError) and isinstance(code, int):
        # Failed look-ups have small negative numbers, and the TLS library's errors large ones.
        what = "the connection" if code > 0 else "the name look-up" if code > -256 else "TLS"
        return f"{what} failed (error {code})"
    return "failed with " + kind


class _Job:
    def __init__(self, fetcher: "Fetcher", name: str, now: int) -> None:
        self.fetcher = fetcher
        self.name = name
        self.now = now
        self.code: list[Any] = []
        self.problem = ""
        self.accepted = False
        self.retry_after_s = 0

    async def run(self, feed: list[int]) -> None:
        fetcher = self.fetcher
        tls, _, _, times, tables = self.code[:5]
        today = times.market_day(self.now)
        midnights = [times.market_midnight(today + day) for day in range(3)]
        table = tables.Table(midnights[0], midnights[2], fetcher.prices.active_currency)
        connection = tls.Connection(fetcher.root_folders, feed[2])
        try:
            await asyncio.wait_for(self._download(connection, table, midnights), DEADLINE_S)
        finally:
            fetcher.reached = connection.reached
            feed[2] = connection.root
            fetcher.last[4] = connection.handshake_ms or fetcher.last[4]
        step_s = table.finish()
        for day in range(2 if step_s else 0):
            start = midnights[day]
            prices = table.prices(start, midnights[day + 1], step_s)
            known = len(prices) - prices.count(None)
            # Providers have sent zeros in place of prices that were late. Such days do occur in
            # the far north, so one that has stood until its own morning is believed.
            if prices.count(0) * 4 > max(known, 8) * 3 and self.now < start + 21600:
                self.problem = "a day's prices are nearly all zero, which is suspect"
            elif known:
                fetcher.controller.accept_prices(start, step_s, prices)
                self.accepted = True
                fetcher.last[1:3] = [self.now, self.code[-1].CREDIT]
        if not (self.accepted or self.problem):
            self.problem = "it has no prices for today or tomorrow"

    async def _download(self, connection: "Any", table: "Table", midnights: list[int]) -> None:
        https, provider = self.code[2], self.code[-1]
        prices = self.fetcher.prices
        secret = {"entsoe": prices.entsoe_token, "url": prices.url}.get(self.name, "")
        days = min(provider.DAYS_PER_REQUEST, 2)
        for day in range(0, 2, days):
            url = provider.url(prices.zone, midnights[day], midnights[day + days], secret)
            for _ in range(_MAX_PAGES):
                reader = provider.Reader(table, prices.zone)
                reply = await https.get(connection, url, reader.feed, bool(secret))
                if reply.status == 404 and day:
                    return  # Tomorrow's file is not there yet.
                if reply.status != 200:
                    self._refused(reply, reader)
                    return
                reader.close()
                # Once, and not every day.
                if reader.note and self.fetcher.last[2] != provider.CREDIT:
                    self.fetcher.log("feed_note", f"{self.name}: {reader.note}")
                url = reader.next_url
                if not url:
                    break
            else:
                raise ValueError("the reply has too many pages")

    def _refused(self, reply: "Any", reader: "Any") -> None:
        """Raise the reason for a status other than 200, unless it only means "no data"."""
        status = reply.status
        if status == 400 and self.name == "entsoe" and reply.done:
            reader.close()
            return
        after = reply.headers.get(b"retry-after", b"0")
        try:
            if not after.isdigit():  # such as Sun, 06 Nov 2026 08:49:37 GMT
                _, day, month, year, clock, _ = after.split()
                month = b"JanFebMarAprMayJunJulAugSepOctNovDec".index(month) // 3 + 1
                moment = self.code[3].day_number(int(year), month, int(day)) * 86400
                after = moment + int(clock[:2]) * 3600 + int(clock[3:5]) * 60 + 60 - self.now
            self.retry_after_s = min(int(after), 86400)
        except ValueError:
            pass
        reason = "the server failed"
        if status in (401, 403):
            reason = "access was refused; check the token or address"
        elif status == 404:
            reason = "it has no prices at this address"
        elif status == 429:
            reason = "the server asks for fewer requests"
        raise ValueError(f"{reason} (HTTP {status})")
