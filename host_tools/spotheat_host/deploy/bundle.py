"""The bundle: everything in a firmware folder on the board, the same for every board."""

import ast
import functools
from collections.abc import Mapping
from types import MappingProxyType

from spotheat_host.deploy.page import web_files
from spotheat_host.deploy.roots import bundled_roots
from spotheat_host.deploy.shrink import compile_together
from spotheat_host.paths import FIRMWARE_PACKAGE

BLOCK_BYTES = 4096

_PUBLIC_MODULES = ("solver.py", "settings.py", "control/controller.py")


@functools.cache
def build_bundle() -> Mapping[str, bytes]:
    """The files by their path within the folder."""
    sources = {
        path.relative_to(FIRMWARE_PACKAGE).as_posix(): path.read_text(encoding="utf-8")
        for path in sorted(FIRMWARE_PACKAGE.rglob("*.py"))
    }
    # A package needs no __init__ there, and one that is only a docstring would waste a block.
    sources = {name: text for name, text in sources.items() if len(ast.parse(text).body) > 1}
    files = {
        f"spotheat/{name.removesuffix('.py')}.mpy": compiled
        for name, compiled in compile_together(sources, _PUBLIC_MODULES).items()
    }
    files |= {f"roots/{name}": content for name, content in bundled_roots().items()}
    files |= web_files()
    return MappingProxyType(files)


def flash_bytes(files: Mapping[str, bytes]) -> int:
    """What the files take in whole blocks. Each folder takes two more."""
    folders = {path[:end] for path in files for end, letter in enumerate(path) if letter == "/"}
    blocks = sum(-(-len(content) // BLOCK_BYTES) for content in files.values())
    return (blocks + 2 * (len(folders) + 1)) * BLOCK_BYTES
