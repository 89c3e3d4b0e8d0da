"""Each kind of meter export gives the use that it was made from. All values are synthetic."""

import itertools
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from spotheat_host.errors import UserError
from spotheat_host.series import Series
from spotheat_host.study.files import DEMAND, LOAD, SOLAR, TEMPERATURE, ReadOptions, read_file

VIENNA = ZoneInfo("Europe/Vienna")


def use_from(month, day, count, step_s=900, seed=1):
    chance = random.Random(seed)
    start = int(datetime(2025, month, day, tzinfo=VIENNA).timestamp())
    return Series(start, step_s, [chance.randint(1, 900) / 1000 for _ in range(count)])


WINTER, SPRING, AUTUMN = use_from(1, 13, 192), use_from(3, 29, 188), use_from(10, 25, 196)


def slots(use):
    """Each slot's start and end in Vienna, and its value."""
    for n, value in enumerate(use.values):
        start = use.start + n * use.step_s
        yield *(datetime.fromtimestamp(t, VIENNA) for t in (start, start + use.step_s)), value


def days(use):
    for _, grouped in itertools.groupby(slots(use), key=lambda slot: slot[0].date()):
        day = list(grouped)
        yield day[0][0], day[-1][1], round(sum(value for *_, value in day), 3), day


def readings(use, first=8000):
    """Each edge of a slot, with the meter's reading then."""
    edges = [next(slots(use))[0], *(end for _, end, _ in slots(use))]
    totals = itertools.accumulate(use.values, initial=first)
    return [(edge, round(total, 3)) for edge, total in zip(edges, totals, strict=True)]


@pytest.fixture
def read(write):
    def read(lines, quantity=DEMAND, **options):
        options = ReadOptions(**{"timezone": "Europe/Vienna", **options})
        return read_file(write(lines), quantity, options).series()

    return read


def assert_same(found, use):
    assert (found.start, found.step_s) == (use.start, use.step_s)
    assert found.values == pytest.approx(use.values, abs=1e-6)


def register(time):
    return "Dag" if 7 <= time.hour < 22 else "Nacht"


def two_tariffs(use):
    yield "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,L1 max W"
    totals = {"Dag": 5000.0, "Nacht": 3000.0}
    for n, (start, _, value) in enumerate([*slots(use), (list(slots(use))[-1][1], None, 0)]):
        yield f"{start:%F %R},{totals['Dag']:.3f},{totals['Nacht']:.3f},{n},7,{n % 5 * 300}"
        totals[register(start)] += value


def two_registers(use):
    yield "Van datum;Van tijdstip;Tot datum;Tot tijdstip;EAN;Register;Volume;Eenheid;Status"
    for a, b, value in slots(use):
        times = f"{a:%d-%m-%Y;%T};{b:%d-%m-%Y;%T};5414"
        yield f"{times};Afname {register(a)};{value};kWh;Gevalideerd"
        yield f"{times};Injectie {register(a)};;kWh;Geen verbruik"


def side_by_side(use):
    yield from ("Strom (kWh);;;Strom (kWh);;", "FROM;TO;VALUE;FROM;TO;VALUE")
    minute = timedelta(minutes=1)
    daily = [f"{a:%F %R};{b - minute:%F %R};{total}" for a, b, total, _ in days(use)]
    fine = [f"{a:%F %R};{a + 14 * minute:%F %R};{value}" for a, _, value in slots(use)]
    yield from map(";".join, itertools.zip_longest(daily, fine, fillvalue=";;"))


def day_sums(row_of_day, row, header="time;kWh", first=True):
    def lines(use):
        yield header
        for a, b, total, day in days(use):
            rows = [row(*slot) for slot in day]
            yield from (
                [row_of_day(a, b, total), *rows] if first else [*rows, row_of_day(a, b, total)]
            )

    return lines


def rows(header, row):
    return lambda use: [header, *(row(*slot) for slot in slots(use))]


def with_below(*header, row):
    plain = rows("Datum;Verbrauch kWh", lambda a, b, v: f"{a:%F %R};{v}")
    return lambda use: [*plain(use), "", *header, *(row(*slot) for slot in slots(use))]


def own_clock(a, b):
    """A slot's end by the clock that it began on."""
    return a.replace(tzinfo=None) + timedelta(minutes=15)


