"""Download day-ahead prices, or read a provider's saved reply, as CSV.

The columns are utc_start and price_per_mwh, before fees and VAT. Slots with no price are left
out. The feed entsoe takes its token from the environment variable ENTSOE_TOKEN.
"""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from spotheat.feeds import url, zones
from spotheat.feeds.times import to_iso
from spotheat_host.cli._inputs import _day, period, whole_number
from spotheat_host.errors import UserError
from spotheat_host.places import zone_named

if TYPE_CHECKING:
    from spotheat_host.study.download.replies import Published


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--zone", required=True, help="the bidding zone, such as DE-LU, FI, SE3 or GB-C")
    add("--feed", choices=zones.FEEDS, metavar="NAME", help=f"one of {', '.join(zones.FEEDS)}")
    add("--from", dest="first_day", type=_day, metavar="DATE", help="the first day, in local time")
    add("--to", dest="last_day", type=_day, metavar="DATE", help="the last day, included")
    add("--days", type=whole_number(1, 20000), metavar="N", help="the number of days")
    add("--reply", type=Path, metavar="FILE", help="read this saved reply whole; needs no network")
    add("--currency", type=str.upper, metavar="CODE", help="where a feed has two, such as EUR")
    add("--json", action="store_true", help='print one object, in the format of the feed "url"')
    parser.set_defaults(timezone=None)


def run(args: argparse.Namespace) -> int:
    from spotheat_host.study.download import currency_of, describe_gaps

    args.zone = zone_named(args.zone)
    if args.feed == "url":  # which serves any zone in any currency
        currency = currency_of(args.zone)
        currency = args.currency or currency
    else:
        currency = currency_of(args.zone, args.feed, args.currency)
    published = _read(args, currency) if args.reply else _download(args, currency)
    print(f"{currency} per MWh. Prices: {'; '.join(published.sources)}", file=sys.stderr)
    if gaps := describe_gaps(published):
        print(f"There is {gaps}.", file=sys.stderr)
    if args.json:
        document = {
            "version": url.FORMAT_VERSION,
            "zone": args.zone,
            "currency": currency,
            "start": published.start,
            "step_s": published.step_s,
            "price_per_mwh": published.values,
        }
        print(json.dumps(document))
        return 0
    print("utc_start,price_per_mwh")
    for row, price in enumerate(published.values):
        if price is not None:
            digits = f"{price:.3f}".removesuffix("0")
            print(f"{to_iso(published.start + row * published.step_s)},{digits}")
    return 0


def _read(args: argparse.Namespace, currency: str) -> "Published":
    from spotheat_host.study.download.replies import read_reply

    if args.first_day or args.last_day or args.days:
        raise UserError("--reply is read whole; leave out --from, --to and --days")
    if not args.feed:
        raise UserError("--reply needs --feed, the provider that it came from")
    return read_reply(args.reply, args.feed, args.zone, currency)


def _download(args: argparse.Namespace, currency: str) -> "Published":
    from spotheat_host.study.download import download_published

    if args.feed == "url":
        raise UserError('the feed "url" takes no dates; save its reply and give it as --reply')
    start, end = period(args, zones.timezone(args.zone))
    if start is None or end is None:
        raise UserError("give two of --from, --to and --days, or a saved reply with --reply")
    return download_published(args.zone, start, end, args.feed, currency)
