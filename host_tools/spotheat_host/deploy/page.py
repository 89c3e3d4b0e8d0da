"""Builds the device's page into one gzipped file, of which the board holds none on the heap."""

import base64
import hashlib
import json
import re
import string
import zlib

from spotheat import messages
from spotheat_host.deploy.settings_reference import describe
from spotheat_host.deploy.web_library import compiled_microdot
from spotheat_host.paths import FIRMWARE_PACKAGE

# As spotheat.web.server expects them; that module can be imported only on a board.
PAGE_FILE = "page.html.gz"
WINDOW_BITS = 12

_SOURCES = FIRMWARE_PACKAGE / "web" / "page"
_SCRIPTS = ("common.js", "charts.js", "form.js", "overview.js", "settings.js", "main.js")
_GZIP = 16


def _source(name: str) -> str:
    """Without indentation, and without the comments that have a line to themselves."""
    lines = (line.strip() for line in (_SOURCES / name).read_text(encoding="utf-8").splitlines())
    return "\n".join(line for line in lines if not re.fullmatch(r"|//.*|/\*.*\*/", line))


def _allowed(inline: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(inline.encode()).digest()).decode()}'"


def page_html() -> str:
    baked = {"FIELDS": describe(), "REASONS": messages.REASONS, "ALARMS": messages.ALARMS}
    script = '"use strict";\n'
    for name, value in baked.items():
        text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
        script += f"const {name}={text};\n".replace("<", "\\u003c")
    script += "\n".join(map(_source, _SCRIPTS))
    style = re.sub(r"(?<=[:;{},])\s+|\s+(?=[{}])", "", _source("style.css"))
    policy = (
        f"default-src 'none'; script-src {_allowed(script)}; style-src {_allowed(style)}; "
        "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'"
    )
    return string.Template(_source("index.html")).substitute(
        policy=policy, style=style, script=script
    )


def web_files() -> dict[str, bytes]:
    """The page and microdot, by their path within the firmware's folder."""
    packer = zlib.compressobj(9, zlib.DEFLATED, _GZIP + WINDOW_BITS, 9)
    page = packer.compress(page_html().encode()) + packer.flush()
    return {PAGE_FILE: page, "microdot.mpy": compiled_microdot()}
