from datetime import UTC, date, datetime, timedelta

import pytest

from spotheat import timezones
from spotheat.feeds import entsoe, times, zones
from spotheat.feeds.catalogue import provider_of
from spotheat.settings import Settings, SettingsError
from spotheat_host.errors import UserError
from spotheat_host.places import PLACES, matching_zones, zone_named
from spotheat_host.virtual.providers import midnight


def test_dates_and_market_days_match_the_standard_library():
    for day in range(10957, 24000):
        civil = date(1970, 1, 1) + timedelta(day)
        assert times.date(day) == civil.timetuple()[:3]
        start = midnight(civil)
        assert times.market_midnight(day) == start
        assert (times.market_day(start - 1), times.market_day(start)) == (day - 1, day)


@pytest.mark.parametrize(
    "stamp",
    [
        "2026-02-01T23:00Z",
        "2024-02-29T23:15:07.000Z",
        "2025-10-26T02:45:00+02:00",
        "2025-10-26T02:45-03:30",
        "2025-10-26T02:45:00+0100",
        "2025-10-26T02:45-00:30",
    ],
)
def test_stamps(stamp):
    moment = times.from_iso(stamp.encode())
    assert moment == datetime.fromisoformat(stamp).timestamp()
    assert times.to_iso(moment) == f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%dT%H:%M:%SZ}"


@pytest.mark.parametrize(
    "stamp",
    [
        "",
        "2026-02-01T23:00",
        "2026-02-30T00:00Z",
        "2026-02-01T25:00Z",
        "2026-02-01T00:00+0_:00",
        "2026-02-01T 1:00Z",
    ],
)
def test_wrong_stamps(stamp):
    with pytest.raises(ValueError):
        times.from_iso(stamp.encode())


def test_every_zone_has_a_time_zone_and_an_address_at_each_of_its_feeds():
    for zone in zones.names():
        assert zones.timezone(zone) in timezones.names()
        for feed, _ in zones.offers(zone):
            assert provider_of(feed).url(zone, 1768431600, 1768518000, "t").startswith("https://")


def test_area_codes_are_distinct_and_have_the_right_check_character():
    alphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-"
    codes = [entsoe.area(zone) for zone in zones.names() if not zone.startswith("GB")]
    assert len(set(codes)) == len(codes)
    for code in codes:
        total = sum(alphabet.index(letter) * (16 - at) for at, letter in enumerate(code[:15]))
        assert code[15] == alphabet[36 - (total - 1) % 37], code


URL = "https://prices.example/"


@pytest.mark.parametrize(
    ("prices", "feeds", "currency"),
    [
        ({}, "", "EUR"),
        ({"zone": "AT"}, "energy-charts awattar", "EUR"),
        ({"zone": "FI", "entsoe_token": "t"}, "elering energy-charts entsoe", "EUR"),
        ({"zone": "SE3", "entsoe_token": "t"}, "elprisetjustnu", "SEK"),
        ({"zone": "NO1", "currency": "EUR"}, "hvakosterstrommen energy-charts", "EUR"),
        ({"zone": "GB-C"}, "octopus", "GBP"),
        ({"zone": "NL", "url": URL}, "url energy-charts", "EUR"),
        ({"zone": "DK1", "url": URL, "currency": "DKK"}, "url", "DKK"),
        ({"url": URL}, "url", "EUR"),
        ({"zone": "AT", "feeds": ["awattar"]}, "awattar", "EUR"),
    ],
)
def test_a_zone_chooses_feeds_of_one_currency(prices, feeds, currency):
    chosen = Settings.from_dict({"prices": prices}).prices
    assert (chosen.active_feeds, chosen.active_currency) == (tuple(feeds.split()), currency)


@pytest.mark.parametrize(
    ("prices", "reason"),
    [
        ({"feeds": ["awattar"]}, "need prices.zone"),
        ({"zone": "NL", "feeds": ["awattar"]}, "does not serve NL"),
        ({"zone": "SE3", "feeds": ["elprisetjustnu", "energy-charts"]}, "gives no SEK"),
        ({"zone": "DK1", "currency": "DKK"}, "set prices.currency to EUR"),
        ({"zone": "IE", "feeds": ["entsoe"]}, "needs prices.entsoe_token"),
        ({"zone": "AT", "feeds": ["url"]}, "needs prices.url"),
    ],
)
def test_feeds_that_cannot_work_are_refused(prices, reason):
    with pytest.raises(SettingsError, match=reason):
        Settings.from_dict({"prices": prices})


def test_every_zone_has_a_place_and_the_places_are_in_order():
    assert sorted(PLACES) == sorted(zones.names())
    assert list(PLACES.values()) == sorted(set(PLACES.values()), key=str.casefold)


def test_a_zone_is_found_by_its_code_in_any_case_or_by_its_place():
    assert zone_named(" it-north") == "IT-North"
    assert matching_zones("at") == ["AT"]
    assert matching_zones("denmark") == ["DK2", "DK1"]
    with pytest.raises(UserError, match=r"GB-C for Great Britain: London$"):
        zone_named("London")
