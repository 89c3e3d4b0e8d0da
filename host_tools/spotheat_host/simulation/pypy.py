"""Running a simulation under PyPy, which is several times as fast as CPython at it.

Debian's PyPy speaks Python 3.9 and would stumble over annotations such as `int | None`. So this
project's modules are compiled with their annotations postponed; the code that runs is the same.

    python -m spotheat_host.simulation.pypy SCRIPT.py ARGUMENTS
    python -m spotheat_host.simulation.pypy -m MODULE ARGUMENTS
"""

import __future__

import os
import runpy
import shutil
import sys
import sysconfig
from importlib.machinery import FileFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path
from types import CodeType

_LAUNCHER = "spotheat_host.simulation.pypy"


def prefer_pypy() -> None:
    """Start this program afresh under `pypy3`, if that is installed and SPOTHEAT_PYPY is not 0."""
    module = sys.modules["__main__"].__spec__
    _hand_over(["-m", module.name, *sys.argv[1:]] if module else sys.argv)


def _hand_over(arguments: list[str]) -> None:
    pypy = shutil.which("pypy3")
    if not pypy or sys.implementation.name == "pypy" or os.environ.get("SPOTHEAT_PYPY") == "0":
        return
    found = (find_spec(name) for name in ("spotheat", "spotheat_host"))
    roots = os.pathsep.join(str(Path(s.origin).parents[1]) for s in found if s and s.origin)
    sys.stdout.flush()
    os.execve(pypy, [pypy, "-m", _LAUNCHER, *arguments], {**os.environ, "PYTHONPATH": roots})


class _PostponingLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        postponed = __future__.annotations.compiler_flag
        source = self.get_data(self.path)
        code: CodeType = compile(source, self.path, "exec", postponed, dont_inherit=True)
        return code


def _postpone_annotations() -> None:
    def finder(entry: str) -> FileFinder:
        if Path(entry).is_relative_to(sysconfig.get_path("stdlib")):
            raise ImportError("the standard library is left to the usual finder")
        return FileFinder(entry, (_PostponingLoader, [".py"]))

    sys.path_hooks.insert(0, finder)
    sys.path_importer_cache.clear()


def _launch(arguments: list[str]) -> None:
    _hand_over(arguments)
    if arguments[0] == "-m":
        module, sys.argv = arguments[1], arguments[1:]
    else:
        script = Path(arguments[0]).resolve()
        module, sys.argv = script.stem, arguments
        sys.path.insert(0, str(script.parent))
    if sys.implementation.name == "pypy":
        _postpone_annotations()
    runpy.run_module(module, run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    _launch(sys.argv[1:] or sys.exit("give a script, or -m and a module"))
