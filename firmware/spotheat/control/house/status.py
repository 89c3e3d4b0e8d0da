"""The house's part of the status. It is on loan."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spotheat.control.house import House


def house_status(house: "House") -> "dict[str, Any]":
    solar, peaks, grid_w = house.solar, house.peaks, house.meter.grid_w
    percent = interval_kw = None
    if solar.week_wh >= 1:
        percent = max(0, min(100, round(100 * solar.week_solar_wh / solar.week_wh)))
    if peaks and peaks.limit_w and grid_w is not None:
        interval_kw = round(peaks.used_wh * 3.6 / peaks.interval_s, 2)
    return {
        "grid_w": None if grid_w is None else round(grid_w),
        "surplus_w": None if grid_w is None else max(0, round(solar.surplus_w)),
        "expected_surplus_kwh": round(sum(solar.usual) * house.settings.tank.power_w / 2000, 1),
        "solar_percent": percent,
        "interval_kw": interval_kw,
    }
