from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from control_rig import at, make_settings
from spotheat import timezones
from spotheat.control.localtime import day_name, is_blocked, local_minute, month


def assert_agrees(settings, minutes):
    zone = ZoneInfo(settings.active_timezone)
    for minute in minutes:
        true = datetime.fromtimestamp(minute * 60, zone)
        local = local_minute(settings, minute)
        assert local - minute == true.utcoffset().total_seconds() // 60, true
        assert (month(local), day_name(local)) == (true.month, true.strftime("%a").lower()), true


@pytest.mark.parametrize("name", timezones.names())
def test_every_zone_agrees_with_zoneinfo(name):
    first = at("2025-01-01") // 60
    assert_agrees(make_settings(timezone=name), range(first, first + 4 * 525600, 4999))


def test_the_changes_are_right_to_the_minute_until_2099():
    for year in range(2020, 2100):
        for first in (f"{year}-03-22 01:00", f"{year}-10-22 01:00"):
            days = [at(first, "UTC") // 60 + day * 1440 for day in range(14)]
            assert_agrees(make_settings(), [minute + shift for minute in days for shift in (-1, 0)])


def test_a_window_over_midnight_belongs_to_the_day_it_begins():
    settings = make_settings(blocked=[{"start": "22:00", "end": "06:00", "days": ["fri"]}])
    times = ("16 05:00", "16 21:59", "16 22:00", "17 05:59", "17 06:00", "17 23:00")
    blocked = [is_blocked(settings, at("2026-01-" + time) // 60) for time in times]
    assert blocked == [False, False, True, True, False, False]
