"""The settings file, as people and their editors save it."""

import pytest

from spotheat_host.errors import UserError
from spotheat_host.settings_file import read_settings

TEXT = '{"wifi": {"ssid": "Größe"},\r\n "tank": {"litres": 150}}\r\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_every_unicode_form_gives_the_same(tmp_path, encoding):
    (tmp_path / "s.json").write_bytes(TEXT.encode(encoding))
    assert read_settings(tmp_path / "s.json") == {
        "wifi": {"ssid": "Größe"},
        "tank": {"litres": 150},
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xef\xbb\xbf \n", "is empty"),
        (b"[]", "holds no sections"),
        (f"```json\n{TEXT}```".encode(), "must begin with {"),
        (TEXT.encode("cp1252"), "save it as UTF-8"),
        (TEXT.replace("150", '"150"').encode(), "tank.litres .* without quotes"),
        (TEXT.replace("150", "150,").encode(), "line 2, .* no comma at the end"),
        (TEXT.replace("150", '150, "litres": 80').encode(), "'litres' stands twice"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_remedy(tmp_path, content, cause):
    (tmp_path / "s.json").write_bytes(content)
    with pytest.raises(UserError, match=cause):
        read_settings(tmp_path / "s.json")
