"""Reading an owner's settings file, as editors on any system save it."""

import json
import re
from pathlib import Path
from typing import Any

from spotheat.settings import Settings
from spotheat_host.errors import UserError

LARGEST_BYTES = 64 * 1024


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in pairs:
        if name in values:
            raise ValueError(f"{name[:40]!r} stands twice in one section; remove one")
        values[name] = value
    return values


def read_settings(path: Path) -> dict[str, Any]:
    """The file's content, once it has passed every check."""
    raw = read_sections(path)
    try:
        Settings.from_dict(raw)
    except ValueError as error:
        quoted = re.search(
            r"must be (a (whole )?number|true or false).*, not '[\w.,-]+'$", str(error)
        )
        hint = "; write it without quotes, and with a decimal point" if quoted else ""
        raise UserError(f"{path}: {error}{hint}") from None
    return raw


def read_sections(path: Path) -> dict[str, Any]:
    """The content of a whole settings file or a part of one, unchecked."""
    try:
        with open(path, "rb") as file:
            content = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}; check the path") from None
    if len(content) > LARGEST_BYTES:
        raise UserError(f"{path} is over {LARGEST_BYTES // 1024} KB; is it really a settings file?")
    try:
        text = content.decode(json.detect_encoding(content)).strip()
        raw = json.loads(content, object_pairs_hook=_without_repeats) if text else None
    except UnicodeDecodeError:
        raise UserError(f"{path} is not in UTF-8 or UTF-16; save it as UTF-8") from None
    except json.JSONDecodeError as error:
        if not text.startswith("{"):
            raise UserError(f"{path} must begin with {{; remove what stands before that") from None
        raise UserError(
            f"{path}, line {error.lineno}, column {error.colno}: {error.msg}. JSON needs straight "
            "double quotes and decimal points, and allows no comments and no comma at the end"
        ) from None
    except RecursionError:
        raise UserError(f"{path} is nested too deeply; is it really a settings file?") from None
    except ValueError as error:
        raise UserError(f"{path}: {error}") from None
    if not isinstance(raw, dict):
        found = "holds no sections" if text else "is empty"
        raise UserError(f'{path} {found}; write settings as in {{"tank": {{"min_c": 45}}}}')
    return raw
