"""What the readers make of odd, partial and wrong replies. All replies here are synthetic."""

import json
import random
from xml.etree import ElementTree

import pytest

from feed_replies import SERVED, START, case, read, read_on_both, sample
from feed_rig import at
from spotheat.feeds.catalogue import provider_of
from spotheat.feeds.times import to_iso
from spotheat_host.study.download.replies import parse_reply

JSON_FEEDS = [feed for feed in SERVED if feed != "entsoe"]
SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
CONTRACT = "contract_MarketAgreement.type"


def charts(offsets_min, prices, **more):
    return {"unix_seconds": [START + 60 * m for m in offsets_min], "price": prices, **more}


def charts_2(prices, **more):
    rows = [
        {"timestamp": to_iso(START + 900 * row), "values": {"day_ahead_price": price}}
        for row, price in enumerate(prices)
    ]
    return {"schema_version": "2.0", "bidding_zone": "AT", "data": rows, **more}


def entsoe_series(points, *, minutes=15, curve="A03", auction=None, start=START, contract=None):
    return (
        "<TimeSeries>"
        + (f"<{CONTRACT}>{contract}</{CONTRACT}>" if contract else "")
        + (f"<{SEQUENCE}>{auction}</{SEQUENCE}>" if auction else "")
        + f"<curveType>{curve}</curveType><Period><timeInterval><start>{to_iso(start)}</start>"
        f"<end>{to_iso(start + 3600)}</end></timeInterval><resolution>PT{minutes}M</resolution>"
        + "".join(
            f"<Point><position>{n}</position><price.amount>{price}</price.amount></Point>"
            for n, price in points.items()
        )
        + "</Period></TimeSeries>"
    )


def entsoe(*series):
    return f"<Publication_MarketDocument>{''.join(series)}</Publication_MarketDocument>".encode()


@pytest.mark.parametrize("feed", SERVED)
def test_it_does_not_matter_where_the_chunks_fall(feed):
    first, *others = read_on_both([case(feed, sample(feed), n) for n in (99999, 1, 2, 3, 5, 64)])
    assert first[0] == START and len(first[2]) * first[1] == 3 * 3600
    assert others == [first] * len(others)


@pytest.mark.parametrize("feed", SERVED)
def test_a_reply_cut_at_any_byte_is_refused(feed):
    whole = sample(feed, hours=1).rstrip()
    assert {read(feed, whole[:size]) for size in range(len(whole))} == {"is cut off", "is empty"}


@pytest.mark.parametrize("feed", JSON_FEEDS)
def test_key_order_white_space_and_unknown_fields_do_not_matter(feed):
    chance = random.Random(feed)
    extra = {"price": 1, "data": [{"price": None}], 'a "long" {text}\\': "é]" * 2000, "e": -1e-7}

    def rewrite(value):
        if isinstance(value, list):
            return [rewrite(item) for item in value]
        if not isinstance(value, dict):
            return value
        items = [(key, rewrite(item)) for key, item in value.items()] + [("new", extra)]
        return dict(chance.sample(items, len(items)))

    original = sample(feed, hours=1)
    for indent in (None, 0, "\t"):
        text = json.dumps(rewrite(json.loads(original)), indent=indent).replace("\n", "\r\n")
        text = text.replace("/", "\\/").replace("+01", "\\u002B01")
        assert read(feed, text.encode("utf-8-sig"), 100) == read(feed, original)


def test_element_order_prefixes_and_comments_do_not_matter():
    root = ElementTree.fromstring(sample("entsoe"))
    for element in list(root.iter()):
        element[:] = reversed(element)
        element.set("note", "MARK")
        element.append(ElementTree.Comment(" <Point> it's -> " + "x" * 200))
        if len(element) > 1:
            ElementTree.SubElement(element, "unknown")
    rewritten = ElementTree.tostring(root).replace(b"MARK", b"it's /> " * 20)
    assert b"<ns0:Point" in rewritten
    results = read_on_both([case("entsoe", rewritten, size) for size in (1, 512)])
    assert results == [read("entsoe", sample("entsoe"))] * 2


def test_zero_is_a_price_and_null_is_not():
    reply = charts([0, 15, 30, 45], [-0.258, 0, None, 0.071])
    assert read("energy-charts", reply) == [START, 900, [-0.258, 0, None, 0.071]]


