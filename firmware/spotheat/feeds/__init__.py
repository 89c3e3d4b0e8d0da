"""Price feeds: bytes in, prices out, with no I/O.

A provider is one module, named after its feed, with:

- `url(zone, start, end, secret)`: the request for whole market days;
- `Reader(table, zone)`: takes the reply through `feed(chunk)` and `close()`, puts its prices in
  the table, and raises `ReplyError` if it cannot be used; it may then hold a `next_url` or `note`;
- `CREDIT`: whom to name beside the prices;
- `LEAD_MIN`: how long before a market day begins its prices are usually out;
- `PAUSE_S` and `DAYS_PER_REQUEST`: the limits that a long download keeps to.
"""
