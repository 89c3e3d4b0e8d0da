"""The form in which settings stay on the heap: plain attributes, without their declaration."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Record:
    pass


def record(values: "dict[str, Any]") -> "Any":
    """An object that has the values as its attributes."""
    made = Record()
    for name, value in values.items():
        setattr(made, name, value)
    return made
