"""A few days of a home as a small text chart: price, heating and temperature."""

from collections.abc import Sequence
from datetime import timedelta
from statistics import fmean

from spotheat_host.study.days import local_time
from spotheat_host.virtual.home import Home

_COLUMN_S = 1800
_MOST_DAYS = 7
_COLD_C, _HOT_C = 35, 78


def _bars(values: Sequence[float], low: float, high: float, glyphs: str) -> str:
    shares = [(value - low) / (high - low or 1) for value in values]
    return "".join(glyphs[round(min(1, max(0, share)) * (len(glyphs) - 1))] for share in shares)


def _surplus_row(home: Home, columns: range, glyphs: str) -> list[str]:
    """What the house would export without the heater, on the heater's scale."""
    house = home.house
    if not house or not house.solar:
        return []
    surplus_w = [
        fmean(max(0.0, -house.net_w(moment)) for moment in range(first, first + _COLUMN_S, 60))
        for first in columns
    ]
    bars = "".join(_bars([w], 0, home.tank.power_w, glyphs) if w > 50 else " " for w in surplus_w)
    return [f"          surplus  {bars}  {sum(surplus_w) * _COLUMN_S / 3.6e6:.1f} kWh"]


def draw(home: Home, start: int, timezone: str, unicode: bool) -> str:
    """The last days since `start`, with a column for each half hour."""
    glyphs, degrees = ("▁▂▃▄▅▆▇█", "°C") if unicode else ("_.-:=+*#", "C")
    days = []
    day = local_time(start, timezone)
    while day.timestamp() < home.now:
        end = min(home.now, int((day + timedelta(1)).timestamp()))
        days.append((day, range(int(day.timestamp()), end - _COLUMN_S + 1, _COLUMN_S)))
        day += timedelta(1)

    hours = [(days[0][0] + timedelta(hours=hour)).hour for hour in range(0, 24, 3)]
    lines = [" " * 19 + "".join(f"{hour:<6}" for hour in hours).rstrip()]
    full_kwh = home.tank.power_w / 1000 * _COLUMN_S / 3600
    for day, columns in days[-_MOST_DAYS:]:
        halves = [(moment, moment + _COLUMN_S // 2) for moment in columns]
        prices = [sum(map(home.prices.at, half)) / 2 for half in halves]
        bought_kwh = [sum(home.quarters[moment].energy_kwh for moment in half) for half in halves]
        top_c = [home.quarters[half[1]].top_c for half in halves]
        heating = "".join(
            _bars([kwh], 0, full_kwh, glyphs) if kwh > 0.01 else " " for kwh in bought_kwh
        )
        low, high = min(prices), max(prices)
        lines += [
            f"{day:%a %d %b}  price  {_bars(prices, low, high, glyphs)}  "
            f"{low:.0f} to {high:.0f}/MWh",
            *_surplus_row(home, columns, glyphs),
            f"          heating  {heating}  {sum(bought_kwh):.1f} kWh",
            f"         tank top  {_bars(top_c, _COLD_C, _HOT_C, glyphs)}  "
            f"{min(top_c):.0f} to {max(top_c):.0f} {degrees}",
            "",
        ]
    return "\n".join(lines)
