"""The price zones: each one's time zone and currency, and the feeds that serve it."""

FEEDS = ("energy-charts", "awattar")

_ZONES = {
    "AT": ("Europe/Vienna", "EUR", ("energy-charts", "awattar")),
    "DE-LU": ("Europe/Berlin", "EUR", ("energy-charts", "awattar")),
}


def names() -> list[str]:
    return sorted(_ZONES)


def timezone(zone: str) -> str:
    return _ZONES[zone][0]


def choose_feeds(
    zone: str, feeds: "tuple[str, ...]", currency: str, has_token: bool, has_url: bool
) -> "tuple[tuple[str, ...], str]":
    """The feeds to ask, in order, and their currency. Empty arguments take the zone's defaults.

    Raises ValueError with a text that completes "prices.feeds ...".
    """
    if not zone:
        if feeds:
            raise ValueError("need prices.zone; set it")
        return (), currency or "EUR"
    _, own_currency, own_feeds = _ZONES[zone]
    return feeds or own_feeds, currency or own_currency
