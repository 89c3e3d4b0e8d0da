"""What is refused before any unit hears of it."""

from datetime import datetime
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest

from spotheat_host.errors import UserError
from spotheat_host.fleet.changes import read_changes
from spotheat_host.fleet.limits import Limit, Refusal, describe, read_window, removing
from spotheat_host.virtual.lan import free_port

VIENNA = ZoneInfo("Europe/Vienna")


def at(text):
    return int(datetime.fromisoformat(text).timestamp())


@pytest.mark.parametrize(
    ("first", "last", "start", "end"),
    [
        ("17:00", "19:00", "2026-10-24T17:00+02", "2026-10-24T19:00+02"),
        ("now", "24:00", "2026-10-24T12:00+02", "2026-10-25T00:00+02"),
        ("12:00", "13:00", "2026-10-24T12:00+02", "2026-10-24T13:00+02"),
        ("22:00", "6:00", "2026-10-24T22:00+02", "2026-10-25T06:00+01"),
        ("11:00", "13:00", "2026-10-25T11:00+01", "2026-10-25T13:00+01"),
        ("2026-10-25T02:00+01:00", "2026-10-25 04:00", "2026-10-25T01:00Z", "2026-10-25T03:00Z"),
    ],
)
def test_a_window_is_read_in_local_time(first, last, start, end):
    assert read_window(first, last, VIENNA, at("2026-10-24T12:07+02")) == (at(start), at(end))


@pytest.mark.parametrize(
    ("first", "last", "cause"),
    [
        ("02:30", "05:00", "the clocks change"),
        ("17:10", "19:00", "quarter-hour"),
        ("25:00", "19:00", "is no time"),
        ("2026-10-26", "19:00", "is no time"),
        ("now", "2026-10-26T12:00", "at most 24 hours"),
        ("2026-10-23T12:00", "2026-10-23T13:00", "in the future"),
        ("2027-10-23T12:00", "13:00", "within 31 days"),
    ],
)
def test_a_bad_window_is_refused(first, last, cause):
    with pytest.raises(UserError, match=cause):
        read_window(first, last, VIENNA, at("2026-10-24T12:07+02"))


@pytest.mark.parametrize(
    ("share", "extra", "effect"),
    [
        (0, 0, "a full block"),
        (0.124, 0, "a full block, as a cap under 12.5 % rounds down to nothing"),
        (0.125, 0, "a cap of 12.5 %"),
        (0.6, 0, "a cap of 50 %, rounded down to eighths"),
        (1, -0.05, "-0.05 per kWh on the price"),
    ],
)
def test_a_limit_is_described_by_what_units_really_do(share, extra, effect):
    limit = Limit(at("2026-10-24T17:00+02"), at("2026-10-24T19:00+02"), share, extra)
    assert describe(limit, VIENNA) == f"From 2026-10-24T17:00 to 2026-10-24T19:00 CEST: {effect}."


def test_one_limit_is_found_by_its_times():
    running, today, tomorrow = held = [
        Limit(at(f"2026-10-{start}"), at(f"2026-10-{start}") + 7200, 0, 0)
        for start in ("24T11:00+02", "24T17:00+02", "25T17:00+01")
    ]

    def without(first, last=None):
        return removing(first, last, VIENNA, at("2026-10-24T12:07+02"))(held)

    assert without("11:00") == without(None, "13:00") == [today, tomorrow]
    assert without("2026-10-25T17:00", "19:00") == [running, today]
    for times, cause in [(["17:00"], "several"), (["11:00", "19:00"], "no such limit")]:
        with pytest.raises(Refusal, match=cause):
            without(*times)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_changes_come_from_a_file_and_the_command_line(tmp_path, encoding):
    file = tmp_path / "changes.json"
    file.write_text('{"wifi": {"password": "größe"}, "tank": {"min_c": 1}}', encoding)
    given = ["tank.min_c=45", "wifi.ssid=123", "mqtt.group=null", 'ready_by=[{"time":"06:30"}]']
    assert read_changes(given, file) == {
        "wifi": {"password": "größe", "ssid": "123"},
        "tank": {"min_c": 45},
        "mqtt": {"group": None},
        "ready_by": [{"time": "06:30"}],
    }


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["set", "--all"], "nothing to change"),
        (["set", "--all", "tank.minc=4"], "is no setting; use tank."),
        (["set", "--all", "tank.min_c=4,5"], "tank.min_c must be a number"),
        (["set", "--all", "hunter2"], "NAME=VALUE"),
        (["set", "--all", "wifi.password=hunter2"], "in a --file"),
        (["limit", "--all", "--block"], "a limit must end"),
        (["limit", "--all", "--clear", "--to", "12:00"], "leave out"),
        (["limit", "--all", "--remove"], "say which limit"),
        (["status", "--ca", __file__], "cannot read a certificate"),
        (["status"], "no broker answers"),
    ],
)
def test_a_bad_option_is_named(fleet, options, cause):
    nobody = SimpleNamespace(address=f"127.0.0.1:{free_port()}", secure=False)
    run = fleet(nobody, *options)
    assert run.status == 1 and cause in run.err and "hunter2" not in run.err
