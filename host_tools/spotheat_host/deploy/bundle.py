"""The bundle: everything in a firmware folder on the board, the same for every board."""

import ast
import functools
from collections.abc import Mapping
from types import MappingProxyType

from spotheat_host.deploy.roots import bundled_roots
from spotheat_host.micropython import compile_module
from spotheat_host.paths import FIRMWARE_PACKAGE

BLOCK_BYTES = 4096


@functools.cache
def build_bundle() -> Mapping[str, bytes]:
    """The files by their path within the folder."""
    files = {}
    for source in sorted(FIRMWARE_PACKAGE.rglob("*.py")):
        # A package needs no __init__ there, and one that is only a docstring would waste a block.
        if source.name == "__init__.py" and len(ast.parse(source.read_bytes()).body) <= 1:
            continue
        path = source.relative_to(FIRMWARE_PACKAGE)
        files[f"spotheat/{path.with_suffix('.mpy').as_posix()}"] = compile_module(
            source, path.as_posix()
        )
    files |= {f"roots/{name}": content for name, content in bundled_roots().items()}
    return MappingProxyType(files)


def flash_bytes(files: Mapping[str, bytes]) -> int:
    """What the files take in whole blocks. Each folder takes two more."""
    folders = {path[:end] for path in files for end, letter in enumerate(path) if letter == "/"}
    blocks = sum(-(-len(content) // BLOCK_BYTES) for content in files.values())
    return (blocks + 2 * (len(folders) + 1)) * BLOCK_BYTES
