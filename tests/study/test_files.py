"""Each form of file gives the clean file's result. All prices here are synthetic."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from spotheat_host.series import Series
from spotheat_host.study.files import PRICE, ReadOptions, read_demand, read_file, read_prices

BERLIN = ZoneInfo("Europe/Berlin")
LOCAL = ReadOptions(timezone="Europe/Berlin")


def prices_from(year, month, day, step_s, count):
    start = int(datetime(year, month, day, tzinfo=BERLIN).timestamp())
    return Series(start, step_s, [round((n * 137 % 1500 - 40) * 1.01, 2) for n in range(count)])


AUTUMN = prices_from(2025, 10, 25, 900, 196)
SPRING = prices_from(2024, 3, 30, 3600, 47)


def rows_of(series):
    """Each slot's start and end in Berlin, and its value."""
    for n, value in enumerate(series.values):
        start = series.start + n * series.step_s
        yield *(datetime.fromtimestamp(t, BERLIN) for t in (start, start + series.step_s)), value


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(".,", ",."))


def english(time):
    return f"{time:%b} {time.day}, {time.year} {time.hour % 12 or 12}:{time:%M %p}"


def entsoe(time):
    """Only times near a change of the clocks carry their zone."""
    return f"{time:%d/%m/%Y %H:%M:%S}" + (f" ({time:%Z})" if time.hour in (2, 3) else "")


def serial(time):
    return (time.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(1)


# The header, a row, and the options that the form needs.
FORMS = {
    "ours": ("utc_start,price_per_mwh", lambda a, b, v: f"{a.astimezone(UTC):%FT%TZ},{v}", None),
    "SMARD": (
        "Datum von;Datum bis;Österreich [€/MWh] Originalauflösungen;DE/AT/LU [€/MWh]",
        lambda a, b, v: f"{a:%d.%m.%Y %H:%M};{b:%d.%m.%Y %H:%M};{german(v)};-",
        None,
    ),
    "SMARD in English": (
        "Start date;End date;Germany [€/MWh] Original resolutions;Belgium [€/MWh]",
        lambda a, b, v: f"{english(a)};{english(b)};{v:,.2f};1.00",
        ReadOptions(column="germany"),
    ),
    "SMARD, older": (
        "Datum;Anfang;Ende;Deutschland/Luxemburg[€/MWh]",
        lambda a, b, v: f"{a:%d.%m.%Y;%H:%M};{b:%H:%M};{german(v)}",
        LOCAL,
    ),
    "ENTSO-E": (
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"',
        lambda a, b, v: "\n".join(
            f'"{entsoe(a)} - {entsoe(b)}","BZN|DE-LU","Sequence Sequence {n}","{v * n}",""'
            for n in (2, 1)
        ),
        ReadOptions(timezone="Europe/Helsinki"),
    ),
    "ENTSO-E, older": (
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|FR"',
        lambda a, b, v: f'"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}","{v}","EUR"',
        None,
    ),
    "ENTSO-E, quoted twice": (
        '"MTU (CET/CEST),""Day-ahead Price (EUR/MWh)"""',
        lambda a, b, v: f'"{entsoe(a)} - {entsoe(b)},""{v}"""',
        None,
    ),
    "Energy-Charts": (
        'Datum (MEZ),Solar,Day Ahead Auktion (DE-LU)\n,Leistung (MW),"Preis (EUR/MWh, EUR/tCO2)"',
        lambda a, b, v: f"{a.isoformat(timespec='minutes')},17.5,{v}",
        None,
    ),
    "local times headed GMT+1": (
        "Date (GMT+1),Price (EUR/MWh)",
        lambda a, b, v: f"{a:%F %R},{v}",
        LOCAL,
    ),
    "true UTC+1": (
        "Date (UTC+1),Price (EUR/MWh)",
        lambda a, b, v: f"{a.astimezone(UTC) + timedelta(hours=1):%F %R},{v}",
        LOCAL,
    ),
    "titles, cents and empty rows": (
        "Strompreise\nErstellt;01.02.2024;Version;2\n;;\n\nTag;Zeit;Preis in ct/kWh;",
        lambda a, b, v: f"{a:%d.%m.%y};{a:%H:%M}-{b:%H:%M};{v / 10:.3f};\n;;".replace(
            f"{v / 10:.3f}", f"{v / 10:.3f}".replace(".", ",")
        ),
        LOCAL,
    ),
    "American": (
        "Time\t$/kWh",
        lambda a, b, v: f"{a:%m/%d/%Y %I:%M:%S %p}\t${v / 1000:.5f}",
        LOCAL,
    ),
    "pandas": (",time,price_eur_mwh", lambda a, b, v: f"7,{a},{v}", None),
    "Unix time": ("t|value|unit", lambda a, b, v: f"{a.timestamp() * 1000:.0f}|{v}|Eur/MWh", None),
    "day numbers": ("Datum;€/MWh", lambda a, b, v: f"{serial(a):.6f};{v}", LOCAL),
    "ends only": ("interval end,EUR/MWh", lambda a, b, v: f"{b.isoformat()},{v}", None),
    "UTC beside local": (
        "HourDK;HourUTC;EUR/MWh",
        lambda a, b, v: f"{a:%F %R};{a.astimezone(UTC):%F %R};{v}",
        None,
    ),
    "a meter's number": ("id;time;EUR/MWh", lambda a, b, v: f"1234567890;{a:%F %R};{v}", LOCAL),
    "no header": ("", lambda a, b, v: f"{a.isoformat()},{v}", ReadOptions(unit="eur/mwh")),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_through_both_changes_of_the_clocks_in_either_order(write, form):
    header, row, options = FORMS[form]
    for series in AUTUMN, SPRING:
        rows = [row(*slot) for slot in rows_of(series)]
        assert read_prices(write([header, *rows]), options) == series
        assert read_prices(write([header, *reversed(rows)]), options) == series


@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_encodings(write, encoding, newline):
    rows = [f"{a:%F %R};{german(v)}" for a, _, v in rows_of(SPRING)]
    assert read_prices(write(["Zeit;Börse €/MWh", *rows], encoding, newline), LOCAL) == SPRING


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234", "5,5"], [1234, 5.5]),
        (["1.234", "5.5"], [1.234, 5.5]),
        (["1 234,5", "\u22127"], [1234.5, -7]),
        (["1'234.5", "(7.00)"], [1234.5, -7]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["1,5E+02", "12,5 €"], [150, 12.5]),
        (["3 EUR/MWh", "\uff17"], [3, 7]),
    ],
)
def test_numbers(write, cells, values):
    rows = [f"2025-01-01T0{hour}:00Z;{cell}" for hour, cell in enumerate(cells)]
    assert read_prices(write(["time;EUR/MWh", *rows])).values == values


