"""Compiles modules so that good names and named constants cost the board no heap.

While line numbers stay as they are:

- `if TYPE_CHECKING:` blocks are left out;
- constants that are numbers are written where they are used (see `constants`);
- private modules leave their packages (see `flattening`);
- names that nothing outside can see are replaced in the .mpy file's name table (see `names`).
"""

import ast
import re
from collections.abc import Collection, Mapping

from spotheat_host.deploy.constants import inline_constants
from spotheat_host.deploy.flattening import with_flat_imports
from spotheat_host.deploy.names import ShortNames
from spotheat_host.micropython import compile_source

_MPY_HEADER_BYTES = 4


class Program:
    """All its sources, by module name. See `ShortNames` for `public` and `foreign`."""

    def __init__(
        self,
        sources: Mapping[str, str],
        public: Collection[str] = (),
        foreign: Collection[str] | None = None,
        flat: Mapping[str, str] | None = None,
    ) -> None:
        """`flat` gives some modules other names."""
        self.flat = flat = flat or {}
        self._written, self._public = sources, public
        self._sources = self._prepared(sources)
        self.names = ShortNames(self._sources, [flat.get(name, name) for name in public], foreign)

    def _prepared(self, sources: Mapping[str, str]) -> dict[str, str]:
        untyped = {name: _without_typing(source) for name, source in sources.items()}
        return {
            self.flat.get(name, name): with_flat_imports(source, self.flat)
            for name, source in inline_constants(untyped, self._public).items()
        }

    def compiled(self) -> dict[str, bytes]:
        """By the modules' new names, which tracebacks show too."""
        return {
            name: _rename(compile_source(source, name), self.names.by_module[name])
            for name, source in self._sources.items()
        }

    def replacement(self, name: str, source: str) -> dict[str, bytes]:
        """As `compiled`, for one module with another source. It may use the names that it did."""
        new_name = self.flat.get(name, name)
        prepared = self._prepared({**self._written, name: source})[new_name]
        return {
            new_name: _rename(compile_source(prepared, new_name), self.names.by_module[new_name])
        }

    def translate(self, script: str) -> str:
        """A script that looks into the program, with the names that things have once compiled."""
        tree, shared = ast.parse(with_flat_imports(script, self.flat)), self.names.shared
        for node in ast.walk(tree):
            match node:
                case ast.Attribute(_, name):
                    node.attr = shared.get(name, name)
                case ast.keyword(str(name)):
                    node.arg = shared.get(name, name)
                case ast.alias(name, alias) if name in shared:
                    node.name, node.asname = shared[name], alias or name
                case ast.Constant(str(text)):
                    node.value = self.flat.get(text, text)
        return ast.unparse(tree)


def _without_typing(source: str) -> str:
    source = re.sub(r"(?m)^TYPE_CHECKING = False$", "", source)
    return re.sub(r"(?m)^( *)if TYPE_CHECKING:", r"\1if False:", source)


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
