"""Decides when to ask which feed for prices. This is all that stays in memory between fetches.

Each feed has a moment before which it is left alone: its back-off, its rate limit or its
Retry-After. The first feed in the owner's order whose moment has come is asked, so a failed one
gives way to the next and is preferred again the day after. The work is in `attempt`.
"""

import binascii

from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, Protocol

    from spotheat.hardware.events import Log
    from spotheat.settings import Settings

    class Receiver(Protocol):
        def accept_prices(
            self, start: int, step_s: int, per_mwh: Sequence[float | None]
        ) -> None: ...
        def prices_until(self, now: int) -> int: ...


_LONGEST_DELAY_S = 1800
_LATE_LEAD_MIN = 595  # until the provider's own is known
_LONGEST_WAIT_S = 90000  # of those that are ever set
_UNLOADED_WAIT_S = 900


class Feed:
    """What is remembered of one feed."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.not_before = 0
        self.failures = 0  # in a row
        self.root = 0  # the certificate that vouched for it last
        self.lead_min = _LATE_LEAD_MIN


class Fetcher:
    deadline_s = 90  # of one attempt

    def __init__(
        self,
        settings: "Settings",
        receiver: "Receiver",
        *,
        root_folders: list[str],
        seed: int,
        log: "Log",
    ) -> None:
        self.prices = prices = settings.prices
        self.receiver = receiver
        self.root_folders = root_folders
        self.log = log
        self.delay_s = seed % (_LONGEST_DELAY_S + 1)
        """This unit's own, so that a fleet does not ask all at once."""
        self.feeds = [Feed(name) for name in (prices.active_feeds if settings.tariff.spot else ())]
        self.reached = False
        """Whether the last attempt heard from a server."""
        self.asked: str | None = None
        self.last_success: int | None = None
        self.credit: str | None = None
        self.error: str | None = None
        self.handshake_ms: int | None = None
        self._now = 0

    def next_try(self, feed: Feed, now: int) -> int:
        until = self.receiver.prices_until(now)
        # Market days end at 22:00 or 23:00 UTC. A day that is known in part counts as missing.
        missing_from = min(until, (until + 7200) // 86400 * 86400 - 3600)
        # A wait that is too long comes from a clock that was wrong.
        not_before = feed.not_before if feed.not_before - now <= _LONGEST_WAIT_S else 0
        return max(not_before, missing_from - feed.lead_min * 60 + self.delay_s)

    def due(self, now: int) -> bool:
        self._now = now
        return any(self.next_try(feed, now) <= now for feed in self.feeds)

    async def fetch(self, now: int) -> bool:
        """Ask one feed once. Returns whether prices were accepted."""
        self._now = now
        self.reached = False
        if not self.feeds:
            return False
        waits = [max(now, self.next_try(feed, now)) for feed in self.feeds]
        feed = self.feeds[waits.index(min(waits))]
        feed.not_before = now + _UNLOADED_WAIT_S  # stands if the attempt cannot even be loaded
        try:
            with OnLoan():
                from spotheat.services.prices.attempt import Attempt
            return await Attempt(self, feed, now).run()
        except MemoryError:
            self.error = "out of memory"
            return False

    def lacked_memory(self) -> bool:
        return "memory" in (self.error or "")

    def status(self) -> "dict[str, Any]":
        now = self._now
        tries = [max(now, self.next_try(feed, now)) for feed in self.feeds if now]
        return {
            "feed": self.asked,
            "last_success": self.last_success,
            "credit": self.credit,
            "error": self.error,
            "handshake_ms": self.handshake_ms,
            "next_try": min(tries) if tries else None,
        }

    def _source(self) -> int:
        """Waits earned with another zone or a wrong token must not hold up the corrected one."""
        prices = self.prices
        source = prices.zone + "".join(prices.active_feeds) + prices.entsoe_token + prices.url
        return int(binascii.crc32(source.encode()) & 0xFFFF)

    def to_state(self) -> "dict[str, Any]":
        return {
            "version": 1,
            "source": self._source(),
            "feeds": [[f.not_before, f.failures, f.root, f.lead_min] for f in self.feeds],
            "last": [self.asked, self.last_success, self.credit, self.error, self.handshake_ms],
        }

    def restore(self, state: "Any") -> None:
        """Take back what `to_state` gave. Anything else is ignored."""
        try:
            feeds = [Feed(feed.name) for feed in self.feeds]
            found = (state["version"], state["source"], len(state["feeds"]))
            if found == (1, self._source(), len(feeds)):
                for feed, stored in zip(feeds, state["feeds"]):
                    feed.not_before, feed.failures, feed.root, feed.lead_min = map(int, stored)
                last = state["last"]
                self.asked, self.last_success, self.credit, self.error, self.handshake_ms = last
                self.feeds = feeds
        except (LookupError, TypeError, ValueError):
            pass
