import copy
import json
import random

import pytest

from spotheat.settings import Settings, SettingsError
from spotheat_host.micropython import run_script

SECRET = "hunter2-hunter2"
FULL = Settings.from_dict(
    {
        "sensors": [{"height": 0.3}],
        "tariff": {"windows": [{"fee_per_kwh": 0.1, "start": "22:00", "months": [1, 2]}]},
        "ready_by": [{"time": "06:30", "days": ["mon"]}],
        "blocked": [{"start": "17:00", "end": "19:00"}],
        "wifi": {"ssid": "Café", "password": SECRET},
    }
).to_dict(secrets=True)
JUNK = [None, True, False, -1, 0, 1, 0.5, 61, 1e30, 2**70, "", "x", "24:00", "7:5", "é" * 40]
JUNK += ["a\nb", [], [1], [[]], ["mon", "mon"], [{}], {}, {"x": SECRET}, "Europe/Oslo", "SE3"]


def mutations(count):
    chance = random.Random(1)
    for _ in range(count):
        raw = node = copy.deepcopy(FULL)
        while True:
            key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not isinstance(node[key], dict | list) or not node[key] or chance.random() < 0.15:
                break
            node = node[key]
        if chance.random() < 0.1:
            del node[key]
        else:
            node[key] = chance.choice(JUNK)
        yield raw


def verdict(raw):
    try:
        return Settings.from_dict(raw).to_dict(secrets=True)
    except SettingsError as error:
        assert str(error).startswith(error.path)
        assert SECRET not in str(error)
        return error.path


def test_any_change_is_refused_by_name_or_survives_a_round_trip():
    verdicts = [verdict(raw) for raw in mutations(1500)]
    accepted = [one for one in verdicts if isinstance(one, dict)]
    assert 150 < len(accepted) < 750
    assert all(verdict(one) == one for one in accepted)


def test_micropython_gives_the_same_verdicts():
    script = """
import json, sys
from spotheat.settings import Settings, SettingsError
for line in sys.stdin:
    try:
        print(json.dumps(Settings.from_dict(json.loads(line)).to_dict(secrets=True)))
    except SettingsError as error:
        print(json.dumps(error.path))
"""
    cases = list(mutations(500))
    printed = run_script(script, stdin="".join(json.dumps(raw) + "\n" for raw in cases))
    assert [json.loads(line) for line in printed.splitlines()] == [verdict(raw) for raw in cases]


@pytest.mark.parametrize(
    ("raw", "path"),
    [
        ({"tank": {"max_c": 61}}, "tank.max_c"),
        ({"tank": {"min_c": 58}}, "tank.max_c"),
        ({"tank": {"litres": float("nan")}}, "tank.litres"),
        ({"tank": {"liters": 200}}, "tank.liters"),
        ({"sensors": [{}]}, "sensors[0].height"),
        ({"ready_by": [{"time": "25:00"}]}, "ready_by[0].time"),
        ({"timezone": "America/Lima"}, "timezone"),
        ({"switch": {"kind": "shelly"}}, "switch.host"),
        ({"sensors": [{"height": 0.5, "probe": 1}]}, "sensors"),
        ({"meter": {"kind": "json", "host": "meter"}}, "meter.path"),
        ({"meter": {"kind": "mqtt", "topic": "grid"}}, "meter.kind"),
        ({"peak": {"interval_min": 30}}, "peak.interval_min"),
    ],
)
def test_a_wrong_setting_is_named(raw, path):
    assert verdict(raw) == path


@pytest.mark.parametrize("typed", ["de-lu", "De-Lu", "DE-LU"])
def test_a_zone_is_taken_in_any_letter_case(typed):
    settings = Settings.from_dict({"prices": {"zone": typed}})
    assert (settings.prices.zone, settings.active_timezone) == ("DE-LU", "Europe/Berlin")


def test_a_refusal_describes_the_text_that_is_wanted_and_lists_no_characters():
    with pytest.raises(SettingsError, match=r"a name or address such as") as refused:
        Settings.from_dict({"mqtt": {"host": "mqtt://broker"}})
    assert "abcdef" not in str(refused.value)


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        ({}, None),
        ({"hygiene": {"temperature_c": 65}}, "hygiene temperature of 65 °C cannot be reached"),
        ({"hygiene": {"temperature_c": 65, "enabled": False}}, None),
        ({"ready_by": [{"time": "06:00", "temperature_c": 62}]}, "ready-by temperature of 62"),
        ({"tariff": {"fee_per_kwh": 12}}, "write 0.12"),
        ({"tariff": {"windows": [{"fee_per_kwh": 8}]}}, "write 0.08"),
        ({"tariff": {"fee_per_kwh": 2.5}, "prices": {"zone": "SE3"}}, None),
        ({"tariff": {"fee_per_kwh": 75}, "prices": {"zone": "SE3"}}, "75 SEK per kWh"),
    ],
)
def test_doubtful_settings_load_with_a_warning(raw, words):
    warnings = Settings.from_dict(raw).warnings
    assert [words in warning for warning in warnings] == ([True] if words else [])


def test_secrets_are_left_out_unless_asked_for():
    assert SECRET not in json.dumps(Settings.from_dict(FULL).to_dict())
