"""The declaration of the settings as data for the page's form, and as docs/settings.md.

To bring the docs up to date: python -m spotheat_host.deploy.settings_reference docs/settings.md
"""

import ast
import inspect
import itertools
import json
import sys
from pathlib import Path
from typing import Any

from spotheat.schema import Section, options_of
from spotheat.settings import Settings

_INTRODUCTION = """\
# Settings

<!-- Generated from firmware/spotheat/settings.py by:
     python -m spotheat_host.deploy.settings_reference docs/settings.md -->

Settings are one JSON object, given to `spotheat deploy --settings FILE`, changed on the
[page](guide/page.md) or sent to the [API](api.md). Whatever is left out takes its default. A wrong
value is named, and then nothing changes. Secrets can be written but are never shown.
Below, the brackets give the default, unless it is empty, and then what is allowed. Times of day run
from `"00:00"` to `"24:00"`.

```json
{"tank": {"litres": 200, "power_w": 3000},
 "sensors": [{"height": 0.3}, {"height": 0.75}],
 "prices": {"zone": "AT"},
 "tariff": {"fee_per_kwh": 0.12},
 "wifi": {"ssid": "home", "password": "the network's password"}}
```
"""


def _help_texts(section: type[Section]) -> dict[str, str]:
    """The string that follows each attribute, which Python itself does not keep."""
    (declaration,) = ast.parse(inspect.getsource(section)).body
    assert isinstance(declaration, ast.ClassDef)
    texts = {}
    for pair in itertools.pairwise(declaration.body):
        match pair:
            case (
                ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)),
                ast.Expr(value=ast.Constant(value=str(text))),
            ):
                texts[name] = " ".join(text.split())
    return texts


def describe(section: type[Section] = Settings) -> list[dict[str, Any]]:
    """The fields in their order. A default of None marks a required one."""
    texts = _help_texts(section)
    described = []
    for name, field in section.fields():
        entry: dict[str, Any] = {"name": name, "kind": field.kind, "help": texts.get(name, "")}
        if field.kind in ("section", "sections"):
            entry["help"] = entry["help"] or " ".join(field.detail().__doc__.split())
            entry["fields"] = describe(field.detail())
        else:
            entry["default"] = field.default
        if field.kind in ("choice", "choices"):
            entry["options"] = options_of(field)
        elif field.kind in ("number", "whole"):
            entry["unit"] = field.detail
        if field.high:
            entry |= {"low": field.low, "high": field.high}
        described.append(entry)
    return described


def _allowed(field: dict[str, Any]) -> str:
    span = f"{field.get('low')}–{field.get('high')} {field.get('unit')}".rstrip()  # noqa: RUF001
    options = ", ".join(f"`{option}`" for option in field.get("options", ()) if option != "")
    if field["name"] == "timezone":
        options = "a European zone such as `Europe/Vienna`, or `UTC`"
    return {
        "number": span,
        "whole": f"whole {span}",
        "flag": "",
        "text": f"{field.get('high')} bytes",
        "secret": f"secret, {field.get('high')} bytes",
        "time_of_day": "",
        "choice": options,
        "choices": f"list of {options}",
    }[field["kind"]]


def _default(field: dict[str, Any]) -> str:
    if field["default"] is None:
        return "required"
    if field["kind"] == "choices" and tuple(field["default"]) == tuple(field["options"]):
        return "all"
    return f"`{json.dumps(field['default'])}`" if field["default"] not in ("", ()) else ""


def _chapters(path: str, about: str, fields: list[dict[str, Any]]) -> list[str]:
    lines = [f"## {f'`{path}`' if path else 'General'}", "", *([about, ""] if about else [])]
    inner = []
    for field in fields:
        name, text = field["name"], field["help"]
        if field["kind"] == "sections":
            text += f" A list of up to {field['high']}."
        if "fields" in field:
            inner += _chapters(f"{path}.{name}".lstrip("."), text, field["fields"])
        else:
            facts = "; ".join(filter(None, (_default(field), _allowed(field))))
            lines.append(f"- **{name}** ({facts}): {text}")
    return [*lines, "", *inner]


def markdown() -> str:
    return "\n".join([_INTRODUCTION, *_chapters("", "", describe())])


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(markdown(), encoding="utf-8", newline="\n")
