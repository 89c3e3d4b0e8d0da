"""Runs the readers on either interpreter. As a script, it takes a JSON list of cases on stdin."""

import binascii
import json
import sys

from spotheat.feeds import slots
from spotheat.feeds.catalogue import provider_of
from spotheat.feeds.table import ReplyError, Table


def read(feed, zone, currency, start, days, content, chunk_size):
    """[first slot, step, prices], or None without prices, or the reason for a refusal."""
    table = Table(start, start + days * 86400, currency)
    reader = provider_of(feed).reader(table, zone)
    try:
        for at in range(0, len(content), chunk_size):
            reader.feed(content[at : at + chunk_size])
        reader.close()
    except ReplyError as error:
        return str(error)
    step_s = slots.finish(table)
    if not step_s:
        return None
    prices = slots.prices(table, start, start + days * 86400, step_s)
    known = [row for row, price in enumerate(prices) if price is not None]
    return [start + known[0] * step_s, step_s, prices[known[0] : known[-1] + 1]]


if __name__ == "__main__":
    results = []
    for feed, zone, currency, start, days, encoded, size in json.loads(sys.stdin.read()):
        results.append(read(feed, zone, currency, start, days, binascii.a2b_base64(encoded), size))
    print(json.dumps(results))