# A file's lines from the use, and the options that it needs.
KINDS = {
    "running total": (lambda use: ["t,kWh", *(f"{t:%F %R},{v}" for t, v in readings(use))], {}),
    "total, newest first": (
        lambda use: ["t,Wh", *(f"{t.isoformat()},{v * 1e3:.0f}" for t, v in readings(use)[::-1])],
        {},
    ),
    "total from zero": (lambda use: ["t,kWh", *(f"{t},{v}" for t, v in readings(use, 0))], {}),
    "totals of two tariffs": (two_tariffs, {}),
    "totals, chosen by name": (two_tariffs, {"column": "import"}),
    "totals, added by number": (two_tariffs, {"column": "2+3"}),
    "total beside the use": (
        rows("t;Zählerstand kWh;Verbrauch kWh", lambda a, b, v: f"{a};{a.timestamp() / 1e3};{v}"),
        {},
    ),
    "ends": (rows("Zeit;kWh", lambda a, b, v: f"{b:%F %R};{v}"), {}),
    "ends in UTC": (rows("Zeit;kWh", lambda a, b, v: f"{b.astimezone(UTC):%FT%RZ};{v}"), {}),
    "ends by the old clock": (rows("t;kWh", lambda a, b, v: f"{own_clock(a, b)};{v}"), {}),
    "ends at 24:00": (
        rows("d;t;kWh", lambda a, b, v: f"{a:%F};{b:%R};{v}".replace(";00:00", ";24:00")),
        {},
    ),
    "ends at 00:00 of the same day": (rows("d;t;kWh", lambda a, b, v: f"{a:%F};{b:%R};{v}"), {}),
    "ends at the last minute": (
        rows("until;kWh", lambda a, b, v: f"{a + timedelta(minutes=14):%F %R};{v}"),
        {},
    ),
    "side by side": (side_by_side, {"column": "6"}),
    "side by side, values first": (
        lambda use: [";".join(line.split(";")[::-1]) for line in list(side_by_side(use))[1:]],
        {"column": "1", "unit": "kWh"},
    ),
    "a unit in two words": (rows("Time;Import K Wh", lambda a, b, v: f"{a};{v}"), {}),
    "two registers": (two_registers, {"rows": "afname"}),
    "both registers at each time": (
        rows("t;tariff;kWh", lambda a, b, v: f"{a};HT;{v / 4:.5f}\n{a};NT;{v * 3 / 4:.5f}"),
        {},
    ),
    "meters by number": (
        rows("t;Kanal;kWh", lambda a, b, v: f"{a};1;7.5\n{a};2;{v}"),
        {"rows": "2"},
    ),
    "registers by OBIS code": (
        rows("t;Obiscode;kWh\nZählpunkt: AT1;;", lambda a, b, v: f"{a};1.8.0;{v}\n{a};2.8.0;0"),
        {"rows": "1.8.0"},
    ),
    "day sums as intervals": (
        day_sums(*[lambda a, b, v: f"{a:%F %R};{b:%F %R};{v}"] * 2, "BeginDate;EndDate;kWh"),
        {},
    ),
    "day sums under the date": (
        day_sums(lambda a, b, v: f"{a:%F};{v}", lambda a, b, v: f"{a:%F %R};{v}"),
        {},
    ),
    "day sums after the day": (
        day_sums(lambda a, b, v: f"{a:%F};{v}", lambda a, b, v: f"{a:%F %R};{v}", first=False),
        {},
    ),
    "day sums with a word": (
        day_sums(lambda a, b, v: f"Summe {a:%F};{v}", lambda a, b, v: f"{a:%F %R};{v}"),
        {},
    ),
    "day sums with no time of day": (
        day_sums(lambda a, b, v: f"{a:%F};;{v}", lambda a, b, v: f"{a:%F;%R};{v}", "d;t;kWh"),
        {},
    ),
    "feed-in below": (
        with_below("Datum;Einspeisung kWh", row=lambda a, b, v: f"{a:%F %R};{v + 1}"),
        {},
    ),
    "another meter below": (
        with_below("Zähler;AT002;01.01.2025", "Datum;kWh", row=lambda a, b, v: f"{a:%F %R};9"),
        {},
    ),
    "a title alone below": (with_below("Einspeisung", row=lambda a, b, v: f"{a:%F %R};9"), {}),
    "day sums among ends": (
        day_sums(lambda a, b, v: f"{a:%F};{v}", lambda a, b, v: f"{b:%F %R};{v}"),
        {},
    ),
    "another layout below": (
        with_below("Nr;Tag;Zeit;Kosten", row=lambda a, b, v: f"17;{a:%F;%R};{v + 1}"),
        {},
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_kinds_also_through_both_changes_of_the_clocks(read, kind):
    lines, options = KINDS[kind]
    for use in WINTER, SPRING, AUTUMN:
        assert_same(read(list(lines(use)), **options), use)


@pytest.mark.parametrize(
    "form",
    [
        "maanantai {:%d.%m.%Y} klo {:%H.%M}",
        "segunda-feira, {:%d/%m/%Y} {:%R}",
        "mar. {:%d/%m/%Y} {:%R}",
        "mardi {:%d} janvier 2025 à {:%R}",
        "miércoles, {:%d} de enero de 2025 {:%R}",
        "mandag den {:%d.%m.%Y} kl. {:%R}",
        "čtvrtek {:%d. %m. %Y} {:%R}",
        "Δευτέρα {:%d/%m/%Y} {:%R}",
        "пн {:%d.%m.%Y} {:%R}",
        "{:%Y. %m. %d.}, hétfő {:%R}",
        "{:%d.%m.%Y} (Mo) {:%R}",
        "ma {0:%d.%m.%Y %R} - ma {0:%d.%m.%Y} {1:%R}",
        "wtorek, {:%F};{:%R}",
    ],
)
def test_a_weekday_in_any_language(read, form):
    header = "t;kWh" if ";" not in form else "d;t;kWh"
    lines = rows(
        header,
        lambda a, b, v: f"{form.format(a, b if '{1' in form else a)};{v}".replace(";0.", ";0,"),
    )
    assert_same(read(lines(WINTER)), WINTER)


def test_each_of_two_tables_has_its_own_times(read):
    with pytest.raises(UserError, match=r"3 'VALUE' \(by day\), 6 'VALUE' \(every 15 minutes\)"):
        read(list(side_by_side(WINTER)))
    by_day = read(list(side_by_side(WINTER)), column="3", decimal="point")
    assert (by_day.start, by_day.end) == (WINTER.start, WINTER.end)
    assert sum(by_day.values[:24]) == pytest.approx(sum(WINTER.values[:96]))


def test_a_table_below_is_named_and_can_be_read(read, capsys):
    lines = KINDS["feed-in below"][0](WINTER)
    read(lines)
    assert "--demand-line 195 reads it" in capsys.readouterr().err
    assert read(lines, line=195).values == pytest.approx([v + 1 for v in WINTER.values])


def test_stamps_can_be_stated_where_the_file_does_not_show_them(read, capsys):
    part = WINTER.between(WINTER.start + 7200, WINTER.end - 3600)
    assert_same(read(KINDS["ends"][0](part), stamps="end"), part)
    assert read(KINDS["ends"][0](WINTER), stamps="start").start == WINTER.start + 900
    read(KINDS["ends"][0](WINTER.between(WINTER.start, part.end)))
    assert "add --demand-stamps end" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(25))
def test_a_logged_total_keeps_its_sum_through_resets_and_glitches(read, seed):
    """As Home Assistant logs it: at uneven times, and only when it changes."""
    chance = random.Random(seed)
    moment, total, used = WINTER.start + chance.uniform(0, 900), chance.choice([300, 48211.5]), 0
    lines = ["entity_id,state,last_changed"]
    reset_at, glitch_at = chance.sample(range(5, 295, 5), 2)
    for n in range(300):
        stamp = datetime.fromtimestamp(moment, UTC).isoformat(timespec="milliseconds")
        state = chance.choice([f"{total:.3f}"] * 30 + ["unavailable"] * (n % 5 == 2))
        if n == glitch_at < reset_at:
            state = chance.choice(["0", "999999"])
        lines.append(f"sensor.boiler,{state},{stamp}")
        rise = chance.randint(1, 300) / 1000 * (n < 299)
        total, used = (0 if n == reset_at else total) + rise, used + rise
        moment += chance.expovariate(1 / 600) + 2
    found = read(lines, unit="kWh")
    assert sum(found.values) == pytest.approx(used, abs=1e-3)
    assert found.step_s == 900 and min(found.values) >= 0


def test_a_total_is_shared_out_by_time(read):
    states = [("00:00:00", 100), ("00:07:30", 101), ("00:37:30", 105), ("00:40:10", 105.5)]
    lines = ["time,Zählerstand kWh", *(f"2025-01-13 {at},{value}" for at, value in states)]
    assert read(lines).values == pytest.approx([2, 2, 1.5, 0])


def test_a_new_meter_may_begin_anywhere(read):
    for first in 0, 4000, 90000:
        before, after = readings(WINTER)[:100], readings(WINTER, first)[100:]
        found = read(["t,kWh", *(f"{t},{v}" for t, v in before + after)])
        assert found.values[:99] + found.values[100:] == WINTER.values[:99] + WINTER.values[100:]
        assert found.values[99] == 0


@pytest.mark.parametrize("seed", range(40))
def test_amounts_are_never_taken_for_a_total(read, seed):
    chance = random.Random(seed)
    scale = chance.choice([0.1, 1, 10, 60])
    shapes = (
        lambda n: chance.random(),
        lambda n: chance.choice([0, 0, 0, 0.75]),
        lambda n: 1 + n // 24 / 50,  # colder each day
        lambda n: 1 + n % 7 / 10,
        lambda n: 1,
    )
    shape = shapes[seed % len(shapes)]
    values = [round(shape(n) * scale, 4) for n in range(chance.choice([3, 24, 100]))]
    use = Series(WINTER.start, 3600, values)
    assert_same(read(rows("t,kWh", lambda a, b, v: f"{a},{v}")(use)), use)


def test_where_a_total_and_amounts_look_alike_the_reader_asks(read):
    use = Series(WINTER.start, 3600, [n % 24 / 4 for n in range(72)])
    lines = rows("t,kWh", lambda a, b, v: f"{a},{v}")(use)
    with pytest.raises(UserError, match="--demand-totals yes or no"):
        read(lines)
    assert read(lines, totals="no") == use
    assert sum(read(lines, totals="yes").values) == 3 * 5.75


def test_several_sensors_are_not_mixed(read):
    lines = ["entity_id,state,last_changed"]
    for name, first in ("sensor.a", 10), ("sensor.b", 7000):
        lines += [f"{name},{v},{t}" for t, v in readings(WINTER, first)]
    with pytest.raises(UserError, match=r"--demand-rows sensor\.a or sensor\.b"):
        read(lines, unit="kWh")
    assert_same(read(lines, unit="kWh", rows="sensor.b"), WINTER)


def test_a_logged_power_or_temperature_holds_until_the_next(read):
    states = [("00:00:10", 0), ("00:07:30", 120), ("00:22:30", 0), ("00:40:10", 0)]
    lines = ["time,state", *(f"2025-01-13 {at},{value}" for at, value in states)]
    assert read(lines, unit="kW").values[:3] == pytest.approx([15, 15, 0])
    steady = [line.replace(",0", ",120") for line in lines]
    assert read(steady, TEMPERATURE, unit="C").values[1] == 120


def test_one_register_alone_is_not_filled_up(read):
    for fill_gaps in False, True:
        with pytest.raises(UserError, match=r"'Afname Nacht' hold the rest.*-rows Afname$"):
            read(list(two_registers(WINTER)), rows="Afname Dag", fill_gaps=fill_gaps)
    assert not any(read(list(two_registers(WINTER)), rows="Injectie").values)


@pytest.mark.parametrize("rows_wanted", [None, "Pobór szczyt"])
def test_registers_with_unknown_names_show_by_taking_turns(read, rows_wanted):
    def row(a, b, v):
        return f"{a},Pobór {'szczyt' if a.hour > 6 else 'poza'},{v}\n{a},Wydanie,0"

    lines = rows("t,register,kWh", row)(WINTER)
    with pytest.raises(UserError, match=r"--demand-rows 'Pobór'( or Wydanie)?$"):
        read(lines, rows=rows_wanted, fill_gaps=True)
    assert_same(read(lines, rows="Pobór"), WINTER)


def test_one_tariff_s_column_alone_is_not_filled_up(read):
    def row(a, b, v):
        return f"{a},{v}," if register(a) == "Dag" else f"{a},,{v}"

    lines = rows("t,Day kWh,Night kWh", row)(WINTER)
    with pytest.raises(UserError, match=r"holds the rest, so give --demand-column 2\+3"):
        read(lines, column="day", fill_gaps=True)
    assert_same(read(lines), WINTER)


def test_a_heater_that_runs_at_midnight_is_no_day_sum(read):
    use = Series(WINTER.start, 3600, [3 * (n % 24 == 0) for n in range(49)])
    assert read(rows("t,kWh", lambda a, b, v: f"{a},{v}")(use)) == use


def test_a_few_growing_draws_are_no_total(read):
    draws = ["07:01,5", "07:03,8", "12:11,12", "19:32,40"]
    assert sum(read(["time,litres", *(f"2025-01-13 {draw}" for draw in draws)]).values) == 65


def test_a_few_readings_by_hand(read):
    taken = [("13 00:00", 100), ("13 05:13", 101), ("13 17:47", 104), ("14 00:00", 109.6)]
    found = read(["time,kWh", *(f"2025-01-{at},{value}" for at, value in taken)])
    assert (found.start, sum(found.values)) == (WINTER.start, pytest.approx(9.6))


def test_a_heater_s_young_meter_is_asked_about(read):
    use = Series(WINTER.start, 3600, [60 + 2 * (n > 3) + 3 * (n > 20) for n in range(25)])
    with pytest.raises(UserError, match="--demand-totals yes or no"):
        read(rows("t,kWh", lambda a, b, v: f"{a},{v}")(use))


def test_a_long_gap_in_use_is_filled_from_the_day_before(read, capsys):
    lines = rows("t,kWh", lambda a, b, v: f"{a},{v}")(WINTER)
    del lines[121:161]
    with pytest.raises(UserError, match="--demand-gaps zero"):
        read(lines)
    assert read(lines, fill_gaps=True).values[120:160] == WINTER.values[24:64]
    assert "40 of 192 slots are filled in" in capsys.readouterr().err
    assert read(lines, gaps="zero").values[120:160] == [0] * 40


@pytest.mark.parametrize(
    "spoil",
    [
        lambda a, v: f"{a:%F %R};error",
        lambda a, v: f"{a:%F %R};-1",
        lambda a, v: f"{a:%F %R};0,5",
        lambda a, v: f"{a:%F %R};{v};7",
        lambda a, v: f"{a:%F} 25:00;{v}",
        lambda a, v: f"2025-02-30 {a:%R};{v}",
        lambda a, v: f"{a:%F %R};{v}\n{a:%F %R};7.5",
        lambda a, v: f"{a:%F %R};{v}\n{a:%F %H}:{a.minute + 4:02};7.5",
        lambda a, v: f"{a:%F %R};99999.5",
    ],
)
@pytest.mark.parametrize("at", [96, 140, 191])
def test_a_bad_row_stops_only_a_period_that_holds_it(write, spoil, at):
    lines = rows("t;kWh", lambda a, b, v: f"{a:%F %R};{v}")(WINTER)
    start, _, value = list(slots(WINTER))[at]
    lines[at + 1] = spoil(start, value)
    found = read_file(write(lines), DEMAND, ReadOptions("Europe/Vienna"))
    midnight = WINTER.start + 86400
    assert found.series(WINTER.start, midnight) == WINTER.between(WINTER.start, midnight)
    with pytest.raises(UserError, match=f"line ({at + 2}|{at + 3}):"):
        found.series(midnight, WINTER.end)


@pytest.mark.parametrize(
    ("heading", "litres"),
    [("Liter", 6), ("flow_l_per_h", 1.5), ("l/min", 90), ("Water (m³)", 6000), ("water dl", 0.6)],
)
def test_water(write, heading, litres):
    lines = rows(f"t,{heading}", lambda a, b, v: f"{a},{6 * (a.hour == 7)}")(WINTER)
    found = read_file(write(lines), DEMAND, ReadOptions())
    assert found.in_litres and max(found.series().values) == pytest.approx(litres)


def test_litres_give_way_to_heat_but_not_to_a_house_s_load(read):
    lines = rows("t,litres,heat_kwh", lambda a, b, v: f"{a},7,{v}")(WINTER)
    assert_same(read(lines), WINTER)
    with pytest.raises(UserError, match="2 'litres', 3 'load_kwh'; choose one"):
        read([line.replace("heat", "load") for line in lines])


@pytest.mark.parametrize("heading", ["hot_water", "DHW", "Warmwasser", "eau chaude"])
def test_hot_water_without_a_unit_is_not_passed_over_for_a_house_s_load(read, heading):
    lines = rows(f"t,load_w,{heading}", lambda a, b, v: f"{a},400,{v}")(WINTER)
    with pytest.raises(UserError, match=f"2 'load_w', 3 '{heading}'; choose one"):
        read(lines)
    assert_same(read(lines, column=heading, unit="kWh"), WINTER)
    assert set(read(lines, LOAD).values) == {0.1}


def test_cubic_metres_are_not_taken_for_water_unasked(read):
    with pytest.raises(UserError, match="--demand-unit"):
        read(rows("t,Verbrauch m³", lambda a, b, v: f"{a},{v}")(WINTER))


def test_a_list_of_draws_covers_whole_days(read):
    draws = ["13 07:01:10,8", "13 07:01:50,2", "13 07:02:00,5", "14 19:30:00,40"]
    found = read(["time,litres", *(f"2025-01-{draw}" for draw in draws)])
    assert (found.start, found.end) == (WINTER.start, WINTER.end)
    assert {n: v for n, v in enumerate(found.values) if v} == {421: 10, 422: 5, 2610: 40}


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (["     0", "    90", "     0", "    30"], {"step_min": 1, "unit": "l/h"}),
        (["Liter", "0", "1,5", "0", "0,5"], {"step_min": 1}),
        (["Liter", "", "0", "", "1.5", "", "0", "", "0.5"], {"step_min": 1}),
        (["minute_of_year,litres", "0,0", "1,1.5", "2,0", "3,0.5"], {}),
    ],
)
def test_values_without_times(read, lines, options):
    with pytest.raises(UserError, match="--demand-start"):
        read(lines)
    found = read(lines, start=datetime(2025, 1, 13), **options)
    assert found == Series(WINTER.start, 60, [0, 1.5, 0, 0.5])


