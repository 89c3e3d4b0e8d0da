"""Writes the values of constants where they are used, so that naming a number costs no heap.

A constant is a module's UPPER_CASE name that is set once, to a number or to arithmetic on such
constants. Its definition and its imports are left out too. Line numbers stay as they are.
"""

import ast
import operator
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from spotheat_host.deploy.editing import edited

_NAME = re.compile(r"_?[A-Z][A-Z0-9_]*")

Number = int | float

_OPERATORS: dict[type, Callable[[Any, Any], Number]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.LShift: operator.lshift,
}


class _Module:
    def __init__(self, source: str) -> None:
        self.source = source
        self.tree = ast.parse(source)
        self.nodes = list(ast.walk(self.tree))
        names = [node for node in self.nodes if isinstance(node, ast.Name)]
        self.stores = Counter(name.id for name in names if isinstance(name.ctx, ast.Store))
        self.reads = Counter(name.id for name in names if isinstance(name.ctx, ast.Load))
        self.imported = dict(pair for node in self.nodes for pair in _imports(node))
        """What each imported name stands for, in full."""
        self.constants: dict[str, Number] = {}


def inline_constants(sources: Mapping[str, str], public: Collection[str] = ()) -> dict[str, str]:
    """The sources by module name. The modules in `public` still define their public constants."""
    program = _Program(sources)
    return {name: program.rewrite(name, name in public) for name in sources}


def _imports(node: ast.AST) -> Iterator[tuple[str, str]]:
    if isinstance(node, ast.ImportFrom):
        yield from ((one.asname or one.name, f"{node.module}.{one.name}") for one in node.names)
    elif isinstance(node, ast.Import):
        yield from ((one.asname, one.name) for one in node.names if one.asname)


def _definitions(statement: ast.AST) -> list[tuple[str, ast.expr]]:
    match statement:
        case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value) if value:
            return [(name, value)]
        case ast.Assign([ast.Tuple(names)], ast.Tuple(values)):
            return [(ast.unparse(name), value) for name, value in zip(names, values, strict=True)]
    return []


class _Program:
    def __init__(self, sources: Mapping[str, str]) -> None:
        self._modules = {name: _Module(source) for name, source in sources.items()}
        while sum(map(self._find_constants, self._modules.values())):
            pass  # one module's constants can rest on another's
        # Python 3.11 gives no true places within an f-string, so what is read there has to exist.
        self._needed = {
            word
            for module in self._modules.values()
            for node in module.nodes
            if isinstance(node, ast.FormattedValue)
            for word in re.findall(r"\w+", ast.unparse(node.value))
        }

    def _find_constants(self, module: _Module) -> int:
        known = len(module.constants)
        for statement in module.tree.body:
            for name, expression in _definitions(statement):
                value = self._value(module, expression)
                if _NAME.fullmatch(name) and module.stores[name] == 1 and value is not None:
                    module.constants[name] = value
        return len(module.constants) - known

    def _named(self, full_name: str) -> Number | None:
        module, _, name = full_name.rpartition(".")
        return self._modules[module].constants.get(name) if module in self._modules else None

    def _value(self, module: _Module, node: ast.AST) -> Number | None:
        match node:
            case ast.Constant(int(value) | float(value)) if not isinstance(value, bool):
                return value
            case ast.Name(name, ast.Load()) if name in module.constants:
                return module.constants[name]
            case ast.Name(name, ast.Load()) if not module.stores[name]:
                return self._named(module.imported.get(name, ""))
            case ast.Attribute(ast.Name(owner), name, ast.Load()) if not module.stores[owner]:
                return self._named(f"{module.imported.get(owner)}.{name}")
            case ast.UnaryOp(ast.USub(), operand):
                inner = self._value(module, operand)
                return None if inner is None else -inner
            case ast.BinOp(left, operation, right) if type(operation) in _OPERATORS:
                first, second = self._value(module, left), self._value(module, right)
                if first is not None and second is not None:
                    return _OPERATORS[type(operation)](first, second)
        return None

    def rewrite(self, name: str, public: bool) -> str:
        module = self._modules[name]
        edits = dict(self._uses(module, module.tree))
        left = module.reads - Counter(
            inner.id for node in edits for inner in ast.walk(node) if isinstance(inner, ast.Name)
        )

        def goes(name: str) -> bool:
            return name not in self._needed and not (public and name[0] != "_")

        for node in module.nodes:
            if isinstance(node, ast.Import | ast.ImportFrom):
                spent = [
                    name for name, _ in _imports(node) if module.reads[name] and not left[name]
                ]
                if spent:
                    node.names = [
                        one for one in node.names if (one.asname or one.name) not in spent
                    ]
                    edits[node] = ast.unparse(node) if node.names else "pass"
        for statement in module.tree.body:
            defined = [name for name, _ in _definitions(statement)]
            if defined and all(name in module.constants and goes(name) for name in defined):
                for inner in ast.walk(statement):
                    edits.pop(inner, None)  # type: ignore[call-overload]
                edits[statement] = "pass"
        return edited(module.source, edits)

    def _uses(self, module: _Module, node: ast.AST) -> Iterator[tuple[ast.stmt | ast.expr, str]]:
        if isinstance(node, ast.Name | ast.Attribute) and (
            (value := self._value(module, node)) is not None
        ):
            yield node, f"({value!r})"
        elif not isinstance(node, ast.JoinedStr):
            for child in ast.iter_child_nodes(node):
                yield from self._uses(module, child)
