"""The page in headless Chromium, against the firmware on the virtual board."""

import json
import re
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from spotheat.messages import ALARMS, REASONS
from web_rig import (
    MARKUP,
    PASSWORD,
    UNIT,
    crash_into_safe_mode,
    get,
    give_password,
    post,
    press,
    served,
    unfold,
)


@pytest.fixture(scope="module")
def board():
    with served(after_s=30 * 3600 + 5) as board:
        yield board
        assert not board.resets


def stop_polling(page):
    """From here on, the page learns only what it asks for at once."""
    expect(page.locator("#latest-events")).to_contain_text(".")
    page.evaluate("() => { window.setTimeout = () => 0; clearTimeout(pollTimer); }")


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


def test_more_litres_than_the_tank_holds_are_explained(board, visit):
    page = visit(board)
    expect(page.locator("#amount")).to_contain_text("litres at 40 °C")
    amount = "status => describeAmount({...unit.status, ...status})"
    assert "more than the tank's 200, because" in page.evaluate(amount, {"hot_water_litres": 341})
    assert page.evaluate(amount, {"hot_water_litres": 150}) == "About 150 litres at 40 °C."


def test_the_plan_is_drawn_as_whole_runs(board, visit):
    page = visit(board, width=1280)
    expect(page.locator("rect.planned").first).to_be_attached()
    runs = page.evaluate("unit.runs")
    assert runs and all(run["end"] - run["start"] >= 600 for run in runs)
    page.locator("rect.planned").first.hover(force=True)
    expect(page.locator("#plan-reading")).to_contain_text(re.compile(r"planned \d+:\d+ to \d+:\d+"))


def test_a_command_shows_its_reason_and_plan_without_a_poll(board, visit):
    page = visit(board)
    stop_polling(page)
    press(page, "Switch off")
    press(page, "Switch off")
    give_password(page)
    expect(page.locator("#reason")).to_have_text(REASONS["off"])
    expect(page.locator("#latest-events dd").first).to_have_text("It was switched off.")
    expect(page.locator("rect.planned")).to_have_count(0)
    press(page, "Switch on")
    expect(page.locator("#reason")).not_to_have_text(REASONS["off"])
    expect(page.locator("rect.planned").first).to_be_attached()


def test_a_fee_in_cents_is_questioned_and_the_past_keeps_its_prices(board, visit):
    past, ahead = get(board, "history")["history"], get(board, "plan")["plan"][0]
    page = visit(board, "#settings")
    unfold(page, "Tariff")
    fee = page.get_by_label("Fee (EUR per kWh)")
    fee.fill("22")
    expect(page.get_by_text("That is 2200 cents per kWh.")).to_be_visible()
    press(page, "Save changes")
    expect(page.get_by_role("dialog", name="Did you mean 22 cents?")).to_be_visible()
    press(page, "Cancel")
    assert get(board, "settings")["tariff"]["fee_per_kwh"] == 0.12

    press(page, "Save changes")
    press(page, "Use this")
    give_password(page)
    expect(page.locator("#toast")).to_have_text("Saved.")
    expect(fee).to_have_value("0.22")
    plan = get(board, "plan")
    assert plan["plan"][0]["price_per_kwh"] == pytest.approx(
        ahead["price_per_kwh"] + 0.1, abs=0.001
    )
    assert plan["runs"] and get(board, "status")["charge_percent"]
    assert get(board, "history")["history"][-95:] == past[-95:]

    fee.fill("12")
    press(page, "Save changes")
    page.get_by_role("dialog").get_by_role("combobox").select_option("12")
    press(page, "Use this")
    expect(page.get_by_role("dialog", name="Saved, but check this")).to_contain_text("12 EUR")
    assert post(board, "settings", {"tariff": {"fee_per_kwh": 0.12}}).status == 200


def test_money_follows_the_place_before_it_is_saved(board, visit):
    page = visit(board, "#settings")
    unfold(page, "Place", "Tariff")
    page.get_by_label("Where you live").select_option(label="Great Britain: London")
    page.get_by_label("Fee (GBP per kWh)").fill("0,12")
    expect(page.get_by_text("That is 12 pence per kWh.")).to_be_visible()
    page.get_by_role("group", name="Fees by time").get_by_role("button", name="Add").click()
    expect(page.get_by_label("Fee (GBP per kWh)")).to_have_count(2)


def test_an_error_is_a_sentence_and_takes_the_place_of_saved(board, visit):
    page = visit(board, "#settings")
    unfold(page, "Tank", "Advanced", "MQTT")
    page.get_by_label("People who use it").select_option("3")
    press(page, "Save changes")
    give_password(page)
    expect(page.locator("#toast")).to_have_text("Saved.")
    page.evaluate("clearTimeout(toastTimer)")
    page.get_by_label("Host").fill("my broker")
    press(page, "Save changes")
    expect(page.locator(".error")).to_contain_text("“Host” must be a name or address such as")
    expect(page.locator(".error")).not_to_contain_text("abcdef")
    expect(page.locator("#toast")).to_be_empty()


def test_every_setting_is_in_the_form_and_named_in_an_owners_words(board, visit):
    page = visit(board, "#settings")
    expect(page.get_by_role("button", name="Save changes")).to_be_visible()
    absent = """FIELDS.flatMap((field) => field.kind === "section"
        ? field.fields.map(({name}) => field.name + "." + name) : field.name)
        .filter((path) => !control(document, path))"""
    assert page.evaluate(absent) == ["version", "web.password_hash"]
    assert not page.evaluate("Object.keys({...HELP, ...OPTIONS}).filter((path) => !declared(path))")
    assert not re.findall(r"[a-z]+_[a-z]+|`", page.locator("#editor").text_content())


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

    unfold(page, "Tank")
    page.get_by_label("Volume").fill("1,500")
    press(page, "Save changes")
    expect(page.locator(".error")).to_contain_text("two ways")
    page.get_by_label("Volume").fill("150,5")
    page.get_by_label("Mixing valve").uncheck()
    press(page, "Save changes")
    give_password(page)
    expect(page.locator(".error")).to_contain_text("“Hottest in the tank” above 60 °C scalds")
    expect(page.locator(".error")).to_contain_text("tick “Mixing valve”")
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


def test_the_tank_and_the_plan_stay_while_a_save_restarts_the_unit(visit):
    with served(after_s=3600) as board:
        page = visit(board)
        expect(page.locator("rect.price").first).to_be_attached()
        page.evaluate(
            """(given) => {
            window.vanished = false;
            const look = () => { vanished ||= byId("tank").hidden || byId("plan").hidden; };
            new MutationObserver(look).observe(byId("overview"), {attributes: true, subtree: true});
            password = given;
            return loadForms().then(() => saveSettings({prices: {feeds: ["awattar"]}}));
        }""",
            PASSWORD,
        )
        expect(page.locator("#events")).to_contain_text("started after a change of settings")
        expect(page.locator("#offline")).to_be_hidden()
        assert len(board.resets) == 1 and not page.evaluate("vanished")
