"""The price zones: each one's time zone and currency, and the feeds that serve it."""

FEEDS = (
    "energy-charts",
    "awattar",
    "entsoe",
    "elering",
    "elprisetjustnu",
    "hvakosterstrommen",
    "octopus",
    "url",
)

# Zones and their city in the time zone database. The text is split only when it is needed.
_CITIES = (
    "AT:Vienna BE:Brussels BG:Sofia CH:Zurich CZ:Prague DE-LU:Berlin DK1,DK2:Copenhagen "
    "EE:Tallinn ES:Madrid FI:Helsinki FR:Paris GB-A,GB-B,GB-C,GB-D,GB-E,GB-F,GB-G,GB-H,GB-J,GB-K,"
    "GB-L,GB-M,GB-N,GB-P:London GR:Athens HR:Zagreb HU:Budapest IE:Dublin IT-Calabria,"
    "IT-Centre-North,IT-Centre-South,IT-North,IT-Sardinia,IT-Sicily,IT-South:Rome LT:Vilnius "
    "LV:Riga ME:Podgorica NL:Amsterdam NO1,NO2,NO3,NO4,NO5:Oslo PL:Warsaw PT:Lisbon RO:Bucharest "
    "RS:Belgrade SE1,SE2,SE3,SE4:Stockholm SI:Ljubljana SK:Bratislava"
)


def names() -> list[str]:
    found = []
    for entry in _CITIES.split():
        zones, _ = entry.split(":")
        found += zones.split(",")
    return found


def timezone(zone: str) -> str:
    for entry in _CITIES.split():
        zones, city = entry.split(":")
        if zone in zones.split(","):
            return "Europe/" + city
    raise KeyError(zone)


def offers(zone: str) -> "list[tuple[str, str]]":
    """Each public feed that serves the zone, with a currency that it gives; the best first."""
    country = zone[:2]
    if country == "GB":
        return [("octopus", "GBP")]
    found = []
    if country == "SE":
        found = [("elprisetjustnu", "SEK"), ("elprisetjustnu", "EUR")]
    elif country == "NO":
        found = [("hvakosterstrommen", "NOK"), ("hvakosterstrommen", "EUR")]
    elif country in ("EE", "FI", "LT", "LV"):
        found = [("elering", "EUR")]
    found.append(("energy-charts", "EUR"))
    if country in ("AT", "DE"):
        found.append(("awattar", "EUR"))
    return found + [("entsoe", "EUR")]


def choose_feeds(
    zone: str, feeds: "tuple[str, ...]", currency: str, has_token: bool, has_url: bool
) -> "tuple[tuple[str, ...], str]":
    """The feeds to ask, in order, and their currency. Empty arguments take the zone's defaults.

    Raises ValueError with a text that completes "prices.feeds ...".
    """
    offered = offers(zone) if zone else []
    best_feed, best_currency = offered[0] if zone else ("", "EUR")
    currency = currency or best_currency
    if not feeds:
        usable = [
            feed for feed, given in offered if given == currency and (has_token or feed != "entsoe")
        ]
        if has_url:
            return tuple(["url"] + usable), currency
        if usable or not zone:
            return tuple(usable), currency
        feeds = (best_feed,)  # The checks below say what is wrong.
    for feed in feeds:
        currencies = [given for name, given in offered if name == feed]
        if feed == "url":
            if not has_url:
                raise ValueError("include url, which needs prices.url; set it")
        elif not zone:
            raise ValueError("need prices.zone; set it")
        elif not currencies:
            raise ValueError(f"include {feed}, which does not serve {zone}; leave it out")
        elif currency not in currencies:
            raise ValueError(
                f"include {feed}, which gives no {currency}; set prices.currency to "
                f"{' or '.join(currencies)} and state the fees in it, or choose other feeds"
            )
        elif feed == "entsoe" and not has_token:
            raise ValueError("include entsoe, which needs prices.entsoe_token; set it")
    return feeds, currency
