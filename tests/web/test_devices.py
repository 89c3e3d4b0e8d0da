"""Network relays and meters on the page: finding them, trying them, and what the overview shows."""

import re
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from spotheat_host.simulation.house import House, SyntheticLoad, SyntheticSolar
from spotheat_host.virtual import rig
from spotheat_host.virtual.devices import make_meter, make_relay
from web_rig import UNIT, get, give_password, post, press, served, skip, unfold

SECRET = "the-relays-own-secret"
SWITCH = {"kind": "tasmota", "host": rig.RELAY_HOST, "password": SECRET}


def overheard(board, address):
    """Puts a Tasmota, whose password travels in the clear, at an address. Gives its requests."""
    device, requests = make_relay("tasmota", password=SECRET), []
    answer = device.answer
    device.answer = lambda request, now: requests.append(request) or answer(request, now)
    board.attach(device, address)
    return requests


@pytest.mark.parametrize("address", [("other.virtual", 80), (rig.RELAY_HOST, 81)])
def test_a_stored_password_goes_to_no_other_address(address):
    with served({"switch": SWITCH}) as board:
        requests = overheard(board, address)
        own = post(board, "device", {"switch": {"host": rig.RELAY_HOST}})
        assert (own.json["kind"], own.json["problem"]) == ("tasmota", "")
        moved = {"kind": "tasmota", "host": address[0], "port": address[1]}
        for route in ("device", "click"):
            assert post(board, route, {"switch": moved}).json["cause"] == "switch_password"
        assert post(board, "settings", {"switch": moved}).json["result"] == "restart"
        asked = len(requests)
        skip(board, 120)
        assert len(requests) > asked > 0
        assert SECRET not in repr(requests) + board.printed + own.body.decode()


@pytest.fixture(scope="module")
def board():
    with served({"sensors": []}, thermostat_c=80) as board:
        yield board
        assert "Traceback" not in board.printed and "web-failed" not in board.printed


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ({}, "either"),
        ({"tank": {}}, "only"),
        ({"switch": {}}, "address"),
        ({"switch": []}, "switch"),
        ({"switch": {"host": "relay\r\nX: y"}}, "switch.host"),
        ({"meter": {"kind": "json", "host": "meter", "path": "/a b"}}, "meter.path"),
    ],
    ids=str,
)
def test_what_is_typed_is_checked_as_a_setting_is(board, body, named):
    reply = post(board, "device", body)
    assert reply.status == 400 and named in reply.json["error"]


def test_no_click_at_the_temperature_limit():
    with served({"tank": {"max_c": 48}}) as board:
        reply = post(board, "click", {})
        assert reply.status == 400 and "temperature limit" in reply.json["error"]


def test_a_control_step_does_not_cut_a_click_short():
    changes = {"relay": {"min_rest_s": 60}}
    with served(changes, thermostat_c=80) as board, ThreadPoolExecutor() as pool:
        meter = make_meter("homewizard", grid_w=lambda: board.home.grid_w)
        board.attach(meter, (rig.METER_HOST, 80))
        post(board, "off", {"off": True})
        skip(board, 700)
        click = pool.submit(post, board, "click", {"meter": {"host": rig.METER_HOST}})
        while not (board.home.relay_on or click.done()):
            time.sleep(0.01)
        board.evaluate(f"{UNIT}.heater.note_change()")
        assert click.result().json["reversed"] is False
        assert not board.home.relay_on
        post(board, "off", {"off": False})
        post(board, "boost", {})
        skip(board, 100)
        assert board.home.relay_on


def test_the_temperature_limit_outranks_a_click():
    with rig.virtual_board({"tank": {"max_c": 60}}, thermostat_c=85) as board:
        board.run(300)
        board.evaluate(f"{UNIT}.heater.lend_pin(86400)")
        board.evaluate(f"{UNIT}.heater.board.switch_relay(True)")
        board.run(4 * 3600)
        assert 58 < board.home.peak_c < 63 and not board.home.relay_on


def test_a_unit_without_sensors_says_what_it_goes_by(board, visit):
    page = visit(board)
    expect(page.locator("#amount")).to_contain_text("until the tank's own thermostat")
    expect(page.locator("#facts")).to_contain_text("its temperature cannot be confirmed")
    expect(page.locator("#state")).not_to_contain_text("°C")
    expect(page.locator("#temperature-key")).to_be_hidden()


def test_a_reversed_meter_is_noticed_and_turned(board, visit):
    meter = make_meter("homewizard", grid_w=lambda: board.home.grid_w + 300)
    meter.reversed = True
    board.attach(meter, (rig.METER_HOST, 80))
    post(board, "off", {"off": True})
    skip(board, 700)
    page = visit(board, "#settings")
    unfold(page, "Solar power and peaks")
    page.get_by_label("Can the unit read your grid meter?").select_option("network")
    page.get_by_label("Meter's address").fill("nothing.virtual")
    press(page, "Find it")
    give_password(page)
    expect(page.locator(".error")).to_contain_text("The grid meter cannot be reached")
    page.get_by_label("Meter's address").fill(f"http://{rig.METER_HOST}/")
    press(page, "Find it")
    expect(page.get_by_text("The house exports 300 W.")).to_be_visible()
    press(page, "Test click")
    expect(page.get_by_text("its sign must be turned round")).to_be_visible(timeout=60_000)
    assert not board.home.relay_on
    press(page, "Save changes")
    expect(page.locator("#toast")).to_contain_text("restarts")
    board.run_until(lambda: board.resets, 30, step_s=0.5)
    skip(board, 60)
    saved = get(board, "settings")["meter"]
    assert (saved["kind"], saved["host"], saved["reversed"]) == ("homewizard", rig.METER_HOST, True)


def test_the_overview_shows_what_is_measured_and_a_meter_gone_stale(visit):
    changes = {
        "sensors": [],
        "switch": {"kind": "shelly", "host": rig.RELAY_HOST},
        "meter": {"kind": "homewizard", "host": rig.METER_HOST},
        "peak": {"limit_kw": 9},
    }
    solar = SyntheticSolar(10, 1, "Europe/Vienna", sunshine=1.0)
    house = House(SyntheticLoad(10, 1, "Europe/Vienna"), solar)
    with served(changes, start=rig.START + 12 * 3600, after_s=1200, house=house) as board:
        page = visit(board)
        expect(page.locator("#relay")).to_have_text("Heater on · 3.0 kW")
        expect(page.locator("#totals")).to_contain_text(re.compile(r"kWhmeasuredSolar share\d+ %"))
        expect(page.locator("#totals")).to_contain_text("solar at its export price")
        facts = page.locator("#facts")
        expect(facts).to_contain_text(re.compile(r"The houseexports .* so farthe limit is 9.0 kW"))
        expect(facts).to_contain_text("confirms only that the tank's own thermostat was reached")

        board.meter.fault = "gone"
        skip(board, 300)
        page.evaluate("refresh()")
        expect(facts).to_contain_text("no fresh reading")
        expect(page.locator("#alarms")).to_contain_text("The grid meter cannot be reached")
        expect(page.locator("#events")).to_contain_text("The grid meter cannot be reached")
