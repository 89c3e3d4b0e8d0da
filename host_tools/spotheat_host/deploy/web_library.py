"""microdot for the board: its core file, compiled without the parts that the firmware never calls.

Code takes heap on a board whether it runs or not. Nothing is rewritten, only left out, and the
version is pinned exactly, so the tests vouch for what ships.
"""

import ast
import importlib.metadata
from pathlib import Path

from spotheat_host.deploy.shrink import compile_together
from spotheat_host.errors import UserError

MICRODOT_VERSION = "2.7.0"

# By the class that they stand in. The guard drops query strings and cookies before microdot.
_UNUSED = {
    "": (
        "Microdot URLPattern mro MultiDict AsyncBytesIO urldecode urlencode "
        "abort redirect send_file"
    ),
    "NoCaseDict": "__delitem__",
    "Request": "_parse_urlencoded body stream json form files after_request",
    "Response": "types_map set_cookie delete_cookie redirect send_file",
    "HTTPException": "__repr__",
}


def _name(node: ast.stmt) -> str:
    if isinstance(node, ast.Assign):
        return ast.unparse(node.targets[0])
    return str(getattr(node, "name", ""))


def compiled_microdot() -> bytes:
    installed = importlib.metadata.distribution("microdot")
    if installed.version != MICRODOT_VERSION:
        raise UserError(
            f"the firmware needs microdot {MICRODOT_VERSION}, not {installed.version}; "
            f"run `pip install microdot=={MICRODOT_VERSION}`"
        )
    module = ast.parse(Path(str(installed.locate_file("microdot/microdot.py"))).read_bytes())
    scopes: dict[str, ast.Module | ast.ClassDef] = {"": module}
    scopes |= {node.name: node for node in module.body if isinstance(node, ast.ClassDef)}
    for scope, names in _UNUSED.items():
        body = scopes[scope].body
        body[:] = [node for node in body if _name(node) not in names.split()]
    return compile_together({"microdot.py": ast.unparse(module)})["microdot.py"]
