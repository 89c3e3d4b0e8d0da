"""Decides when to ask which feed for prices. This is all that stays in memory between fetches.

Each feed has a moment before which it is left alone: its back-off, its rate limit or its
Retry-After. The first feed in the owner's order whose moment has come is asked, so a failed one
gives way to the next and is preferred again the day after. The work is in `fetch_attempt`.
"""

import binascii

from spotheat.loading import Borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Fetcher:
    def __init__(
        self,
        settings: "Any",
        controller: "Any",
        *,
        root_folders: list[str],
        seed: int,
        log: "Callable[..., None]",
    ) -> None:
        self.prices = prices = settings.prices
        self.controller = controller
        self.root_folders = root_folders
        self.log = log
        self.seed = seed % 1801
        """This unit's delay in seconds, so that a fleet does not ask all at once."""
        self.reached = False
        self.feeds = [[0, 0, 0, 595] for _ in (prices.active_feeds if settings.tariff.spot else ())]
        """For each feed: not before when, failures in a row, its root, and its LEAD_MIN
        (until the provider has been loaded, a late one)."""
        self.last: list[Any] = [None] * 5
        """The feed last asked, the last success and its credit, the error, the handshake in ms."""
        self._now = 0

    def next_try(self, feed: list[int], now: int) -> int:
        until: int = self.controller.prices_until(now)
        # Market days end at 22:00 or 23:00 UTC. A day that is known in part counts as missing.
        missing_from = min(until, (until + 7200) // 86400 * 86400 - 3600)
        # A wait beyond the longest that is ever set comes from a clock that was wrong.
        not_before = feed[0] if feed[0] - now <= 90000 else 0
        return max(not_before, missing_from - feed[3] * 60 + self.seed)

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
        index = waits.index(min(waits))
        self.feeds[index][0] = now + 900  # stands if the attempt cannot even be loaded
        try:
            with Borrowed("spotheat.net.fetch_attempt") as module:
                return bool(await module.Attempt(self, index, now).run())
        except MemoryError:
            self.last[3] = "out of memory"
            return False

    def status(self) -> "dict[str, Any]":
        now = self._now
        status = dict(zip(("feed", "last_success", "credit", "error", "handshake_ms"), self.last))
        tries = [max(now, self.next_try(feed, now)) for feed in self.feeds if now]
        status["next_try"] = min(tries) if tries else None
        return status

    def to_state(self) -> "dict[str, Any]":
        prices = self.prices
        # Waits earned with another zone or a wrong token must not hold up the corrected one.
        source = prices.zone + "".join(prices.active_feeds) + prices.entsoe_token + prices.url
        return {
            "version": 1,
            "source": binascii.crc32(source.encode()) & 0xFFFF,
            "feeds": self.feeds,
            "last": self.last,
        }

    def restore(self, state: "Any") -> None:
        """Take back what `to_state` gave. Anything else is ignored."""
        try:
            feeds = [[int(a), int(b), int(c), int(d)] for a, b, c, d in state["feeds"]]
            found = (state["version"], state["source"], len(feeds), len(state["last"]))
            if found == (1, self.to_state()["source"], len(self.feeds), 5):
                self.feeds, self.last = feeds, list(state["last"])
        except (LookupError, TypeError, ValueError):
            pass