@pytest.mark.parametrize(
    ("offsets_min", "step_s", "expected"),
    [
        ([0, 60], 3600, [0, 1]),
        ([0, 30, 60], 1800, [0, 1, 2]),
        ([0, 60, 120, 135], 900, [0] * 4 + [1] * 4 + [2, 3]),  # hours, then quarter-hours
        ([0, 15, 30, 45, 60, 120, 180], 900, [0, 1, 2, 3] + [4] * 4 + [5] * 4 + [6] * 4),
        ([30, 45, 60], 900, [0, 1, 2]),  # an inclusive end is not stretched to an hour
        ([45, 60, 120, 135], 900, [0, 1, None, None, None, 2, 3]),  # nor is a gap filled
        ([0, 60, 180, 240], 3600, [0, 1, None, 2, 3]),
    ],
)
def test_slot_lengths_come_from_the_neighbours(offsets_min, step_s, expected):
    reply = charts(offsets_min, list(range(len(offsets_min))))
    assert read("energy-charts", reply) == [START + 60 * offsets_min[0], step_s, expected]


@pytest.mark.parametrize(
    ("fields", "note"),
    [
        ({"license_info": "CC BY 4.0 from SMARD.de", "deprecated": False}, "SMARD.de"),
        ({"license_info": "For private use only"}, "private and internal use"),
        ({"license": "For private use only"}, "private and internal use"),
        ({"deprecated": True, "license_info": "CC BY 4.0"}, "update spotheat"),
    ],
)
def test_energy_charts_terms_are_passed_on(fields, note):
    reply = json.dumps(charts([0], [1], **fields)).encode()
    assert note in parse_reply(reply, "energy-charts", "AT", "EUR").sources[-1]


def test_omitted_points_repeat_only_under_curve_a03():
    assert read("entsoe", entsoe(entsoe_series({1: 5, 3: 7})))[2] == [5, 5, 7, 7]
    assert read("entsoe", entsoe(entsoe_series({1: 5, 3: 7}, curve="A01")))[2] == [5, None, 7]


def test_intraday_auctions_are_neither_asked_for_nor_used():
    assert f"&{CONTRACT}=A01&" in provider_of("entsoe").url("ES", START, START + 86400, "t")
    ahead = entsoe_series({1: 5}, contract="A01")
    intraday = entsoe_series({1: 9}, contract="A07", auction=1)
    replies = [entsoe(intraday, ahead), entsoe(ahead, intraday), entsoe(intraday)]
    day_ahead = [START, 900, [5] * 4]
    assert read_on_both([case("entsoe", reply) for reply in replies]) == [day_ahead] * 2 + [None]


def test_energy_charts_schema_2_gives_the_prices_of_schema_1():
    whole = sample("energy-charts", schema_2=True)
    assert b"day_ahead_price" in whole
    backwards = json.loads(whole, object_pairs_hook=lambda pairs: dict(reversed(pairs)))
    cases = [case("energy-charts", reply, n) for reply in (whole, backwards) for n in (1, 7, 512)]
    assert read_on_both(cases) == [read("energy-charts", sample("energy-charts"))] * len(cases)
    cut = {read("energy-charts", whole[:size]) for size in range(1, len(whole), 3)}
    assert cut == {"is cut off"}
    assert read("energy-charts", charts_2([-1.5, None, 0])) == [START, 900, [-1.5, None, 0]]
    assert read("energy-charts", charts_2([])) is None


def test_the_second_auction_is_never_used():
    first, second = entsoe_series({1: 5}, auction=1), entsoe_series({1: 9}, auction=2)
    assert read("entsoe", entsoe(second, first))[2] == [5] * 4
    assert read("entsoe", entsoe(first, second))[2] == [5] * 4
    assert read("entsoe", entsoe(second)) is None


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("stamp", "expected"), [("2025-09-30T21:00", [5]), ("2025-09-30T22:00", [1, 2, 2, 2])]
)
def test_of_two_resolutions_the_market_s_own_counts(order, stamp, expected):
    start = at(stamp)
    both = [
        entsoe_series({1: 5}, minutes=60, start=start),
        entsoe_series({1: 1, 2: 2}, start=start),
    ]
    assert parse_reply(entsoe(*both[::order]), "entsoe", "DE-LU", "EUR").values == expected


