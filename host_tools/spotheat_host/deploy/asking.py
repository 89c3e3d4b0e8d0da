"""Putting a question to whoever sits at the terminal."""

import getpass
import sys
from collections.abc import Callable
from typing import TypeVar

from spotheat_host.errors import UserError

Answer = TypeVar("Answer")


class NoAnswer(UserError):
    """Nobody is there to ask."""


def ask(question: str, hidden: bool = False) -> str:
    try:
        if hidden and sys.stdin.isatty():
            return getpass.getpass(question + ": ")
        return input(question + ": ")
    except EOFError:
        raise NoAnswer(
            "the questions got no answers; run this in a terminal, or pass --settings FILE "
            "or --phone-setup"
        ) from None


def ask_until_good(
    question: str,
    convert: Callable[[str], Answer],
    default: str | None = None,
    hidden: bool = False,
) -> Answer:
    """`convert` refuses an answer with a ValueError that says why."""
    while True:
        answer = ask(question + (f" [{default}]" if default else ""), hidden)
        if answer or default is not None:
            try:
                return convert(answer or default or "")
            except ValueError as error:
                print(f"  {error}.")


def yes_or_no(answer: str) -> bool:
    word = answer.strip().lower()
    if word not in ("y", "yes", "n", "no"):
        raise ValueError("Please type y or n")
    return word.startswith("y")


def confirm(question: str, default: str) -> bool:
    return ask_until_good(question + " (y/n)", yes_or_no, default)
