import gzip
import json
import urllib.request

import pytest

from spotheat.schema import DAY_NAMES
from spotheat.settings import Settings
from spotheat_host.deploy.page import forms_script, page_html
from spotheat_host.deploy.settings_reference import describe
from spotheat_host.virtual import lan, rig
from web_rig import PASSWORD, UNIT, WEB, crash_into_safe_mode, get, post, send, served, skip

FULLEST = {
    "web": WEB,
    "prices": {"zone": "AT", "entsoe_token": "secret-token", "feeds": ["energy-charts"]}
    | {"url": "https://prices.example/secret-path"},
    "mqtt": {"host": "broker.virtual", "password": "secret-of-the-broker"},
    "ready_by": [{"time": f"0{hour}:30", "temperature_c": 45} for hour in range(5, 9)],
    "blocked": [{"start": "01:00", "end": "01:15", "days": list(DAY_NAMES)}] * 4,
    "tariff": {"windows": [{"fee_per_kwh": 0.25, "start": "17:00"}] * 8},
    "peak": {"limit_kw": 5, "windows": [{"start": "07:00"}] * 2},
    "switch": {"host": "relay.example", "password": "secret-of-the-relay"},
    "meter": {"host": "meter.example", "password": "secret-of-the-meter", "path": "/" + "p" * 127},
}


@pytest.fixture(scope="module")
def board():
    with served(after_s=26 * 3600) as board:
        yield board
        assert not board.resets
        assert "failed" not in board.printed and "Traceback" not in board.printed


def test_the_page_comes_packed_or_plain(board):
    packed = send(board, "GET", "/", headers={"Accept-Encoding": "gzip, deflate"})
    assert packed.headers["Content-Encoding"] == "gzip"
    assert gzip.decompress(packed.body).decode() == page_html()
    plain = send(board, "GET", "/?from=bookmark")
    assert plain.body.decode() == page_html()
    assert plain.headers["X-Frame-Options"] == "DENY"
    assert send(board, "GET", "/forms.js").body.decode() == forms_script()


def test_status_and_tables(board):
    status = get(board, "status")
    assert status["relay"] is board.home.relay_on and status["reason"]
    plan, history, days = (get(board, name)[name] for name in ("plan", "history", "days"))
    assert plan[0]["start"] <= status["now"] < plan[0]["start"] + plan[0]["step_s"]
    assert any(slot["heating_share"] for slot in plan)
    assert len(history) >= 95 and all(20 < row["temperature_c"] < 80 for row in history)
    assert sum(day["energy_kwh"] for day in days) == pytest.approx(status["energy_kwh"], abs=0.01)


def test_boost_needs_the_password_and_switches_the_relay(board):
    refused = post(board, "boost", password=None)
    assert refused.status == 401 and refused.headers["WWW-Authenticate"].startswith("Basic")
    assert post(board, "boost", password="wrong").status == 401
    assert get(board, "status")["mode"] == "auto"

    post(board, "off", {"off": False})  # a step, since a boost counts from the last one
    assert post(board, "boost").json == {"result": "applied"}
    status = get(board, "status")
    assert status["boost_until"] - status["now"] == pytest.approx(3600, abs=30)
    board.run_until(lambda: skip(board, 30) or board.home.relay_on, 700, step_s=0)

    bearer = {"Authorization": f"Bearer {PASSWORD}".encode()}
    assert send(board, "POST", "/api/boost", {"minutes": 0}, bearer).status == 200
    assert get(board, "status")["mode"] == "auto"


def test_the_answer_to_a_change_waits_for_the_step_that_acts_on_it(board):
    for off in (True, False):
        skip(board, 700)  # past the relay's shortest run and rest
        steps = board.evaluate(f"{UNIT}.heater.steps")
        assert post(board, "off", {"off": off}).status == 200
        assert board.evaluate(f"{UNIT}.heater.steps") > steps
        assert (get(board, "status")["reason"] == "off") == off


def test_doubtful_settings_are_saved_with_a_warning(board):
    (warning,) = post(board, "settings", {"hygiene": {"temperature_c": 80}}).json["warnings"]
    assert "80 °C" in warning and get(board, "status")["warnings"] == [warning]
    assert post(board, "settings", {"hygiene": None}).json == {"result": "applied"}


def test_urllib_answers_the_challenge(board):
    passwords = urllib.request.HTTPPasswordMgrWithDefaultRealm()
    passwords.add_password(None, board.url, "me", PASSWORD)
    opener = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPBasicAuthHandler(passwords)
    )
    with opener.open(board.url + "/api/boost", b'{"minutes": 0}') as reply:
        assert json.load(reply) == {"result": "applied"}


def test_away_and_off(board):
    until = board.now + 86400
    assert post(board, "away", {"until": until}).status == 200
    assert get(board, "status")["away_until"] == until
    assert post(board, "away", {"until": 0}).status == 200
    assert post(board, "off", {"off": True}).status == 200
    assert get(board, "status")["mode"] == "off"
    assert post(board, "off", {"off": False}).status == 200
    assert get(board, "status")["mode"] == "auto"


