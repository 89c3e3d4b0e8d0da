import re
from pathlib import Path

from spotheat_host.deploy import settings_reference
from spotheat_host.deploy.page import FORMS_FILE, PAGE_FILE, forms_script, page_html, web_files


def test_the_page_is_small_and_self_contained():
    assert len(web_files()[PAGE_FILE]) <= 20_000
    assert len(web_files()[FORMS_FILE]) <= 20_000
    html = page_html()
    assert "default-src 'none'" in html
    assert not re.search(r"innerHTML|insertAdjacentHTML|document\.write", html + forms_script())


def test_every_setting_has_its_help():
    def without_help(fields):
        for field in fields:
            yield from without_help(field.get("fields", ()))
            if not field["help"]:
                yield field["name"]

    assert not list(without_help(settings_reference.describe()))


def test_the_settings_reference_is_current():
    written = (Path(__file__).parents[2] / "docs" / "settings.md").read_text(encoding="utf-8")
    assert written == settings_reference.markdown(), (
        "run: python -m spotheat_host.deploy.settings_reference docs/settings.md"
    )
