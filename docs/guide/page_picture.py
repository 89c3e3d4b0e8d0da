"""Takes the picture in page.md: the demo with a Shelly and solar panels, in Chromium."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

from spotheat_host.simulation.prices import synthetic_prices
from spotheat_host.virtual.rig import START
from spotheat_host.virtual.scene import Scene, Switch
from spotheat_host.virtual.serving import serve

DAYS = 4
END = START + DAYS * 86400 + 12 * 3600

prices = synthetic_prices(START - 86400, DAYS + 4)
scene = Scene(
    prices, True, "EUR", "Europe/Vienna", START, END, switch=Switch("shelly"), solar_kwp=6
)
with serve(scene) as demo, sync_playwright() as playwright:
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
    )
    page = browser.new_page(viewport={"width": 1060, "height": 745})
    page.goto(demo.units[0].url)
    page.get_by_text("Top to bottom").wait_for()
    page.screenshot(path=Path(__file__).with_name("page.png"))