@pytest.mark.parametrize(
    ("body", "named"),
    [
        (b'{"minutes": 100000}', "minutes"),
        (b'{"minutes": "30"}', "minutes"),
        (b'{"minuets": 30}', "minutes"),
        (b"minutes=30", "JSON"),
        (b'{"minutes": }', "JSON"),
        (b'{"minutes": 1,5}', "JSON"),
        (b'{"minutes" 30}', "JSON"),
        (b'{"minutes": 0, "minutes": 30}', "JSON"),
        (b'{"minutes": 30', "JSON"),
        (b'{"minutes": "\xff"}', "JSON"),
        (b"{[1]: 2}", "JSON"),
        (b"[]", "JSON"),
        (b"[" * 3000, "JSON"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_command_changes_nothing(board, body, named):
    reply = post(board, "boost", body)
    assert reply.status == 400 and named in reply.json["error"]
    assert get(board, "status")["mode"] == "auto"


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/data/settings.json", 404),
        ("GET", "/api/" + "x" * 400, 404),
        ("POST", "/api/limits", 404),
        ("GET", "/api/boost", 404),
        ("POST", "/api/status", 404),
        ("DELETE", "/api/settings", 405),
        ("POST", "/api/setup", 403),
        ("POST", "/api/setup/click", 403),
        ("POST", "/api/setup/wifi", 403),
        ("POST", "/api/device", 401),
        ("POST", "/api/click", 401),
    ],
    ids=lambda value: str(value)[:20],
)
def test_other_routes_are_refused_in_json(board, method, path, status):
    reply = send(board, method, path)
    assert reply.status == status and reply.json["error"]


def test_a_bad_setting_is_named_and_changes_nothing(board):
    before = get(board, "settings")
    reply = post(board, "settings", {"tank": {"litres": 150}, "sensors": [{"height": 7}]})
    assert (reply.status, reply.json["setting"]) == (400, "sensors[0].height")
    assert get(board, "settings") == before


def test_the_password_cannot_be_lost_through_the_settings(board):
    for web in (None, {"password_hash": None}, {"password_hash": "other"}):
        assert post(board, "settings", {"web": web}).json == {"result": "applied"}
    assert post(board, "boost", {"minutes": 0}).status == 200


def secret_names(fields):
    for field in fields:
        yield from secret_names(field.get("fields", ()))
        if field["kind"] == "secret":
            yield field["name"]


def test_the_fullest_settings_go_out_without_secrets_and_come_back():
    with served(FULLEST) as board:
        shown = get(board, "settings")
        assert shown == Settings.from_dict(rig.settings_with(FULLEST)).to_dict()
        refusal = post(board, "settings", {"wifi": {"password": "secret" * 20}})
        assert refusal.json["setting"] == "wifi.password"
        seen = json.dumps([shown, get(board, "status"), refusal.json]) + board.printed
        for hidden in ("secret", lan.PASSWORD, "pbkdf2"):
            assert hidden not in seen
        assert not any(f'"{name}":' in seen for name in secret_names(describe()))

        as_saved_on_windows = json.dumps(shown).encode("utf-8-sig") + b"\r\n"
        assert post(board, "settings", as_saved_on_windows).json == {"result": "applied"}
        assert board.evaluate(f"{UNIT}.heater.settings.mqtt.password") == "secret-of-the-broker"
        assert not board.resets


@pytest.mark.parametrize("heap_kb", [190, 300])
def test_a_change_keeps_the_history_and_the_shortest_run(heap_kb):
    with served(after_s=4 * 3600, heap_kb=heap_kb) as board:
        post(board, "boost")
        board.run_until(lambda: skip(board, 30) or board.home.relay_on, 700, step_s=0)
        post(board, "off", {"off": False})
        held = f"{UNIT}.heater.controller.guards.relay.held_s"
        history, held_s = get(board, "history"), board.evaluate(held)
        assert post(board, "settings", {"tank": {"power_w": 1}}).status == 400
        assert post(board, "settings", {"tank": {"power_w": 2900}}).json == {"result": "applied"}
        assert get(board, "settings")["tank"]["power_w"] == 2900
        kept = get(board, "history")["history"]
        assert all(row in kept for row in history["history"][1:])  # a quarter may have ended
        assert board.evaluate(held) == pytest.approx(held_s, abs=30)
        skip(board, 60)
        assert board.home.relay_on and not board.resets


def test_a_new_password_replaces_the_old():
    with served() as board:
        assert "8 to 64" in post(board, "password", {"password": "short"}).json["error"]
        escaped = json.dumps({"password": "new 🔥 password"})
        assert "escapes" in post(board, "password", escaped).json["error"]
        assert post(board, "password", {"password": "new 🔥 password"}).json["result"] == "restart"
        skip(board, 60)
        assert len(board.resets) == 1
        assert post(board, "boost").status == 401
        assert post(board, "boost", password="new 🔥 password").status == 200
        stored = b"".join(board.flash.read_files().values())
        assert "new 🔥 password".encode() not in stored


def test_a_wrong_network_is_undone():
    with served() as board:
        assert post(board, "settings", {"wifi": {"ssid": "other"}}).json == {"result": "trial"}
        skip(board, 400)
        assert len(board.resets) == 2
        assert get(board, "settings")["wifi"]["ssid"] == lan.SSID


def test_without_a_password_nothing_changes():
    with served({"web": {}}) as board:
        for password, status in ((None, 401), ("anything", 403)):
            reply = post(board, "boost", password=password)
            assert reply.status == status and "--new-password" in reply.json["error"]
        assert post(board, "password", {"password": "my own choice"}).status == 403


def test_safe_mode_still_answers():
    with served() as board:
        crash_into_safe_mode(board)
        assert "safe_mode" in get(board, "status")["alarms"]
        assert get(board, "plan") == {"plan": [], "runs": []}
        assert "safe mode" in post(board, "boost").json["error"]
