"""The settings in force as JSON, without secrets and without loading their declaration."""

from spotheat.record import is_record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A test holds these to the declaration.
_SECRET = ("entsoe_token", "url", "password", "password_hash")
_DERIVED = ("winter_offset_s", "summer_time", "warnings")  # and all that begin with "active_"
_TIMES_OF_DAY = ("start", "end", "time")


def shown(value: "Any", name: str = "") -> "Any":
    if isinstance(value, (list, tuple)):
        return [shown(item) for item in value]
    if is_record(value):
        return {
            key: shown(inner, key)
            for key, inner in value.__dict__.items()
            if key not in _SECRET + _DERIVED and not key.startswith("active_")
        }
    return f"{value // 60:02}:{value % 60:02}" if name in _TIMES_OF_DAY else value
