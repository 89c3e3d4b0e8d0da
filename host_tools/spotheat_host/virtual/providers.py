"""What each provider would answer to a request, for the loopback price server.

Written apart from the firmware's readers, with the standard library's JSON and time zones, so
that each checks the other. The same numbers are served for every zone and in every currency.
"""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from statistics import fmean
from urllib.parse import parse_qsl, urlencode, urlsplit
from zoneinfo import ZoneInfo

from spotheat_host.series import Series

MARKET_TIME = ZoneInfo("Europe/Berlin")
OPERATOR_HOST = "prices.example"
"""Serves the feed "url" at any path. The query may name a `currency`."""


@dataclass(frozen=True)
class Request:
    path: str
    query: dict[str, str]
    now: int


@dataclass(frozen=True)
class Answer:
    body: bytes
    status: int = 200
    content_type: str = "application/json"


def midnight(day: date) -> int:
    return int(datetime.combine(day, time(), MARKET_TIME).timestamp())


def market_date(moment: int) -> date:
    return datetime.fromtimestamp(moment, MARKET_TIME).date()


def _utc(moment: int, form: str = "%Y-%m-%dT%H:%M:%SZ") -> str:
    return datetime.fromtimestamp(moment, UTC).strftime(form)


def _seconds(stamp: str) -> int:
    return int(datetime.fromisoformat(stamp).timestamp())


