"""The `spotheat` command.

Each module here whose name has no leading underscore is a command. The first line of its
docstring is its help; `add_arguments(parser)` declares its options; `run(args)` does the work
and returns the exit status. Heavy imports belong inside `run`, so that --help answers at once.
"""

import argparse
import importlib
import os
import pkgutil
import sys
from collections.abc import Sequence

from spotheat import VERSION
from spotheat_host.errors import UserError


def _build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="spotheat", description="Heat a hot-water tank when electricity is cheapest."
    )
    parser.add_argument("--version", action="version", version=f"spotheat {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(__path__):
        if found.name.startswith("_"):
            continue
        module = importlib.import_module(f"{__name__}.{found.name}")
        description = module.__doc__ or ""
        command = commands.add_parser(
            found.name,
            help=description.partition("\n")[0],
            description=description,
            allow_abbrev=False,  # an abbreviation would break when a later option shares it
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    args = _build_parser().parse_args(argv)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python flushes once more at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (UserError, OSError) as error:
        print(f"spotheat: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return status
