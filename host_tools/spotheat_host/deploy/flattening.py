"""Takes private modules out of their packages: `spotheat.net.tcp` becomes `_tcp`.

MicroPython keeps a module's full name, its last part and its path for good, and each package too.
"""

import ast
from collections.abc import Collection, Mapping

from spotheat_host.deploy.editing import edited


def flat_names(modules: Collection[str], staying: Collection[str]) -> dict[str, str]:
    """Each gets the shortest ending that is its own, such as `_guards_relay`."""

    def ending(name: str, parts: int) -> list[str]:
        return name.split(".")[-parts:]

    flat = {}
    for name in sorted(set(modules) - set(staying)):
        parts = 1
        while any(
            other != name and ending(other, parts) == ending(name, parts) for other in modules
        ):
            parts += 1
        flat[name] = "_" + "_".join(ending(name, parts))
    assert len(set(flat.values())) == len(flat), "two modules' names clash; rename one"
    return flat


def with_flat_imports(source: str, flat: Mapping[str, str]) -> str:
    edits: dict[ast.stmt | ast.expr, str] = {}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            edits[node] = "; ".join(_statements(node, flat))
    return edited(source, edits)


def _statements(node: ast.Import | ast.ImportFrom, flat: Mapping[str, str]) -> list[str]:
    if isinstance(node, ast.Import):
        for one in node.names:
            assert one.asname or one.name not in flat, f"write `import {one.name} as ...`"
            one.name = flat.get(one.name, one.name)
        return [ast.unparse(node)]
    modules = [one for one in node.names if f"{node.module}.{one.name}" in flat]
    statements = [
        f"import {flat[f'{node.module}.{one.name}']} as {one.asname or one.name}" for one in modules
    ]
    node.names = [one for one in node.names if one not in modules]
    node.module = flat.get(node.module or "", node.module)
    return [*statements, ast.unparse(node)] if node.names else statements