@pytest.mark.parametrize("form", ["ours", "SMARD"])
def test_hours_then_quarter_hours(write, form):
    header, row, _ = FORMS[form]
    hours, quarters = prices_from(2025, 9, 30, 3600, 24), prices_from(2025, 10, 1, 900, 96)
    path = write([header, *(row(*slot) for part in (hours, quarters) for slot in rows_of(part))])
    fourfold = [value for value in hours.values for _ in range(4)]
    assert read_prices(path) == Series(hours.start, 900, fourfold + quarters.values)
    assert read_file(path, PRICE, ReadOptions()).series(None, hours.end) == hours


def test_hourly_prices_in_quarter_hour_rows(write):
    header, row, _ = FORMS["SMARD"]
    rows = [
        row(a, b, v) if not a.minute else row(a, b, 0).replace("0,00", "-")
        for a, b, v in rows_of(AUTUMN)
    ]
    expected = [value for value in AUTUMN.values[::4] for _ in range(4)]
    assert read_prices(write([header, *rows])).values == expected
    assert read_prices(write([header, *reversed(rows)])).values == expected


@pytest.mark.parametrize("first", [0, 1])
def test_a_column_of_hour_numbers(write, first):
    day = prices_from(2025, 1, 20, 3600, 48)
    rows = [f"{a:%F},{a.hour + first},{v}" for a, _, v in rows_of(day)]
    assert read_prices(write(["Date,Hour,EUR/MWh", *rows]), LOCAL) == day


