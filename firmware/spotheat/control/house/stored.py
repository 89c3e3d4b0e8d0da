"""What of the house outlasts a restart, as tables of the kind that control/state.py reads."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.house import House
    from spotheat.control.state import Ranges

_COUNT = (0, 1 << 32)
_SHARE = (0.0, 1.0)
_AMOUNT = (0.0, 1e9)
_SIGNED = (-1e9, 1e9)

_METER: "Ranges" = {"dark_s": _COUNT}
_SOLAR: "Ranges" = {
    "usual": _SHARE,
    "learned": _COUNT,
    "share": _SHARE,
    "surplus_w": _SIGNED,
    "seen_h": _AMOUNT,
    "expected_h": _AMOUNT,
    "half_hour": _COUNT,
    "sum_s": _SIGNED,
    "covered_s": _COUNT,
    "interval": _COUNT,
    "house_wh": _SIGNED,
    "heater_wh": _AMOUNT,
    "credited_wh": _SIGNED,
    "new_wh": _AMOUNT,
    "new_solar_wh": _SIGNED,
    "week_wh": _AMOUNT,
    "week_solar_wh": _SIGNED,
}
_PEAKS: "Ranges" = {
    "usual_w": _SIGNED,
    "high_w": _SIGNED,
    "learned": _COUNT,
    "half_hour": _COUNT,
    "load_w": _SIGNED,
    "top_w": _SIGNED,
    "interval": _COUNT,
    "used_wh": _AMOUNT,
    "covered_s": (0, 3600),
    "starved_s": _AMOUNT,
}


def house_sections(house: "House") -> "list[tuple[str, object, Ranges]]":
    """The name, part and table of each section. A stored state may lack any of them."""
    sections: list[tuple[str, object, Ranges]] = [
        ("meter", house.meter, _METER),
        ("solar", house.solar, _SOLAR),
    ]
    if house.peaks:
        sections.append(("peaks", house.peaks, _PEAKS))
    return sections