def test_starts_that_skip_the_repeated_hour_are_repaired():
    midnight = at("2022-10-29T22:00")
    starts = [midnight + 3600 * (row + (row > 2)) for row in range(25)]
    rows = [{"time_start": to_iso(s), "NOK_per_kWh": n / 1000} for n, s in enumerate(starts)]
    published = parse_reply(json.dumps(rows).encode(), "hvakosterstrommen", "NO1", "NOK")
    assert (published.start, published.values) == (midnight, list(range(25)))
    assert "skip an hour" in published.sources[-1]
    with pytest.raises(ValueError, match="change of the clocks"):
        parse_reply(json.dumps(rows[:5] + rows[6:]).encode(), "hvakosterstrommen", "NO1", "NOK")


def test_wrong_replies_are_refused_with_a_reason():
    def changed(feed, old, new):
        assert old in sample(feed)
        return feed, sample(feed).replace(old, new)

    wrong = [
        ("energy-charts", charts([0], [1e9]), "absurd price"),
        ("energy-charts", charts([0], ["NaN"]), "no number"),
        ("energy-charts", b'{"price":[E7]}', "no number"),
        ("energy-charts", b'{"pri\\ce":[]}', "not valid JSON"),
        ("energy-charts", charts([0], [True]), "no number"),
        ("energy-charts", charts([0], [[1]]), "no number"),
        ("energy-charts", charts([0, 15], [1]), "unequal numbers"),
        ("energy-charts", charts([0, 0], [1, 2]), "two prices"),
        ("energy-charts", charts([7], [1]), "off the quarter-hour"),
        ("energy-charts", charts([10**9], [1]), "makes no sense"),
        ("energy-charts", charts([0], [1], unit="ct / kWh"), "not in EUR per MWh"),
        ("energy-charts", charts(range(0, 9000, 15), [1] * 600), "too many prices"),
        ("energy-charts", b"[" * 100, "nested too deeply"),
        ("energy-charts", b'{"price":[1 2,,3}', "not valid JSON"),
        ("energy-charts", b'{"price":[NaN]}', "not valid JSON"),
        ("energy-charts", sample("energy-charts") * 2, "not valid JSON"),
        ("energy-charts", sample("elering"), "not in this feed's format"),
        ("energy-charts", sample("awattar"), "without timestamp"),
        ("energy-charts", charts_2([1], bidding_zone="NL"), "not for the zone AT"),
        ("energy-charts", charts_2([1], schema_version="3.0"), "newer schema"),
        ("energy-charts", charts_2([1], unit="MW"), "not in EUR per MWh"),
        ("energy-charts", {"data": [{"timestamp": to_iso(START)}]}, "without day_ahead_price"),
        ("awattar", b"<html>Sorry</html>", "not valid JSON"),
        (*changed("awattar", b"marketprice", b"price"), "without marketprice"),
        (*changed("awattar", b"Eur/MWh", b"ct/kWh"), "not in EUR per MWh"),
        (*changed("elering", b"true", b"false"), "request failed"),
        (*changed("elprisetjustnu", b"+01:00", b""), "makes no sense"),
        (*changed("octopus", b'"next": null', b'"next": "https://a.example/"'), "next page"),
        (*changed("url", b'"version": 1', b'"version": 2'), "not in version 1"),
        (*changed("url", b"EUR", b"SEK"), "not in EUR"),
        (*changed("url", b"{", b'{"zone":"NL",'), "not for the zone AT"),
        (*changed("url", b'"step_s": 900', b'"step_s": 60'), "step_s"),
        (*changed("entsoe", b"10Y1001A1001A82H", b"10YNL----------L"), "not for the zone"),
        (*changed("entsoe", b">EUR<", b">PLN<"), "not in EUR"),
        (*changed("entsoe", b"PT15M", b"P1D"), "no quarter, half or whole hour"),
        ("entsoe", entsoe(entsoe_series({5: 1})), "outside its Period"),
        ("entsoe", entsoe(entsoe_series({10**30: 1})), "too many prices"),
        ("entsoe", b"<html><p>Sorry</p></html>", "not in this feed's format"),
        ("entsoe", b"<Acknowledgement_MarketDocument/>", "refused"),
        ("entsoe", b"<a>" * 100, "nested too deeply"),
        ("entsoe", sample("awattar"), "not valid XML"),
    ]
    results = read_on_both([case(feed, reply) for feed, reply, _ in wrong])
    for (_, _, reason), result in zip(wrong, results, strict=True):
        assert reason in str(result)
