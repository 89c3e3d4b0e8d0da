"""The option by which `deploy` and `fleet update` take an owner's root certificates."""

import argparse
from pathlib import Path


def add_root_option(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--root",
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help=f"also trust this root certificate, {purpose}",
    )
