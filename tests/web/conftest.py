import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)

expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    """Not for longer: while Playwright runs, no other test can use `asyncio.run`."""
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET.split())


@pytest.fixture
def visit(browser):
    """Opens a unit's page. A script error or a request to anywhere else fails the test."""
    pages, problems = [], []

    def open_page(unit, view="", width=390, **options):
        # The browser is in another time zone than the unit.
        page = browser.new_page(
            viewport={"width": width, "height": 800}, timezone_id="Asia/Tokyo", **options
        )
        url = unit.url.rstrip("/")
        own = (url, "blob:" + url)
        page.on("pageerror", problems.append)
        page.on("request", lambda sent: sent.url.startswith(own) or problems.append(sent.url))
        page.on("console", lambda line: "Policy" in line.text and problems.append(line.text))
        page.goto(f"{url}/{view}")
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not problems
