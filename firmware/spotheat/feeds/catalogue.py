"""Finds a feed by its name, and loads the code of that one alone."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.feeds.provider import Provider


def provider_of(feed: str) -> "Provider":
    """`feed` is one of `zones.FEEDS`. On a board, call this inside `with OnLoan():`."""
    if feed == "energy-charts":
        from spotheat.feeds.energy_charts import PROVIDER
    elif feed == "awattar":
        from spotheat.feeds.awattar import PROVIDER
    elif feed == "entsoe":
        from spotheat.feeds.entsoe import PROVIDER
    elif feed == "elering":
        from spotheat.feeds.elering import PROVIDER
    elif feed == "elprisetjustnu":
        from spotheat.feeds.elprisetjustnu import PROVIDER
    elif feed == "hvakosterstrommen":
        from spotheat.feeds.hvakosterstrommen import PROVIDER
    elif feed == "octopus":
        from spotheat.feeds.octopus import PROVIDER
    elif feed == "url":
        from spotheat.feeds.url import PROVIDER
    else:
        raise ValueError("there is no feed " + feed)
    return PROVIDER
