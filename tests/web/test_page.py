"""The page in headless Chromium, against the firmware on the virtual board."""

import json
import os
import re
import shutil
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect, sync_playwright

from spotheat.messages import ALARMS, REASONS
from spotheat_host.virtual import lan, rig
from web_rig import NO_SETTINGS, PASSWORD, UNIT, crash_into_safe_mode, get, post, served, skip

MARKUP = '<img src=x onerror="alert(1)">'
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
QUIET += " --disable-component-update --disable-sync"

expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET.split())


@pytest.fixture
def visit(browser):
    pages, problems = [], []

    def open_page(board, view="", width=390, **options):
        # The browser is in another time zone than the unit.
        page = browser.new_page(
            viewport={"width": width, "height": 800}, timezone_id="Asia/Tokyo", **options
        )
        own = (board.url, "blob:" + board.url)
        page.on("pageerror", problems.append)
        page.on("request", lambda sent: sent.url.startswith(own) or problems.append(sent.url))
        page.on("console", lambda line: "Policy" in line.text and problems.append(line.text))
        page.goto(f"{board.url}/{view}")
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not problems


@pytest.fixture(scope="module")
def board():
    with served(after_s=30 * 3600) as board:
        yield board
        assert not board.resets


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def give_password(page, password=PASSWORD):
    field = page.get_by_role("dialog", name="Changes need the password").get_by_label("Password")
    field.fill(password)
    field.press("Enter")


@pytest.mark.parametrize(("width", "scheme"), [(320, "light"), (1280, "dark")])
def test_the_overview(board, visit, width, scheme):
    page = visit(board, width=width, color_scheme=scheme)
    expect(page.locator("#reason")).to_have_text(REASONS[get(board, "status")["reason"]])
    expect(page.locator("#headline")).to_contain_text("hot water")
    for drawn in ("rect.price", "rect.heated", "rect.planned", "path.temperature", "rect.saved"):
        expect(page.locator(drawn).first).to_be_attached()
    assert page.locator("html").evaluate("root => root.scrollWidth") <= width
    red = page.locator("body").evaluate("body => getComputedStyle(body).backgroundColor")
    assert (int(re.search(r"\d+", red)[0]) < 128) == (scheme == "dark")

    expect(page.locator("#plan-reading")).to_contain_text("Today 06:00")
    page.locator("#plan-chart").press("ArrowLeft")
    expect(page.locator("#plan-reading")).to_contain_text(re.compile(r"Today 05:45.*°C"))


def test_boost_by_keyboard_then_away(board, visit):
    page = visit(board)
    expect(page.get_by_role("button", name="Boost")).to_be_visible()
    for key in ("Tab", "Tab", "Tab", "Enter", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    give_password(page, "wrong")
    expect(page.get_by_text("That is not the password.")).to_be_visible()
    give_password(page)
    expect(page.locator("#facts")).to_contain_text("Boost untiltoday 07:0")
    press(page, "Stop boost")

    press(page, "Away")
    page.get_by_label("Back on").fill("2026-11-03T18:00")
    press(page, "Go away")
    expect(page.locator("#facts")).to_contain_text("3 Nov 18:00")
    back = datetime(2026, 11, 3, 18, tzinfo=ZoneInfo("Europe/Vienna"))
    assert get(board, "status")["away_until"] == back.timestamp()
    press(page, "I am back")
    expect(page.locator("#facts")).not_to_contain_text("Away")
    assert get(board, "status")["mode"] == "auto"


def test_ready_by(board, visit):
    page = visit(board)
    press(page, "Ready by")
    page.get_by_label("Time", exact=True).fill("06:45")
    page.get_by_label("Sun").uncheck()
    press(page, "Save")
    give_password(page)
    expect(page.locator("#facts")).to_contain_text("Ready by06:45")
    (entry,) = get(board, "settings")["ready_by"]
    assert entry["days"] == ["mon", "tue", "wed", "thu", "fri", "sat"]


def test_settings_are_checked_saved_and_restored(board, visit, tmp_path):
    before = get(board, "settings")
    page = visit(board, "#settings")
    with page.expect_download() as download:
        press(page, "Save to a file")
    text = download.value.path().read_text()
    assert json.loads(text) == before

    page.get_by_text("Tank", exact=True).click()
    page.get_by_label("Volume").fill("1,500")
    press(page, "Save changes")
    expect(page.locator(".error")).to_contain_text("two ways")
    page.get_by_label("Volume").fill("150,5")
    page.get_by_label("Mixing valve").uncheck()
    press(page, "Save changes")
    give_password(page)
    expect(page.locator(".error")).to_contain_text("tank.max_c above 60 °C scalds")
    expect(page.get_by_label("Hottest in the tank")).to_be_focused()
    assert get(board, "settings") == before

    page.get_by_label("Mixing valve").check()
    press(page, "Save changes")
    expect(page.locator("#toast")).to_have_text("Saved.")
    assert get(board, "settings") == before | {"tank": before["tank"] | {"litres": 150.5}}

    file = tmp_path / "settings.json"
    for content, said in ((b"\xe4", "not in UTF-8"), (b"{,}", "not JSON"), (b"[]", "no settings")):
        file.write_bytes(content)
        page.locator("[type=file]").set_input_files(file)
        expect(page.locator("#toast")).to_contain_text(said)
    file.write_text(text.replace("\n", "\r\n"), encoding="utf-16")
    page.locator("[type=file]").set_input_files(file)
    page.get_by_role("dialog").get_by_role("button", name="Restore").click()
    expect(page.get_by_label("Volume")).to_have_value("200")
    assert get(board, "settings") == before


def test_alarms_safe_mode_and_a_silent_unit(visit):
    with served({"prices": {"zone": ""}}) as board:
        board.evaluate(f"setattr({UNIT}.fetcher, 'error', {MARKUP!r})")
        page = visit(board)
        expect(page.locator("#alarms")).to_contain_text(ALARMS["no_prices"][-30:])
        expect(page.locator("#alarms")).to_contain_text(MARKUP)

        crash_into_safe_mode(board)
        page.reload()
        expect(page.locator("#alarms")).to_contain_text("ZeroDivisionError")
        expect(page.locator("#headline")).to_contain_text("°C")
        expect(page.get_by_role("button")).to_have_count(0)

        board.power_off()
        page.evaluate("refresh()")
        expect(page.locator("#offline")).to_contain_text("does not answer")


def test_set_up_from_a_phone(visit):
    with rig.virtual_board(files=NO_SETTINGS) as board:
        board.lan.networks[MARKUP] = lan.PASSWORD
        board.run(5)
        with board.running():
            page = visit(board, width=320)
            expect(page.locator("datalist option").first).to_have_attribute("value", MARKUP)
            assert page.locator("html").evaluate("root => root.scrollWidth") <= 320
            page.get_by_label("Network", exact=True).fill(MARKUP)
            page.get_by_label("Password", exact=True).fill(lan.PASSWORD)
            page.get_by_label("Zone").select_option("AT")
            page.get_by_label("Power").fill("3000")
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
