"""A new owner's way from the demo's empty unit to a first plan, in Chromium."""

import contextlib
import time

from playwright.sync_api import expect

from spotheat_host.simulation.prices import synthetic_prices
from spotheat_host.virtual import lan, rig
from spotheat_host.virtual.scene import Scene
from spotheat_host.virtual.serving import serve
from web_rig import MARKUP, NO_SETTINGS, PASSWORD, get, post, press, skip

ASKED = [
    *("Network", "Wi-Fi password", "Where you live", "How is the heater switched?"),
    *("Volume (litres)", "Heater's power (W)", "People who use it"),
    *("Kind of tariff", "Fee (EUR per kWh)", "VAT (%)", "New password", "The same again"),
]


def test_from_an_empty_unit_with_a_network_relay(visit):
    now = int(time.time())
    scene = Scene(synthetic_prices(now - 86400, 5), True, "EUR", "Europe/Vienna", now, now)
    with serve(scene, empty=True) as demo:
        (unit,), given = demo.units, demo.set_up
        board, relay = unit.board, unit.board.relay
        board.home.sensor_faults = dict.fromkeys(range(4), "unplugged")
        relay.initial_state, relay.probes_c = "on", lambda: [51.5]
        page = visit(unit, width=320)
        expect(page.locator("label:visible")).to_have_text(ASKED)
        assert page.locator("html").evaluate("root => root.scrollWidth") <= 320

        page.get_by_label("Network", exact=True).fill(given["ssid"])
        page.get_by_label("Wi-Fi password").fill(given["wifi_password"])
        page.get_by_label("Where you live").select_option(label="Austria")
        page.get_by_label("How is the heater switched?").select_option("network")
        page.get_by_label("Relay's address").fill(given["relay_host"])
        press(page, "Find it")
        findings = page.locator(".findings").first
        expect(findings).to_contain_text("It is off · 0 W · probe 1: 51.5 °C")
        expect(findings.locator(".alarm")).to_contain_text("power")
        relay.probes_c = lambda: [52.5]
        expect(findings).to_contain_text("52.5 °C")
        press(page, "Test click")
        expect(page.get_by_label("Heater's power")).to_have_value("3000")
        assert not relay.on

        page.get_by_label("People who use it").select_option("4")
        page.get_by_label("Fee (EUR per kWh)").fill("12")
        page.get_by_label("New password").fill(PASSWORD)
        page.get_by_label("The same again").fill(PASSWORD)
        press(page, "Save and start")
        press(page, "Use this")
        expect(page.locator("#editor")).to_contain_text("Set-up is done")

        expect(page.locator("rect.planned").first).to_be_attached(timeout=90_000)
        expect(page.locator("#footer")).to_contain_text("ynthetic")
        expect(page.locator("#footer")).not_to_contain_text("Energy-Charts")
        settings = get(board, "settings")
        assert (settings["switch"]["kind"], settings["prices"]["zone"]) == ("shelly", "AT")
        assert (settings["tank"]["people"], settings["tariff"]["fee_per_kwh"]) == (4, 0.12)
        assert [sensor["probe"] for sensor in settings["sensors"]] == [1]


def test_from_an_empty_unit_with_wired_sensors_and_slips(visit):
    with rig.virtual_board(files=NO_SETTINGS) as board, contextlib.ExitStack() as stack:
        board.lan.networks[MARKUP] = lan.PASSWORD
        board.run(5)
        stack.enter_context(board.running())
        page = visit(board)
        expect(page.locator("datalist option").first).to_have_attribute("value", MARKUP)
        page.get_by_label("Network", exact=True).fill(MARKUP)
        page.get_by_label("Wi-Fi password").fill(lan.PASSWORD)
        press(page, "Save and start")
        expect(page.locator(".error")).to_contain_text("Choose where you live")
        page.get_by_label("Where you live").select_option(label="Austria")
        page.get_by_label("Heater's power").fill("3")
        press(page, "Save and start")
        expect(page.locator(".error")).to_contain_text("from 100 to 100000 W")
        page.get_by_label("Heater's power").fill(str(rig.SETTINGS["tank"]["power_w"]))
        page.get_by_label("New password").fill(PASSWORD)
        press(page, "Save and start")
        expect(page.locator(".error")).to_have_text("The two passwords differ.")
        page.get_by_label("The same again").fill(PASSWORD)
        press(page, "Save and start")
        expect(page.locator("#editor")).to_contain_text(f"Join {MARKUP} with this phone")

        skip(board, 400)
        settings = get(board, "settings")
        assert (settings["wifi"]["ssid"], settings["tank"]["power_w"]) == (MARKUP, 3000)
        assert len(settings["sensors"]) == 2 and get(board, "status")["alarms"] == []
        assert post(board, "boost").status == 200
