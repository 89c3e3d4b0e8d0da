"""What is ambiguous or wrong in a file stops with its line and the option that settles it."""

import random
import re
import zipfile

import pytest

from spotheat_host.errors import UserError
from spotheat_host.study.files import PRICE, ReadOptions, read_demand, read_file, read_prices
from spotheat_host.study.files.options import MAX_BYTES, MAX_SLOTS

NEW_YEAR = 1735689600
HEADER = "time;EUR/MWh"


def hourly(*cells, header=HEADER, time="2025-01-01T{:02}:00Z"):
    """None leaves a row out."""
    rows = [f"{time.format(hour)};{cell}" for hour, cell in enumerate(cells) if cell is not None]
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    ("text", "message", "options", "values"),
    [
        (hourly(1, 2, header="time;price"), "line 2: .*--price-unit", {"unit": "ct/kWh"}, [10, 20]),
        (hourly(1, 2, header="t;price_per_kwh"), "--price-unit", {"unit": "EUR/kWh"}, [1e3, 2e3]),
        (
            hourly(1, 2, time="2025-01-01 {:02}:00"),
            "line 2: .*--timezone",
            {"timezone": "UTC"},
            [1, 2],
        ),
        (
            hourly(1, 2, time="01/02/2025 {:02}:00Z"),
            "line 2: '01/02/2025'.*--date-order",
            {"date_order": "mdy"},
            [1, 2],
        ),
        (hourly(7, "1,234"), "line 3: '1,234'.*--decimal", {"decimal": "point"}, [7, 1234]),
        (
            hourly("1;3", "2;4", header="t;AT €/MWh;FR €/MWh"),
            "2 'AT €/MWh', 3 'FR €/MWh'.*--price-column",
            {"column": "3"},
            [3, 4],
        ),
        (
            hourly(1, 2, None, 4),
            "line 4: .*02:00 to .*03:00.*--fill-gaps",
            {"fill_gaps": True},
            [1, 2, 2, 4],
        ),
        (
            hourly(1, "", 3, 4),
            "line 4: .*01:00 to .*02:00.*--fill-gaps",
            {"fill_gaps": True},
            [1, 1, 3, 4],
        ),
        (
            hourly(1, 2, 3, None, 5, None, 7),
            "line 5: .*--fill-gaps",
            {"fill_gaps": True},
            [1, 2, 3, 3, 5, 5, 7],
        ),
        (
            hourly("AT;1", "AT;2", header="t;zone;€/MWh") + hourly("FR;3", "FR;4", header=""),
            "line 4: .*line 2.*--price-rows",
            {"rows": "fr"},
            [3, 4],
        ),
    ],
)
def test_an_option_settles_it(write, text, message, options, values):
    path = write(text)
    with pytest.raises(UserError, match=f"^{re.escape(str(path))}.*{message}"):
        read_prices(path)
    assert read_prices(path, ReadOptions(**options)).values == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        (HEADER, "no row with a date"),
        (hourly(1), "one row"),
        (hourly("", ""), "no values in column 2"),
        (hourly("about 1", 2, 3), "line 2: 'about 1' is no number"),
        (hourly(1, "inf"), "line 3: 'inf' is no number"),
        (hourly(1, "1e99"), "line 3: 1e.99 is no possible price"),
        (hourly("1,5", "2.5"), "line 3: '2.5' does not fit"),
        (hourly(1, "2 ct/kWh"), "line 3: .*not the column's unit"),
        (hourly(1, 2, 3).replace("2025-01-01T00:00Z", "first"), "line 2: 'first' is no time"),
        (hourly(1, 2, 3).replace("T02:00", "T25:00"), "line 4: .* is no time"),
        (hourly(1, 2, time="2025-02-30T{:02}:00Z"), "line 2: '2025-02-30' is no date"),
        (hourly(1, 2, 3, 4, 5).replace("T03:00", "T03:07"), "line 5: a slot of 53 minutes"),
        (hourly(1, 2, 3, time="2025-03-30 {:02}:00"), "line 4: the clocks of Europe/Berlin skip"),
        (hourly(1, 2, 3, 4, time="2025-10-26 {:02}:00"), "line 5: there is no value"),
        (hourly("1,5", "2,5").replace(";", ","), "line 2: this row has more cells"),
        (hourly(1, 2) + '\n"' + "x" * 200_000, "line 4: this is no CSV"),
        (hourly(1, 2) + "\n2199-01-01T00:00Z;3", "line 4: there is no value"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0\0\7" * 9, "an xls workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor an xlsx"),
        (b"PK\x03\x04 cut short", "damaged workbook"),
        (b"\n" * (MAX_SLOTS + 1000), "limit of 2,000,000 rows"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "bytes",
)
def test_refusals(write, content, message):
    with pytest.raises(UserError, match=message):
        read_prices(write(content), ReadOptions(timezone="Europe/Berlin"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (hourly(1, -2, header="time;kWh"), "line 3: -2 is no possible demand"),
        (hourly(9, 1, 8, 2, 1, 0.5, 0, header="time;Zählerstand kWh"), "fall too often"),
        (hourly(1, 2, header="time;demand w/o hot water"), "--demand-unit"),
        (hourly(1, 2), "--demand-unit"),
    ],
)
def test_refusals_of_demand(write, text, message):
    with pytest.raises(UserError, match=message):
        read_demand(write(text))


def test_another_columns_unit_is_not_borrowed(write):
    with pytest.raises(UserError, match="--price-unit"):
        read_prices(
            write(hourly("1;3", "2;4", header="t;spot €/MWh;mine")), ReadOptions(column="mine")
        )


def test_a_gap_matters_only_within_the_period(write):
    readings = read_file(write(hourly(1, 2, None, 4, 5)), PRICE, ReadOptions())
    assert readings.series(NEW_YEAR + 3 * 3600, None).values == [4, 5]
    assert readings.series(None, NEW_YEAR + 2 * 3600).values == [1, 2]
    with pytest.raises(UserError, match="there is no value"):
        readings.series(NEW_YEAR + 2 * 3600, None)
    with pytest.raises(UserError, match=r"covers 2025-01-01 00:00 to 2025-01-01 05:00 \(UTC\)"):
        readings.series(None, NEW_YEAR + 6 * 3600)


def test_files_that_cannot_be_read(tmp_path):
    with pytest.raises(UserError, match=r"none\.csv: cannot read it"):
        read_prices(tmp_path / "none.csv")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(UserError, match="limit of 250 MB"):
        read_prices(tmp_path / "huge.csv")
    with zipfile.ZipFile(tmp_path / "prices.zip", "w") as archive:
        archive.writestr("prices.csv", hourly(1, 2))
    with pytest.raises(UserError, match="unpack it"):
        read_prices(tmp_path / "prices.zip")


def test_damage_never_crashes_the_reader(write):
    draw = random.Random(1)
    texts = [
        hourly(*range(6)),
        hourly(*["-1.234,5"] * 6, header="Tag;Zeit;ct/kWh", time="26.10.2025;{:02}:00 - 03:00"),
        hourly(*range(6), header="Date (UTC+1);EUR/MWh", time="Oct 26, 2025 {}:00 AM"),
    ]
    read = 0
    for _ in range(800):
        text = list(draw.choice(texts))
        for _ in range(draw.randint(1, 4)):
            at = draw.randrange(len(text))
            text[at : at + draw.randint(0, 3)] = draw.choice('0123459;;,.:-+/ \n\n"eZä\u0663')
        try:
            series = read_prices(write("".join(text)), ReadOptions(timezone="Europe/Berlin"))
        except UserError as error:
            assert "\n" not in str(error) and "{kind}" not in str(error)
        else:
            read += 1
            assert 3600 % series.step_s == 0 and all(abs(value) < 1e12 for value in series.values)
    assert 10 < read < 400
