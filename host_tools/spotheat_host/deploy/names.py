"""Chooses short names for a program's own, so that a good name costs the board no heap.

MicroPython keeps every distinct name for good, even after its module is unloaded, in a table that
doubles when it is full. So many names share one short name: any that no module mentions together.

A name stays as it is if something outside the program could ask for it: a string, which `getattr`
may be given, a user of a public module, or the interpreter and its modules.
"""

import ast
import builtins
import itertools
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

_SCOPES = (ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)


@dataclass
class _Names:
    """The roles that names have in one module."""

    parameters: set[str] = field(default_factory=set)
    public_parameters: set[str] = field(default_factory=set)
    defined: set[str] = field(default_factory=set)  # globals, functions, classes and their members
    own_attributes: set[str] = field(default_factory=set)  # self.name, and members of classes
    attributes: set[str] = field(default_factory=set)  # other.name, and what is imported
    keywords: set[str] = field(default_factory=set)
    strings: set[str] = field(default_factory=set)
    classes: set[str] = field(default_factory=set)
    errors: set[str] = field(default_factory=set)  # classes whose names the log may show
    bases: set[str] = field(default_factory=set)

    def everything(self) -> set[str]:
        named = self.parameters | self.defined | self.own_attributes
        return named | self.attributes | self.keywords


class ShortNames:
    """The modules in `public` keep the names that they offer.

    `foreign` are the names that the program defines, and also shares with the interpreter and its
    modules. Without that knowledge, only what never leaves its module is renamed.
    """

    def __init__(
        self, sources: Mapping[str, str], public: Collection[str], foreign: Collection[str] | None
    ) -> None:
        modules = {name: _names_in(ast.parse(source)) for name, source in sources.items()}
        self.by_module = {
            name: dict.fromkeys(words, "_") for name, words in _positional(modules, public).items()
        }
        self.shared: dict[str, str] = {}
        """Those that have the same short name wherever they stand."""
        self._relatives = _relatives(modules)
        private = _private(modules, self._relatives)
        mentions = {
            name: names.everything() - self.by_module[name].keys() - private[name]
            for name, names in modules.items()
        }
        for word in sorted(() if foreign is None else _own(modules, public) - set(foreign)):
            if users := [name for name in modules if word in mentions[name]]:
                self.shared[word] = self._assign(word, users)
        for name in modules:
            for word in sorted(private[name]):
                self._assign(word, [name])

    def _assign(self, word: str, users: list[str]) -> str:
        near = {relative for user in users for relative in self._relatives[user]}
        taken = {short for name in near for short in self.by_module[name].values()}
        free = next(f"_{number}" for number in itertools.count() if f"_{number}" not in taken)
        for user in users:
            self.by_module[user][word] = free
        return free


def _relatives(modules: Mapping[str, _Names]) -> dict[str, set[str]]:
    """For each module, those whose classes may share an object with its own, by inheritance."""
    found = {name: {name} for name in modules}
    for child, parent in itertools.permutations(modules, 2):
        if modules[child].bases & modules[parent].classes:
            found[child].add(parent)
            found[parent].add(child)
    return {name: near.union(*(found[other] for other in near)) for name, near in found.items()}


def _positional(modules: Mapping[str, _Names], public: Collection[str]) -> dict[str, set[str]]:
    """For each module, the parameters that need no name: nobody passes them by keyword."""
    keywords = {word for names in modules.values() for word in names.keywords}
    found = {}
    for name, names in modules.items():
        used = names.defined | names.own_attributes | names.attributes | names.strings
        offered = names.public_parameters if name in public else set()
        found[name] = names.parameters - used - keywords - offered
    return found


def _private(
    modules: Mapping[str, _Names], relatives: Mapping[str, set[str]]
) -> dict[str, set[str]]:
    """For each module, the names with an underscore that no other can see."""
    reached = {
        word
        for names in modules.values()
        for word in names.attributes | names.strings | names.keywords
    }
    found = {}
    for name, names in modules.items():
        inherited = names.own_attributes if relatives[name] != {name} else set()
        defined = (names.defined | names.own_attributes) - inherited - reached
        found[name] = {word for word in defined if _is_private(word)}
    return found


def _own(modules: Mapping[str, _Names], public: Collection[str]) -> set[str]:
    """The names that the program defines, and that no string or user can ask for."""
    own, seen = set(), set(dir(builtins))
    for name, names in modules.items():
        own |= names.defined | names.own_attributes | names.parameters
        seen.update(name.split("."), names.strings, names.errors)
        if name in public:
            offered = names.defined | names.own_attributes | names.public_parameters
            seen.update(word for word in offered if not _is_private(word))
    return {word for word in own - seen if not word.startswith("__")}


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")


def _walk(tree: ast.Module) -> Iterator[tuple[ast.AST, ast.AST]]:
    """Each node that the compiler keeps, with the module, class or function that it is in."""
    pending: list[tuple[ast.AST, ast.AST]] = [(tree, tree)]
    for node, owner in pending:
        yield node, owner
        if isinstance(node, _SCOPES):
            owner = node
        dropped = (getattr(node, "annotation", None), getattr(node, "returns", None))
        for child in ast.iter_child_nodes(node):
            docstring = isinstance(child, ast.Expr) and isinstance(child.value, ast.Constant)
            if not docstring and child._fields and child not in dropped:
                pending.append((child, owner))


def _names_in(tree: ast.Module) -> _Names:
    names = _Names(defined=set(dir(builtins)))
    for node, owner in _walk(tree):
        defines = None
        match node:
            case ast.arg(name):
                names.parameters.add(name)
                if not _is_private(getattr(owner, "name", "_")):
                    names.public_parameters.add(name)
            case ast.ClassDef(name, bases):
                defines = name
                names.classes.add(name)
                names.bases.update(ast.unparse(base).rpartition(".")[2] for base in bases)
                if any(ast.unparse(base).endswith(("Error", "Exception")) for base in bases):
                    names.errors.add(name)
            case ast.FunctionDef(name) | ast.AsyncFunctionDef(name):
                defines = name
            case ast.Name(name, ast.Store()) if isinstance(owner, ast.Module | ast.ClassDef):
                defines = name
            case ast.Global(declared):
                names.defined.update(declared)
            case ast.Attribute(ast.Name("self"), name):
                names.own_attributes.add(name)
            case ast.Attribute(_, name):
                names.attributes.add(name)
            case ast.alias(name, alias):
                names.attributes.update(name.split("."), [alias or name])
            case ast.ImportFrom(module):
                names.attributes.add(module or "")
            case ast.keyword(str(name)):
                names.keywords.add(name)
            case ast.Constant(str(text)):
                names.strings.add(text)
        if defines:
            names.defined.add(defines)
            if isinstance(owner, ast.ClassDef):
                names.own_attributes.add(defines)
    return names
