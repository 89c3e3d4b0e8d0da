"""The means to declare settings and to check values against the declaration.

A section is a class whose attributes are Fields. Reading a dict through it gives an instance with
the same attributes, now holding checked values. The helpers below are annotated with the type of
that value, not with Field, so that code which reads settings is type-checked.
"""

# mypy: disable-error-code="no-any-return"

from collections import namedtuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any, NamedTuple, Self, TypeVar

    S = TypeVar("S", bound="Section")
    T = TypeVar("T", str, int)
    Plain = Callable[[dict[str, Any]], Any]

    class Field(NamedTuple):
        """One setting. A tuple, since a hundred objects would take the board 10 KB more."""

        kind: str  # the name of the helper that made it
        default: Any
        low: float  # this and `high` bound a number, a text's bytes or a list's length
        high: float
        detail: Any  # the unit, the choices, the Letters allowed, or what fetches the section

else:
    Field = namedtuple("Field", ("kind", "default", "low", "high", "detail"))

DAY_NAMES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
MONTHS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12)
CAPITALS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
SMALL_LETTERS = "abcdefghijklmnopqrstuvwxyz0123456789-"  # with digits and the hyphen


class SettingsError(ValueError):
    """A setting is wrong. `path` names it, as in "tank.max_c" or "sensors[0].height"."""

    path = ""


def refusal(path: str, problem: str) -> SettingsError:
    error = SettingsError(f"{path or 'the settings'} {problem}")
    error.path = path
    return error


class Letters:
    """The characters that a text may hold, and what to tell an owner who used others."""

    def __init__(self, characters: str, in_words: str) -> None:
        self.characters = characters
        self.in_words = in_words


HOST = Letters(
    SMALL_LETTERS + CAPITALS + "._", "a name or address such as 192.168.1.20, and no more"
)


def options_of(field: "Field") -> "Sequence[Any]":
    options: Sequence[Any] = field.detail() if callable(field.detail) else field.detail
    return options


def read_value(field: "Field", value: "Any", path: str, plain: "Plain | None" = None) -> "Any":
    """The value in its checked form. Raises SettingsError."""
    kind, low, high, detail = field.kind, field.low, field.high, field.detail
    is_list = isinstance(value, (list, tuple))
    if kind == "section":
        return detail().read(value, path, plain)
    if kind == "sections":
        if is_list and len(value) <= high:
            declared = value and detail()
            return [declared.read(item, f"{path}[{at}]", plain) for at, item in enumerate(value)]
        wanted = f"a list of at most {high} entries"
    elif kind in ("number", "whole"):
        if type(value) is not bool and isinstance(value, (int, float)) and low <= value <= high:
            if kind == "number":
                return value
            if value == int(value):
                return int(value)
        wanted = "a number" if kind == "number" else "a whole number"
        wanted += f" from {low} to {high} {detail}".rstrip()
    elif kind == "flag":
        if type(value) is bool:
            return value
        wanted = "true or false"
    elif kind == "choice":
        detail = options_of(field)
        for option in detail:
            if isinstance(option, str) and isinstance(value, str):
                if option.lower() == value.lower():
                    return option
            elif type(value) is not bool and option == value:
                return option
        wanted = "one of " + _listing(detail)
    elif kind == "choices":
        fits = is_list and low <= len(value) <= high
        if fits and all(item in detail and value.count(item) == 1 for item in value):
            return tuple(detail[detail.index(item)] for item in value)
        wanted = f"a list of {low} to {high} different ones of " + _listing(detail)
    elif kind == "time_of_day":
        parts = value.split(":") if isinstance(value, str) else ()
        if len(parts) == 2 and len(parts[1]) == 2 and all(_digits(part) for part in parts):
            minute = int(parts[0]) * 60 + int(parts[1])
            if int(parts[1]) < 60 and minute <= 1440:
                return minute
        wanted = 'a time from "00:00" to "24:00"'
    else:
        if _is_text(value, low, high, detail):
            return value
        wanted = detail.in_words if detail else "text on one line"
        wanted += f", at most {high} characters long"
        if not detail:
            wanted += " (an accented letter counts as two)"
    # A list or dict in the wrong place could hold a secret too.
    shown = kind not in ("secret", "sections") and not isinstance(value, dict)
    raise refusal(path, f"must be {wanted}" + (f", not {repr(value)[:40]}" if shown else ""))


