"""The bundle: everything in a firmware folder on the board, the same for every board."""

import ast
import functools
import zlib
from collections.abc import Iterable, Mapping
from types import MappingProxyType

from spotheat import VERSION
from spotheat_host.deploy.flattening import flat_names
from spotheat_host.deploy.page import web_files
from spotheat_host.deploy.roots import bundled_roots
from spotheat_host.deploy.shrink import Program
from spotheat_host.paths import FIRMWARE_PACKAGE

BLOCK_BYTES = 4096

# What users' programs, main.py and the doctor import. Each section's settings are public too.
_PUBLIC_MODULES = (
    "spotheat",
    "spotheat.app",
    "spotheat.checkup",
    "spotheat.solver",
    "spotheat.settings",
    "spotheat.control",
    "spotheat.control.controller",
    "spotheat.control.guards",
    "spotheat.control.report",
    "spotheat.control.messages",
)
_SECTIONS = "spotheat.sections."
_OFFERED_BY_BASES = ("to_dict", "secrets")
# The firmware's own names that also belong to MicroPython or a chip's modules. A test finds them.
_ALSO_THE_BOARDS = """
Connection PASSWORD _value accept add address advance buffer clock connect count finished headers
hostname ioctl keys load log method mount names parse parts push put radio read readinto ready
remove replace reset seed send socket stat stream sync task value values
"""
# What opens the pack, and what main.py starts. All else is in the pack.
_LOOSE = ("__init__.mpy", "pack.mpy", "app.mpy")
_OPEN_PACK = "from spotheat.pack import mount\n__path__ = mount(__path__)\n"
_PACK_FORMAT = 1


def _sources(version: str) -> dict[str, str]:
    """By module name."""
    sources = {}
    for path in sorted(FIRMWARE_PACKAGE.rglob("*.py")):
        relative = path.relative_to(FIRMWARE_PACKAGE).with_suffix("")
        text = path.read_text(encoding="utf-8")
        name = ".".join(("spotheat", *relative.parts)).removesuffix(".__init__")
        if name == "spotheat":
            text = text.replace(f'"{VERSION}"', repr(version)) + _OPEN_PACK
        if len(ast.parse(text).body) > 1:  # a package needs no __init__ that is only a docstring
            sources[name] = text
    return sources


@functools.cache
def shipped_program(version: str = VERSION) -> Program:
    sources = _sources(version)
    public = [*_PUBLIC_MODULES, *(name for name in sources if name.startswith(_SECTIONS))]
    foreign = [*_ALSO_THE_BOARDS.split(), *_OFFERED_BY_BASES]
    flat = flat_names(sources, staying=(*_PUBLIC_MODULES, "spotheat.pack"))
    return Program(sources, public, foreign, flat)


def _path(module: str) -> str:
    path = module.removeprefix("spotheat").replace(".", "/").lstrip("/")
    is_package = (FIRMWARE_PACKAGE / path / "__init__.py").exists()
    return (f"{path}/__init__" if is_package else path).lstrip("/") + ".mpy"


@functools.cache
def compiled_modules(version: str = VERSION) -> Mapping[str, bytes]:
    """The .mpy files by their path within the package."""
    compiled = shipped_program(version).compiled()
    return MappingProxyType({_path(name): code for name, code in compiled.items()})


def replacement(module: str, source: str) -> dict[str, bytes]:
    """A file to add to the bundle, which takes the place of a module in the pack."""
    compiled = shipped_program().replacement(module, source)
    return {f"spotheat/{_path(name)}": code for name, code in compiled.items()}


@functools.cache
def build_bundle(version: str = VERSION) -> Mapping[str, bytes]:
    """The files by their path within the folder. Another `version` serves to try an update."""
    modules = compiled_modules(version)
    files = {f"spotheat/{path}": modules[path] for path in _LOOSE}
    files["spotheat/modules.pack"] = _pack({p: c for p, c in modules.items() if p not in _LOOSE})
    files |= bundled_roots()
    files |= web_files()
    return MappingProxyType(files)


def _folders(paths: Iterable[str]) -> set[str]:
    return {path[:end] for path in paths for end, letter in enumerate(path) if letter == "/"}


def _pack(modules: Mapping[str, bytes]) -> bytes:
    """In the format that spotheat.pack reads."""
    offsets = dict.fromkeys(sorted(_folders(modules)), 0)
    offset = 2 + 8 * (len(offsets) + len(modules))
    for path, code in modules.items():
        offsets[path] = offset
        offset += len(code)
    keys = [zlib.crc32(f"/{path}".encode()).to_bytes(4) for path in offsets]
    index = b"".join(key + at.to_bytes(4) for key, at in zip(keys, offsets.values(), strict=True))
    assert all(index.count(key) == 1 for key in keys), "two paths clash; rename a module"
    return bytes([_PACK_FORMAT, len(offsets)]) + index + b"".join(modules.values())


def flash_bytes(files: Mapping[str, bytes]) -> int:
    """What the files take in whole blocks. Each folder takes two more."""
    blocks = sum(-(-len(content) // BLOCK_BYTES) for content in files.values())
    return (blocks + 2 * (len(_folders(files)) + 1)) * BLOCK_BYTES
