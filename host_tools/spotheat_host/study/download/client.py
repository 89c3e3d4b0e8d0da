"""Asks one provider for market days, at the pace that it allows."""

import sys
import time
from email.utils import parsedate_to_datetime

import httpx

from spotheat import VERSION
from spotheat.feeds import slots
from spotheat.feeds.catalogue import provider_of
from spotheat.feeds.table import ReplyError
from spotheat.feeds.times import market_midnight
from spotheat_host.study.download.replies import MAX_REPLY_BYTES, HostTable

_LONGEST_WAIT_S = 660  # ENTSO-E bans for ten minutes
_MAX_PAGES = 50
_MAX_REQUESTS = 5  # for one page, with redirects and retries


class FeedFailure(Exception):
    """The provider gave nothing usable. The text holds no token."""


class FeedClient:
    def __init__(self, feed: str, zone: str, currency: str, token: str) -> None:
        self.provider = provider_of(feed)
        self.notes: list[str] = []
        self._zone = zone
        self._currency = currency
        self._token = token
        self._http = httpx.Client(headers={"User-Agent": f"spotheat/{VERSION}"}, timeout=60)
        self._pause_s: float = 0

    def close(self) -> None:
        self._http.close()

    def days(self, first: int, count: int) -> dict[int, list[float | None]]:
        """The quarter-hours of `count` market days, by day. Those not published are None."""
        start, end = market_midnight(first), market_midnight(first + count)
        table = HostTable(start, end, self._currency)
        url = self.provider.url(self._zone, start, end, self._token)
        for _ in range(_MAX_PAGES):
            status, body = self._get(url)
            if status == 404:
                break
            reader = self.provider.reader(table, self._zone)
            try:
                reader.feed(body)
                reader.close()
            except ReplyError as error:
                raise FeedFailure(f"the reply {error} (HTTP {status})") from None
            if reader.note:
                self.notes.append(reader.note)
            if not (url := reader.next_url):
                break
        else:
            raise FeedFailure("the reply has too many pages")
        slots.finish(table)
        return {
            day: slots.prices(table, market_midnight(day), market_midnight(day + 1), 900)
            for day in range(first, first + count)
        }

    def _get(self, url: str) -> tuple[int, bytes]:
        """The status and body of a reply that can hold prices or say that there are none."""
        for _ in range(_MAX_REQUESTS):
            if self._pause_s > 5:
                print(f"\nwaiting {self._pause_s:.0f} s, as the provider asks", file=sys.stderr)
            time.sleep(self._pause_s)
            self._pause_s = self.provider.pause_s
            try:
                with self._http.stream("GET", url) as response:
                    status = response.status_code
                    successor = self.provider.instead_of(url, status)
                    if status in (200, 400, 404) and not successor:
                        return status, _body(response)
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                text = str(error).replace(self._token, "...") if self._token else str(error)
                raise FeedFailure(f"no answer ({text or type(error).__name__})") from None
            if successor:
                url = successor
            elif response.next_request:
                target = response.next_request.url
                if target.scheme != "https" or (
                    self._token and target.netloc != response.url.netloc
                ):
                    raise FeedFailure("the server redirects to an address that is not safe")
                url = str(target)
            elif status == 429 or (status == 503 and "Retry-After" in response.headers):
                self._pause_s = max(self._pause_s, _retry_after_s(response))
                if self._pause_s > _LONGEST_WAIT_S:
                    raise FeedFailure(f"it asks for a wait of {self._pause_s / 60:.0f} minutes")
            elif status in (401, 403):
                raise FeedFailure(f"access was refused (HTTP {status}); check the token, if any")
            else:
                raise FeedFailure(f"the server failed (HTTP {status})")
        raise FeedFailure("the server keeps redirecting, or asking for fewer requests")


def _body(response: httpx.Response) -> bytes:
    body = bytearray()
    for chunk in response.iter_bytes():
        body += chunk
        if len(body) > MAX_REPLY_BYTES:
            raise FeedFailure("the reply is too large")
    return bytes(body)


def _retry_after_s(response: httpx.Response) -> float:
    text = response.headers.get("Retry-After", "")
    try:
        return (
            int(text) if text.isdigit() else parsedate_to_datetime(text).timestamp() - time.time()
        )
    except ValueError:
        return 60
