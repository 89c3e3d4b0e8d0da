"""Builds the device's page into gzipped files, of which the board holds none on the heap."""

import base64
import hashlib
import json
import re
import string
import zlib
from collections.abc import Iterable, Mapping

from spotheat import messages
from spotheat.feeds import zones
from spotheat_host.deploy.settings_reference import describe
from spotheat_host.paths import FIRMWARE_PACKAGE
from spotheat_host.places import PLACES

# As spotheat.web.reading expects them; that module can be imported only on a board.
PAGE_FILE = "page.html.gz"
FORMS_FILE = "forms.js.gz"
WINDOW_BITS = 12

_SOURCES = FIRMWARE_PACKAGE / "web" / "page"
_PAGE_SCRIPTS = (
    "common",
    "dialogs",
    "requests",
    "charts",
    "events",
    "overview",
    "commands",
    "main",
)
_FORM_SCRIPTS = ("labels", "money", "fields", "sheet", "devices", "settings", "setup")
_GZIP = 16


def _source(name: str) -> str:
    """Without indentation, and without the comments that have a line to themselves."""
    lines = (line.strip() for line in (_SOURCES / name).read_text(encoding="utf-8").splitlines())
    return "\n".join(line for line in lines if not re.fullmatch(r"|//.*|/\*.*\*/", line))


def _script(constants: Mapping[str, object], names: Iterable[str]) -> str:
    script = '"use strict";\n'
    for name, value in constants.items():
        text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
        script += f"const {name}={text};\n".replace("<", "\\u003c")
    return script + "\n".join(_source(name + ".js") for name in names)


def _allowed(inline: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(inline.encode()).digest()).decode()}'"


def page_html() -> str:
    script = _script({"REASONS": messages.REASONS, "ALARMS": messages.ALARMS}, _PAGE_SCRIPTS)
    style = re.sub(r"(?<=[:;{},])\s+|\s+(?=[{}])", "", _source("style.css"))
    policy = (
        f"default-src 'none'; script-src 'self' {_allowed(script)}; style-src {_allowed(style)}; "
        "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'"
    )
    return string.Template(_source("index.html")).substitute(
        policy=policy, style=style, script=script
    )


def forms_script() -> str:
    """The settings and set-up, which the page asks the unit for when it first needs them."""
    places = {
        zone: {"name": name, "currency": zones.offers(zone)[0][1]} for zone, name in PLACES.items()
    }
    names = (f"forms/{name}" for name in _FORM_SCRIPTS)
    return _script({"FIELDS": describe(), "PLACES": places}, names)


def _packed(text: str) -> bytes:
    packer = zlib.compressobj(9, zlib.DEFLATED, _GZIP + WINDOW_BITS, 9)
    return packer.compress(text.encode()) + packer.flush()


def web_files() -> dict[str, bytes]:
    """The page and its forms, by their path within the firmware's folder."""
    return {
        PAGE_FILE: _packed(page_html()),
        FORMS_FILE: _packed(forms_script()),
    }
