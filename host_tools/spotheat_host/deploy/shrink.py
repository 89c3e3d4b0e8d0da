"""Compiles modules so that good names and named constants cost the board no heap.

MicroPython keeps every distinct name for good, even after its module is unloaded, and each global
takes a slot. So, while line numbers stay as they are:

- `if TYPE_CHECKING:` blocks are left out;
- constants that are numbers are written where they are used (see `constants`);
- names that nothing else can see (parameters that are never passed by keyword, private names, and
  those that only the pure modules use) are replaced in the .mpy file's name table
  by a few that all modules share.
"""

import array
import ast
import binascii
import builtins
import hashlib
import itertools
import json
import math
import os
import re
import struct
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from spotheat_host.deploy.constants import inline_constants
from spotheat_host.micropython import compile_source

_PLAIN_THINGS = (
    *(builtins, array, binascii, hashlib, json, math, os, struct, hashlib.sha256()),
    *(array.array, bytearray, bytes, dict, float, int, list, memoryview, set, str, tuple, OSError),
)
_PYTHONS_OWN = {name for thing in _PLAIN_THINGS for name in dir(thing)} | {"default", "separators"}
_MPY_HEADER_BYTES = 4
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
    words: set[str] = field(default_factory=set)  # in strings, which getattr may be given
    classes: set[str] = field(default_factory=set)
    bases: set[str] = field(default_factory=set)

    def everything(self) -> set[str]:
        named = self.parameters | self.defined | self.own_attributes
        return named | self.attributes | self.keywords


def compile_together(
    sources: Mapping[str, str], public: Collection[str] = (), pure: tuple[str, ...] = ()
) -> dict[str, bytes]:
    """Compile all the modules of a program.

    Those in `public` keep the names that they offer. Those that begin with one of `pure` handle
    only their own objects and Python's plain ones, so what they share is hidden too.
    """
    trimmed = inline_constants({name: _without_typing(s) for name, s in sources.items()}, public)
    modules = {name: _names_in(ast.parse(source)) for name, source in trimmed.items()}
    shared = _shared_by_pure(modules, public, pure)
    short_names = _short_names(modules, shared, _hidden(modules, public))
    return {
        name: _rename(compile_source(trimmed[name], name), short_names[name]) for name in sources
    }


def _bases(modules: Mapping[str, _Names]) -> set[str]:
    """The modules whose classes share attributes with another module's."""
    bases = {word for names in modules.values() for word in names.bases}
    return {name for name, names in modules.items() if names.bases or names.classes & bases}


def _hidden(modules: Mapping[str, _Names], public: Collection[str]) -> dict[str, set[str]]:
    """For each module, the names that no other can see."""
    keywords = {word for names in modules.values() for word in names.keywords}
    reached = {word for names in modules.values() for word in names.attributes | names.words}
    inheriting = _bases(modules)
    found = {}
    for name, names in modules.items():
        used = names.defined | names.own_attributes | names.attributes | names.words
        hidden = names.parameters - used - keywords
        if name in public:
            hidden -= names.public_parameters
        private = {word for word in names.defined | names.own_attributes if _is_private(word)}
        if name in inheriting:
            private -= names.own_attributes
        found[name] = hidden | private - reached - keywords
    return found


def _shared_by_pure(
    modules: Mapping[str, _Names], public: Collection[str], pure: tuple[str, ...]
) -> set[str]:
    """The names that pure modules define, and that nothing else can ask for."""
    inheriting = _bases(modules)
    own, seen = set(), set(_PYTHONS_OWN)
    for name, names in modules.items():
        defined = names.defined | names.own_attributes | names.public_parameters
        seen.update(name.split("."), *(text.split() for text in names.words))
        if not name.startswith(pure) or "__dict__" in names.attributes:
            seen |= names.everything()
        elif name in public or name in inheriting:
            seen |= defined
        else:
            own |= defined
    return {word for word in own - seen if not word.startswith("_")}


def _short_names(
    modules: Mapping[str, _Names], shared: set[str], hidden: Mapping[str, set[str]]
) -> dict[str, dict[str, str]]:
    """A shared name gets the same short one everywhere, and no two in a module get the same."""
    short: dict[str, dict[str, str]] = {name: {} for name in modules}

    def assign(word: str, users: list[str]) -> None:
        taken = {used for user in users for used in short[user].values()}
        free = next(f"_{number}" for number in itertools.count() if f"_{number}" not in taken)
        for user in users:
            short[user][word] = free

    mentions = {name: names.everything() for name, names in modules.items()}
    for word in sorted(shared):
        assign(word, [name for name in modules if word in mentions[name]])
    for name in modules:
        for word in sorted(hidden[name] - shared):
            assign(word, [name])
    return short


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")


def _without_typing(source: str) -> str:
    source = re.sub(r"(?m)^TYPE_CHECKING = False$", "", source)
    return re.sub(r"(?m)^( *)if TYPE_CHECKING:", r"\1if False:", source)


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
                names.words.add(text)
            case ast.Constant(bytes(data)):
                names.words.add(data.decode("latin-1"))
        if defines:
            names.defined.add(defines)
            if isinstance(owner, ast.ClassDef):
                names.own_attributes.add(defines)
    return names


def _read_number(mpy: bytes, at: int) -> tuple[int, int]:
    number = 0
    while True:
        number = number << 7 | mpy[at] & 0x7F
        at += 1
        if mpy[at - 1] < 0x80:
            return number, at


def _rename(mpy: bytes, short_names: Mapping[str, str]) -> bytes:
    """After the header come the number of names, the number of constants, and the names."""
    count, at = _read_number(mpy, _MPY_HEADER_BYTES)
    _, at = _read_number(mpy, at)
    parts = [mpy[:at]]
    for _ in range(count):
        start = at
        tag, text_at = _read_number(mpy, at)
        built_in = tag & 1
        at = text_at if built_in else text_at + (tag >> 1) + 1
        word = "" if built_in else mpy[text_at : at - 1].decode(errors="replace")
        if short := short_names.get(word, "").encode():
            parts.append(bytes([len(short) << 1]) + short + b"\0")
        else:
            parts.append(mpy[start:at])
    return b"".join(parts) + mpy[at:]