def test_an_empty_line_in_a_bare_column_shifts_nothing(read):
    with pytest.raises(UserError, match="no value from 2025-01-13 02:00 to 2025-01-13 03:00"):
        read(["kWh", "1", "2", "", "1", "2"], start=datetime(2025, 1, 13), step_min=60)


def test_a_house_s_load_and_solar_power_find_their_columns(read):
    lines = rows("t,load_w,pv_w", lambda a, b, v: f"{a},400,{2000 if a.hour == 12 else ''}")(WINTER)
    assert sum(read(lines, LOAD).values) == pytest.approx(19.2)
    assert sum(read(lines, SOLAR).values) == 4


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (lambda a, v: v * 3000, "the unit may be wrong: add --demand-unit Wh"),
        (lambda a, v: 8000, "running total: add --demand-totals yes"),
    ],
)
def test_a_demand_beyond_any_building_stops_with_its_likely_cause(read, value, cause):
    lines = rows("t,kWh", lambda a, b, v: f"{a},{value(a, v)}")(WINTER)
    with pytest.raises(UserError, match="far beyond any building.*" + cause):
        read(lines)
    assert max(read(lines, totals="no").values) > 2000


def test_damage_never_crashes_the_reader(read):
    chance = random.Random(2)
    short = WINTER.between(WINTER.start + 20 * 3600, WINTER.start + 25 * 3600)
    texts = [("\n".join(lines(short)), options) for lines, options in KINDS.values()]
    texts.append(("minute,l\n1,2\n5,3\n900,4", {"start": datetime(2025, 1, 13)}))
    texts.append(("kWh\n1\n2\n1", {"start": datetime(2025, 1, 13), "step_min": 15}))
    found = 0
    for _ in range(500):
        original, options = chance.choice(texts)
        text = list(original)
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(text))
            text[at : at + chance.choice([0, 1, 3, 200])] = chance.choice('01239;;,.:-+ \n\n"eä')
        try:
            series = read("".join(text), **options)
        except UserError as error:
            assert "\n" not in str(error) and "{kind}" not in str(error)
        else:
            found += 1
            assert 3600 % series.step_s == 0 and min(series.values) >= 0
    assert 20 < found < 400
