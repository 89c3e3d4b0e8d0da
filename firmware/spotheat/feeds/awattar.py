"""aWATTar, for Austria and Germany: rows with a start and an end in milliseconds."""

from spotheat.feeds.json_reader import JsonReader
from spotheat.feeds.provider import Provider
from spotheat.feeds.table import ReplyError, moment_of


def url(zone: str, start: int, end: int, secret: str) -> str:
    # Without an end the reply has 24 hours, which is wrong on the days when the clocks change.
    return f"https://api.awattar.{zone[:2].lower()}/v1/marketdata?start={start}000&end={end}000"


class Reader(JsonReader):
    rows = b"/data/*"
    keys = (b"start_timestamp", b"end_timestamp", b"marketprice", b"unit")

    def on_row(self, *values: "bytes | None") -> None:
        start, end, price, unit = values
        if (unit or b"").lower() != b"eur/mwh":
            raise ReplyError("is not in EUR per MWh")
        moment = moment_of(start, 1000)
        self.table.put(moment, self.table.price_of(price), moment_of(end, 1000) - moment)


PROVIDER = Provider(
    url,
    Reader,
    credit="aWATTar; EPEX SPOT",
    lead_min=595,
    pause_s=2,
    days_per_request=92,
)
