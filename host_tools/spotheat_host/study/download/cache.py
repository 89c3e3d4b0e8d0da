"""Downloaded prices on disk: a small file for each whole market day."""

import json
import os
import sys
from pathlib import Path

import platformdirs

from spotheat.feeds.times import market_midnight, to_iso

CACHE_VARIABLE = "SPOTHEAT_CACHE"
_FORMAT_VERSION = 1


class DayCache:
    def __init__(self, feed: str, zone: str, currency: str) -> None:
        root = os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("spotheat")
        self._folder = Path(root, "prices", f"{feed}_{zone}_{currency}")
        self._writable = True

    def _path(self, day: int) -> Path:
        return self._folder / f"{to_iso(day * 86400)[:10]}.json"

    def read(self, day: int) -> tuple[list[float | None], list[str]] | None:
        """The day's quarter-hours and the notes that came with them; None if absent or damaged."""
        try:
            stored = json.loads(self._path(day).read_bytes())
            prices: list[float | None] = [float(price) for price in stored["price_per_mwh"]]
            whole = len(prices) * 900 == market_midnight(day + 1) - market_midnight(day)
            if stored["version"] == _FORMAT_VERSION and whole:
                return prices, [str(note) for note in stored["notes"]]
        except (OSError, ValueError, LookupError, TypeError):
            pass
        return None

    def write(self, day: int, prices: list[float | None], notes: list[str]) -> None:
        if not self._writable:
            return
        stored = {"version": _FORMAT_VERSION, "price_per_mwh": prices, "notes": notes}
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._path(day).write_text(json.dumps(stored))  # `read` refuses a half-written file
        except OSError as error:
            self._writable = False
            print(f"not caching: {error}; set {CACHE_VARIABLE} to another folder", file=sys.stderr)
