"""Octopus Agile, for Great Britain: retail prices in pence per kWh, newest first, in pages."""

from spotheat.feeds.json_reader import JsonReader
from spotheat.feeds.provider import Provider
from spotheat.feeds.table import ReplyError, moment_of
from spotheat.feeds.times import to_iso

_SITE = "https://api.octopus.energy/"
_PRODUCT = "AGILE-24-10-01"


def url(zone: str, start: int, end: int, secret: str) -> str:
    return (
        f"{_SITE}v1/products/{_PRODUCT}/electricity-tariffs/E-1R-{_PRODUCT}-{zone[-1]}/"
        f"standard-unit-rates/?period_from={to_iso(start)}&period_to={to_iso(end)}&page_size=1500"
    )


class Reader(JsonReader):
    rows = b"/results/*"
    keys = (b"valid_from", b"valid_to", b"value_exc_vat")

    def on_value(self, path: bytes, text: "bytes | None") -> None:
        if path == b"/next" and text:
            if not text.startswith(_SITE.encode()) or min(text) <= 32 or max(text) > 126:
                raise ReplyError("names a next page that is not the provider's")
            self.next_url = text.decode()

    def on_row(self, *values: "bytes | None") -> None:
        start, end, price = values
        moment = moment_of(start)
        if end is None or moment_of(end) - moment > 3600:
            raise ReplyError("is for a fixed tariff, not for Agile")
        self.table.put(moment, self.table.price_of(price, 10), moment_of(end) - moment)


PROVIDER = Provider(
    url,
    Reader,
    credit="Octopus Energy",
    lead_min=415,
    pause_s=1,
    days_per_request=31,
)