def test_overlapping_exports_and_a_total(write):
    header, row, _ = FORMS["SMARD"]
    rows = [row(*slot) for slot in rows_of(AUTUMN)]
    assert (
        read_prices(write([header, *rows[:150], header, *rows[90:], "Summe;;1.234,00"])) == AUTUMN
    )


def test_rows_in_any_order(write):
    header, row, _ = FORMS["ours"]
    rows = [row(*slot) for slot in rows_of(AUTUMN)]
    random.Random(1).shuffle(rows)
    assert read_prices(write([header, *rows])) == AUTUMN


def test_blank_rows_at_the_end_are_noted(write, capsys):
    rows = ["time,EUR/MWh", "2025-01-01T00:00Z,1", "2025-01-01T01:00Z,2", "2025-01-01T02:00Z,n/e"]
    assert read_prices(write(rows)).values == [1, 2]
    assert "line 4: no value" in capsys.readouterr().err


def save_workbook(path, *sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "none"])
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "row",
    [
        lambda a, v: [a.replace(tzinfo=None), None, v],
        lambda a, v: [a.date(), a.time(), v],
        lambda a, v: [f"{a:%d.%m.%Y}", f"{a:%H:%M}", german(v)],
    ],
)
def test_workbooks(tmp_path, row):
    rows = [
        ["Prices"],
        [],
        ["Date", "Time", "EUR/MWh"],
        *(row(a, v) for a, _, v in rows_of(AUTUMN)),
    ]
    assert read_prices(save_workbook(tmp_path / "a.xlsx", rows), LOCAL) == AUTUMN


def test_entsoe_workbook_with_dates_above_their_rows(tmp_path):
    header = [["MTU", "BZN|NL"], ["", "Day-ahead Price", "Currency"], ["", "[EUR/MWh]"]]
    rows = [["Day-ahead Prices"], ["30.03.2024 00:00 - 01.04.2024 00:00 - CET/CEST"], *header]
    for a, b, v in rows_of(SPRING):
        if (a.day, a.hour) == (31, 0):
            rows += [[], ["31.03.2024"], *header]
        rows.append([f"{a:%R} - {b:%R}", str(v), "EUR"])
    assert read_prices(save_workbook(tmp_path / "a.xlsx", rows)) == SPRING


def test_the_sheet_can_be_chosen(tmp_path):
    sheets = (
        [["t", "EUR/MWh"], *([a.isoformat(), v] for a, _, v in rows_of(s))]
        for s in (AUTUMN, SPRING)
    )
    path = save_workbook(tmp_path / "a.xlsx", *sheets)
    with pytest.raises(Exception, match="'Sheet1', 'Sheet2'; choose one with --price-sheet"):
        read_prices(path)
    assert read_prices(path, ReadOptions(sheet="sheet2")) == SPRING


@pytest.mark.parametrize(("unit", "kwh"), [("kWh", 8), ("Wh", 0.008), ("kW", 2), ("MW", 2000)])
def test_demand_as_energy_or_power(write, unit, kwh):
    rows = [f"{a.isoformat()},50,8" for a, _, _ in rows_of(AUTUMN)]
    demand = read_demand(write([f"time,price_eur_mwh,heat [{unit}]", *rows]))
    assert demand.values == pytest.approx([kwh] * len(rows))


@pytest.mark.parametrize(
    "times",
    [
        ("2024-03-30", "2024-03-31", "2024-04-01"),
        ("2024-03-29T23:00Z", "2024-03-30T23:00Z", "2024-03-31T22:00Z"),
    ],
)
def test_daily_demand_is_spread_over_each_days_hours(write, times):
    rows = [f"{time},{kwh}" for time, kwh in zip(times, (24, 46, 72), strict=True)]
    expected = Series(SPRING.start, 3600, [1] * 24 + [2] * 23 + [3] * 24)
    assert read_demand(write(["date,kWh", *rows]), LOCAL) == expected


def test_recorded_years(shared_data):
    for name, count, mean in ("de-lu_2024", 8784, 78.51), ("de-lu_2025", 8760, 89.32):
        values = read_prices(shared_data / "prices" / f"{name}_hourly.csv").values
        assert (len(values), round(sum(values) / count, 2)) == (count, mean)
