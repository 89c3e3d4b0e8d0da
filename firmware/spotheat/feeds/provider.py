"""What every price feed offers."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from spotheat.feeds.json_reader import JsonReader
    from spotheat.feeds.table import Table
    from spotheat.feeds.xml_reader import XmlReader


class Provider:
    def __init__(
        self,
        url: "Callable[[str, int, int, str], str]",
        reader: "Callable[[Table, str], JsonReader | XmlReader]",
        *,
        credit: str,
        lead_min: int,
        pause_s: int,
        days_per_request: int,
        body_statuses: "tuple[int, ...]" = (200,),
        successor: "Callable[[str], str] | None" = None,
    ) -> None:
        self.url = url
        """`url(zone, start, end, secret)` is the request for whole market days."""
        self.reader = reader
        """`reader(table, zone)` takes the reply through `feed(chunk)` and `close()`, and puts its
        prices in the table or raises `ReplyError`. It may then hold a `next_url` or a `note`."""
        self.credit = credit
        """Whom to name beside the prices."""
        self.lead_min = lead_min
        """How long before a market day begins its prices are usually out."""
        self.pause_s = pause_s
        """Between the requests of a long download."""
        self.days_per_request = days_per_request
        self.body_statuses = body_statuses
        """The HTTP statuses whose body is meant for the reader."""
        self._successor = successor

    def instead_of(self, url: str, status: int) -> str:
        """The address to try if `status` may mean that `url` has been retired; else empty."""
        return self._successor(url) if self._successor and status in (404, 410) else ""
