"""The form in which settings stay on the heap: plain attributes, without their declaration."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class _Record:
    pass


def record(values: "dict[str, Any]") -> "Any":
    """An object that has the values as its attributes."""
    made = _Record()
    for name, value in values.items():
        setattr(made, name, value)
    return made


def is_record(value: object) -> bool:
    """Not by its class: this module is on loan, and each loan has its own."""
    return hasattr(value, "__dict__")