def _rows(prices: Series, start: int, end: int, step_s: int = 0) -> list[tuple[int, float]]:
    """The slots that begin in the range, averaged or repeated to `step_s`."""
    step_s = step_s or prices.step_s
    first = -(-max(start, prices.start) // step_s) * step_s
    return [
        (moment, round(fmean(prices.between(moment, moment + step_s).values), 2))
        for moment in range(first, min(end, prices.end), step_s)
    ]


def _json(document: object, indent: int | None = None) -> Answer:
    return Answer(json.dumps(document, indent=indent).encode())


def _energy_charts(prices: Series, request: Request) -> Answer:
    rows = _rows(prices, int(request.query["start"]), int(request.query["end"]) + 1)
    if not rows:
        return Answer(b"no content available", 404, "text/plain")
    terms = "CC BY 4.0 (a stand-in: these prices come from a loopback server)"
    if request.path == "/v2/price":
        stamps = [datetime.fromtimestamp(moment, MARKET_TIME).isoformat() for moment, _ in rows]
        return _json(
            {
                "schema_version": "2.0",
                "endpoint": "price",
                "country": None,
                "bidding_zone": request.query["bzn"],
                "timezone": MARKET_TIME.key,
                "resolution": f"PT{prices.step_s // 60}M",
                "interval_minutes": prices.step_s // 60,
                "unit": "EUR / MWh",
                "available_from": stamps[0],
                "available_until": stamps[-1],
                "series": [{"id": "day_ahead_price"}],
                "data": [
                    {"timestamp": stamp, "values": {"day_ahead_price": price}}
                    for stamp, (_, price) in zip(stamps, rows, strict=True)
                ],
                "license": terms,
                "deprecated": False,
            }
        )
    return _json(
        {
            "license_info": terms,
            "unix_seconds": [moment for moment, _ in rows],
            "price": [price for _, price in rows],
            "unit": "EUR / MWh",
            "deprecated": False,
        }
    )


def _awattar(prices: Series, request: Request) -> Answer:
    start, end = (int(request.query[key]) // 1000 for key in ("start", "end"))
    data = [
        {
            "start_timestamp": moment * 1000,
            "end_timestamp": (moment + 3600) * 1000,
            "marketprice": price,
            "unit": "Eur/MWh",
        }
        for moment, price in _rows(prices, start, end, 3600)
    ]
    return _json({"object": "list", "data": data, "url": request.path}, indent=2)


def _elering(prices: Series, request: Request) -> Answer:
    rows = _rows(prices, _seconds(request.query["start"]), _seconds(request.query["end"]) + 1)
    data = [{"timestamp": moment, "price": price} for moment, price in rows]
    return _json({"success": True, "data": dict.fromkeys(("ee", "fi", "lv", "lt"), data)})


def _day_file(currency: str) -> Callable[[Series, Request], Answer]:
    def answer(prices: Series, request: Request) -> Answer:
        found = re.fullmatch(r"/api/v1/prices/(\d{4})/(\d\d-\d\d)_(SE|NO)\d\.json", request.path)
        if not found:
            raise ValueError(request.path)
        day = date.fromisoformat(f"{found[1]}-{found[2]}")
        rows = [
            {
                f"{currency}_per_kWh": round(price / 1000, 5),
                "EUR_per_kWh": round(price / 1000, 5),
                "EXR": 1,
                "time_start": datetime.fromtimestamp(moment, MARKET_TIME).isoformat(),
                "time_end": datetime.fromtimestamp(moment + prices.step_s, MARKET_TIME).isoformat(),
            }
            for moment, price in _rows(prices, midnight(day), midnight(day + timedelta(1)))
        ]
        return _json(rows) if rows else Answer(b"<html>Not Found</html>", 404, "text/html")

    return answer


def _octopus(prices: Series, request: Request) -> Answer:
    query = request.query
    rows = _rows(prices, _seconds(query["period_from"]), _seconds(query["period_to"]), 1800)[::-1]
    # Pages are kept short whatever is asked, so that every client has to follow them.
    page, size = int(query.get("page", 1)), min(int(query.get("page_size", 100)), 60)
    following = f"https://api.octopus.energy{request.path}?{urlencode(query | {'page': page + 1})}"
    results = [
        {
            "value_exc_vat": round(price / 10, 3),
            "value_inc_vat": round(price * 0.105, 4),
            "valid_from": _utc(moment),
            "valid_to": _utc(moment + 1800),
            "payment_method": None,
        }
        for moment, price in rows[(page - 1) * size : page * size]
    ]
    more = page * size < len(rows)
    return _json({"count": len(rows), "next": following if more else None, "results": results})


def _entsoe_series(
    prices: Series, area: str, *, auction: int = 0, contract: str = "A01", dearer_by: int = 0
) -> str:
    amounts = [round(price + dearer_by, 2) for price in prices.values]
    points = "".join(
        f"\n      <Point>\n        <position>{row + 1}</position>\n"
        f"        <price.amount>{price}</price.amount>\n      </Point>"
        for row, price in enumerate(amounts)
        if not row or price != amounts[row - 1]
    )
    tag = "classificationSequence_AttributeInstanceComponent.position"
    start, end = (_utc(moment, "%Y-%m-%dT%H:%MZ") for moment in (prices.start, prices.end))
    return f"""
  <TimeSeries>
    <in_Domain.mRID codingScheme="A01">{area}</in_Domain.mRID>
    <contract_MarketAgreement.type>{contract}</contract_MarketAgreement.type>
    <currency_Unit.name>EUR</currency_Unit.name>
    <price_Measure_Unit.name>MWH</price_Measure_Unit.name>
    {f"<{tag}>{auction}</{tag}>" if auction else ""}
    <curveType>A03</curveType>
    <Period>
      <timeInterval><start>{start}</start><end>{end}</end></timeInterval>
      <resolution>PT{prices.step_s // 60}M</resolution>{points}
    </Period>
  </TimeSeries>"""


def _entsoe(prices: Series, request: Request) -> Answer:
    query = request.query
    if not query.get("securityToken"):
        return Answer(b"<html>Unauthorized</html>", 401, "text/html")
    start, end = (
        int(datetime.strptime(query[key] + "Z", "%Y%m%d%H%M%z").timestamp())
        for key in ("periodStart", "periodEnd")
    )
    area = query["in_Domain"]
    two_auctions = area in ("10Y1001A1001A82H", "10YAT-APG------L")
    intraday = area == "10YES-REE------0" and query.get("contract_MarketAgreement.type") != "A01"
    content = ""
    day = market_date(start)
    while midnight(day) < end:
        part = prices.between(midnight(day), midnight(day + timedelta(1)))
        if part.values:
            if two_auctions:
                content += _entsoe_series(part, area, auction=2, dearer_by=7)
            content += _entsoe_series(part, area, auction=int(two_auctions))
            if intraday:
                content += _entsoe_series(part, area, auction=1, contract="A07", dearer_by=11)
        day += timedelta(1)
    root = "Publication_MarketDocument" if content else "Acknowledgement_MarketDocument"
    status = 200 if content else 400
    content = content or "<Reason><code>999</code><text>No matching data found</text></Reason>"
    document = f'<?xml version="1.0"?>\n<{root} xmlns="urn:iec62325.351">{content}\n</{root}>\n'
    return Answer(document.encode(), status, "text/xml")


def _operator(prices: Series, request: Request) -> Answer:
    part = prices.between(midnight(market_date(request.now)), prices.end)
    return _json(
        {
            "version": 1,
            "currency": request.query.get("currency", "EUR"),
            "start": part.start,
            "step_s": part.step_s,
            "price_per_mwh": part.values,
        }
    )


# Each host's answer, and the market time at which it publishes tomorrow.
_PROVIDERS: dict[str, tuple[Callable[[Series, Request], Answer], time]] = {
    "api.energy-charts.info": (_energy_charts, time(13)),
    "api.awattar.at": (_awattar, time(14)),
    "api.awattar.de": (_awattar, time(14)),
    "web-api.tp.entsoe.eu": (_entsoe, time(13)),
    "dashboard.elering.ee": (_elering, time(13, 30)),
    "www.elprisetjustnu.se": (_day_file("SEK"), time(13)),
    "www.hvakosterstrommen.no": (_day_file("NOK"), time(13)),
    "api.octopus.energy": (_octopus, time(17)),
    OPERATOR_HOST: (_operator, time(13, 30)),
}
HOSTS = tuple(_PROVIDERS)


def answer(host: str, target: str, prices: Series, now: int) -> Answer:
    """The reply of `host` at the moment `now` to a request for the path and query `target`."""
    parts = urlsplit(target)
    try:
        respond, publication = _PROVIDERS[host]
        local = datetime.fromtimestamp(now, MARKET_TIME)
        end = midnight(local.date() + timedelta(2 if local.time() >= publication else 1))
        request = Request(parts.path, dict(parse_qsl(parts.query)), now)
        return respond(prices.between(prices.start, end), request)
    except (KeyError, ValueError):
        return Answer(b"bad request", 400, "text/plain")
