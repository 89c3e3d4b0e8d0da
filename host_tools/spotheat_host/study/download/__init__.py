"""Downloads past prices with the firmware's own readers, and keeps them in a cache.

The zone's feeds are asked in order, each for the days that are still not whole, since providers
do lose single days. A day always comes from one feed.
"""

import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import count

from tqdm import tqdm

from spotheat.feeds import zones
from spotheat.feeds.times import day_number, market_day, market_midnight, to_iso
from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.study.download.cache import DayCache
from spotheat_host.study.download.client import FeedClient, FeedFailure
from spotheat_host.study.download.replies import Published

TOKEN_VARIABLE = "ENTSOE_TOKEN"
_FIRST_YEAR = 2010

_Days = dict[int, list[float | None]]


def download_prices(zone: str, start: int, end: int, feed: str | None = None) -> Series:
    """Prices per MWh for every slot from `start` up to `end`, in `currency_of(zone, feed)`."""
    published = download_published(zone, start, end, feed)
    print("Prices: " + "; ".join(published.sources), file=sys.stderr)
    if gaps := describe_gaps(published):
        raise UserError(f"{zone} has {gaps}; choose other dates or another --feed")
    values = [price for price in published.values if price is not None]
    return Series(published.start, published.step_s, values).between(start, end)


def currency_of(zone: str, feed: str | None = None, wanted: str | None = None) -> str:
    """The currency of a download: `wanted`, or else the first that the feed gives for the zone."""
    if zone not in zones.names():
        raise UserError(f"unknown zone {zone!r}; give --zone one of {', '.join(zones.names())}")
    offers = zones.offers(zone)
    currencies = [currency for name, currency in offers if feed in (None, name)]
    if not currencies:
        serving = ", ".join(dict(offers))
        raise UserError(f"the feed {feed!r} does not serve {zone}; give --feed one of {serving}")
    if wanted and wanted not in currencies:
        given = " or ".join(dict.fromkeys(currencies))
        raise UserError(f"there are no prices in {wanted} here; give --currency {given}")
    return wanted or currencies[0]


def describe_gaps(published: Published) -> str:
    missing = [row for row, price in enumerate(published.values) if price is None]
    if not missing:
        return ""
    first, last = (to_iso(published.start + missing[row] * published.step_s) for row in (0, -1))
    return f"no price for {len(missing)} of {len(published.values)} slots, from {first} to {last}"


def download_published(
    zone: str, start: int, end: int, feed: str | None = None, currency: str | None = None
) -> Published:
    """As `download_prices`, but slots that no feed has are None."""
    currency = currency_of(zone, feed, currency)
    wanted = range(market_day(start), market_day(end - 1) + 1)
    today = market_day(int(time.time()))
    if start >= end or wanted[0] < day_number(_FIRST_YEAR, 1, 1) or wanted[-1] > today + 2:
        raise UserError(f"prices exist from {_FIRST_YEAR} until tomorrow; choose other dates")
    days: _Days = {}
    sources, failures = [], []
    for name, token in _feeds(zone, feed, currency):
        lacking = [day for day in wanted if None in days.get(day, [None])]
        if not lacking:
            break
        cache = DayCache(name, zone, currency)
        with closing(FeedClient(name, zone, currency, token)) as client:
            try:
                for day, prices in _read_or_fetch(client, cache, name, lacking, today):
                    if prices.count(None) < days.get(day, [None] * len(prices)).count(None):
                        days[day] = prices
                        sources.append(client.provider.credit)
            except FeedFailure as failure:
                failures.append(f"{name}: {failure}")
            sources += client.notes
    if failures and any(day not in days for day in wanted if day <= today):
        kept = " (what arrived is cached)" if days else ""
        raise UserError(f"{'; '.join(failures)}. Try again later{kept}, or try another --feed")
    if not days:
        reasons = "".join(f"; {failure}" for failure in failures)
        raise UserError(f"no prices are published for {zone} on these dates{reasons}")
    return _join(days, start, end, [*dict.fromkeys(sources), *failures])


def _feeds(zone: str, feed: str | None, currency: str) -> list[tuple[str, str]]:
    """The feeds to ask, each with its token."""
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    names = [name for name, given in zones.offers(zone) if given == currency]
    names = [feed] if feed else names
    if not re.fullmatch(r"[A-Za-z0-9._-]+", token):
        if names == ["entsoe"]:
            raise UserError(
                f"the feed entsoe needs your personal token; put it in {TOKEN_VARIABLE}"
            )
        names = [name for name in names if name != "entsoe"]
    return [(name, token if name == "entsoe" else "") for name in names]


def _read_or_fetch(
    client: FeedClient, cache: DayCache, name: str, days: list[int], today: int
) -> Iterator[tuple[int, list[float | None]]]:
    missing = []
    for day in days:
        if stored := cache.read(day):
            prices, notes = stored
            client.notes += notes
            yield day, prices
        elif day <= today + 1:
            missing.append(day)
    with tqdm(total=len(missing), desc=name, unit="day", disable=not missing) as progress:
        while missing:
            batch = [day for day in missing if day < missing[0] + client.provider.days_per_request]
            known_notes = len(client.notes)
            fetched = client.days(batch[0], batch[-1] - batch[0] + 1)
            for day in batch:
                # A provider may yet correct a day that has not ended.
                if day < today and None not in fetched[day]:
                    cache.write(day, fetched[day], client.notes[known_notes:])
                yield day, fetched[day]
            del missing[: len(batch)]
            progress.update(len(batch))


def _join(days: _Days, start: int, end: int, sources: list[str]) -> Published:
    """The period in the longest slots that lose nothing."""
    start, end = start // 3600 * 3600, -(-end // 3600) * 3600
    by_moment: dict[int, float | None] = {}
    for day, prices in days.items():
        by_moment.update(zip(count(market_midnight(day), 900), prices))
    quarters = [by_moment.get(moment) for moment in range(start, end, 900)]
    length = next(
        length
        for length in (4, 2, 1)
        if all(price == quarters[row - row % length] for row, price in enumerate(quarters))
    )
    return Published(start, length * 900, quarters[::length], sources)
