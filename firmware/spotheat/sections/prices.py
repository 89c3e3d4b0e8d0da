"""The settings of where the spot prices come from."""

from spotheat.feeds import zones
from spotheat.schema import CAPITALS, HOST, Letters, Section, choice, choices, refusal, secret, text

_TOKEN = Letters(HOST.characters, "the token just as you were given it, without spaces")
_CURRENCY = Letters(CAPITALS, "a currency's code in capitals, such as EUR")


class Prices(Section):
    """Where the spot prices come from."""

    zone = choice("", lambda: [""] + zones.names())
    """Your bidding zone. It chooses the feeds, the currency and the time zone."""
    feeds: "tuple[str, ...]" = choices((), 0, zones.FEEDS)
    """The feeds to ask, in order. Empty takes the zone's own."""
    currency = text("", 0, 3, _CURRENCY)
    """Currency of prices and fees, such as EUR. Empty takes the zone's own."""
    entsoe_token = secret(64, _TOKEN)
    """Your personal ENTSO-E token, for that feed alone."""
    url = secret(200)
    """The https:// address of an operator's own price server, for the feed "url"."""

    def check(self, prefix: str) -> None:
        if self.url and (not self.url.startswith("https://") or " " in self.url):
            raise refusal(prefix + "url", "must begin with https:// and hold no spaces")
        try:
            self.active_feeds, self.active_currency = zones.choose_feeds(
                self.zone, self.feeds, self.currency, bool(self.entsoe_token), bool(self.url)
            )
        except ValueError as error:
            raise refusal(prefix + "feeds", str(error))