def _written(field: "Field", value: "Any", secrets: bool) -> "Any":
    if field.kind == "section":
        return value.to_dict(secrets=secrets)
    if field.kind == "sections":
        return [item.to_dict(secrets=secrets) for item in value]
    if field.kind == "time_of_day":
        return f"{value // 60:02}:{value % 60:02}"
    return list(value) if field.kind == "choices" else value


class Section:
    """A group of settings."""

    @classmethod
    def fields(cls) -> "Iterator[tuple[str, Field]]":
        for name, field in cls.__dict__.items():
            if isinstance(field, Field):
                yield name, field

    @classmethod
    def read(
        cls,
        raw: "Any",
        path: str,
        plain: "Plain | None" = None,
        known: "dict[str, Any] | None" = None,
    ) -> "Self":
        """`plain` turns each section's values into something that does not hold on to its class.

        What is in `known` has been checked before, and is taken as it is.
        """
        if not isinstance(raw, dict):
            raise refusal(path, "must be names with values, in { }")
        prefix = path + "." if path else ""
        fields = dict(cls.fields())
        for name in raw:
            if name not in fields:
                listed = _listing(sorted(fields))
                raise refusal(prefix + repr(name)[:40].strip("'"), "is no setting; use " + listed)
        self = cls()
        for name, field in fields.items():
            if known and name in known:
                value = known[name]
            elif name not in raw and field.default is None:
                raise refusal(prefix + name, "is missing; add it")
            else:
                value = read_value(field, raw.get(name, field.default), prefix + name, plain)
            setattr(self, name, value)
        self.check(prefix)
        return plain(self.__dict__) if plain else self

    def check(self, prefix: str) -> None:
        """Refuse values that are wrong together, and fill in those that follow from others."""

    def to_dict(self, *, secrets: bool = False) -> "dict[str, Any]":
        """Every value, in the form that was read. Secrets are left out unless asked for."""
        return {
            name: _written(field, getattr(self, name), secrets)
            for name, field in self.fields()
            if secrets or field.kind != "secret"
        }


def _listing(choices: "Sequence[Any]") -> str:
    return ", ".join(str(choice) for choice in choices if choice != "")


def _digits(part: str) -> bool:
    return 0 < len(part) <= 2 and all(character in "0123456789" for character in part)


def _is_text(value: "Any", low: float, high: float, allowed: Letters | None) -> bool:
    if not isinstance(value, str) or len(value) > high:
        return False
    for character in value:
        if character < " " or 0xD800 <= ord(character) < 0xE000:
            return False
        if allowed and character not in allowed.characters:
            return False
    return low <= len(value.encode()) <= high


def _declare(
    kind: str, default: "Any", low: float = 0, high: float = 0, detail: "Any" = None
) -> "Any":
    return Field(kind, default, low, high, detail)


# A default of None makes a setting required.


def number(default: float | None, low: float, high: float, unit: str = "") -> float:
    return _declare("number", default, low, high, unit)


def whole(default: int | None, low: int, high: int, unit: str = "") -> int:
    return _declare("whole", default, low, high, unit)


def flag(default: bool) -> bool:
    return _declare("flag", default)


def text(default: str | None, low: int, high: int, allowed: Letters | None = None) -> str:
    return _declare("text", default, low, high, allowed)


def secret(high: int, allowed: Letters | None = None) -> str:
    """Text that is never shown, not even in an error."""
    return _declare("secret", "", 0, high, allowed)


def choice(default: "T", options: "Sequence[T] | Callable[[], Sequence[T]]") -> "T":
    """One of the options, in any letter case. A long list is made only when it is needed."""
    return _declare("choice", default, 0, 0, options)


def choices(default: "Sequence[Any]", low: int, options: "Sequence[Any]") -> "tuple[Any, ...]":
    return _declare("choices", default, low, len(options), options)


def time_of_day(default: str | None) -> int:
    """Written "06:30" in local time; read as minutes after midnight."""
    return _declare("time_of_day", default)


def section(kind: "Callable[[], type[S]]") -> "S":
    return _declare("section", {}, 0, 0, kind)


def sections(kind: "Callable[[], type[S]]", high: int) -> "list[S]":
    return _declare("sections", (), 0, high, kind)
