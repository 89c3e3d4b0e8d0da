"""The results of `spotheat simulate` as one HTML file that loads nothing else."""

import io
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from html import escape
from statistics import fmean
from zoneinfo import ZoneInfo

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spotheat_host.simulation import comparison, fleet
from spotheat_host.simulation.billing import QUARTER_S
from spotheat_host.simulation.loop import Trial

_COLOURS = {
    "spotheat": "#c2410c",
    "thermostat": "#6b7280",
    "cheapest_hours": "#1d4ed8",
    "surplus_switch": "#15803d",
    "without": "#6b7280",
    "with": "#c2410c",
}
_WEEK = 7 * 96
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1f2937; background: #fff;
  max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem } h2 { font-size: 1.2rem; margin-top: 2rem }
.wide { overflow-x: auto } svg { width: 100%; min-width: 36rem; height: auto }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .4rem .6rem; text-align: right; border-bottom: 1px solid #e5e7eb }
td { white-space: nowrap }
th:first-child { text-align: left } .note { color: #4b5563; font-size: .9rem }
"""


def home_report(trial: Trial, result: comparison.Comparison, facts: Sequence[str]) -> str:
    return _page(
        "A simulated home",
        facts,
        _table(result.table(), result.notes()),
        "<h2>A typical week</h2>",
        "<p class=note>The week whose cost is the median. Shading is the heater's power; the line "
        "is the water at the top of the tank, and the dots mark the coldest that the tap may run.",
        _week_chart(trial, result),
        "<h2>Cost by month</h2>",
        _month_chart(trial, result),
    )


def fleet_report(trial: Trial, result: fleet.Fleet, facts: Sequence[str]) -> str:
    figure = Figure((10, 6), layout="constrained")
    times = _times(trial)
    picks: dict[str, Callable[[list[float]], float]] = {"Mean day": fmean, "Highest": max}
    for axes, (title, pick) in zip(figure.subplots(2, sharex=True), picks.items(), strict=True):
        for name, load in result.loads.items():
            by_time = _by_time_of_day(times, load.load_kw)
            kw = [pick(values) for values in by_time.values()]
            axes.step(list(by_time), kw, _COLOURS[name], where="post", label=fleet.TITLES[name])
        for hour, inside in _by_time_of_day(times, result.in_window).items():
            if any(inside):
                axes.axvspan(hour, hour + 0.25, color="#fde68a", alpha=0.5, linewidth=0)
        axes.set(ylabel=f"{title}, kW", xlim=(0, 24), ylim=0, xticks=range(0, 25, 3))
        _plain(axes)
    axes.set_xlabel("Local hour")
    figure.axes[0].legend(frameon=False)
    return _page(
        "A simulated fleet",
        facts,
        _table(result.table(), result.notes()),
        "<h2>Summed load by time of day</h2>",
        _svg(figure, "The summed load by time of day"),
    )


def _times(trial: Trial) -> list[datetime]:
    zone = ZoneInfo(trial.home.settings.active_timezone)
    quarters = range(trial.spot.start, trial.spot.end, QUARTER_S)[trial.first_counted :]
    return [datetime.fromtimestamp(moment, zone) for moment in quarters]


def _by_time_of_day(times: Sequence[datetime], values: Sequence[float]) -> dict[float, list[float]]:
    groups: dict[float, list[float]] = defaultdict(list)
    for local, value in zip(times, values, strict=True):
        groups[local.hour + local.minute / 60].append(value)
    return dict(sorted(groups.items()))


def _week_chart(trial: Trial, result: comparison.Comparison) -> str:
    times, prices = _times(trial), trial.price_per_kwh[trial.first_counted :]
    costs = result.outcomes["spotheat"].paid
    starts = sorted(
        range(0, max(1, len(costs) - _WEEK + 1), _WEEK), key=lambda at: sum(costs[at : at + _WEEK])
    )
    week = slice(starts[len(starts) // 2], starts[len(starts) // 2] + _WEEK)
    places = range(len(times[week]))
    tank = trial.home.settings.tank

    figure = Figure((10, 1.9 + 1.9 * len(result.outcomes)), layout="constrained")
    top, *others = figure.subplots(1 + len(result.outcomes), sharex=True)
    top.step(places, prices[week], "#1f2937", where="post", linewidth=1)
    title = f"Price in {result.currency} per kWh, with fees and VAT"
    if trial.surplus and trial.house_w:
        moments = [int(local.timestamp()) for local in times[week]]
        net_w = [fmean(trial.house_w.between(at, at + QUARTER_S).values) for at in moments]
        sun = top.twinx()
        sun.fill_between(places, [max(0, -w / 1000) for w in net_w], fc="#eab308", alpha=0.4)
        sun.set(ylim=0, ylabel="kW")
        _plain(sun)
        title += "; the solar surplus is shaded"
    top.set_title(title, loc="left", fontsize=11)
    _plain(top)
    for axes, (name, outcome) in zip(others, result.outcomes.items(), strict=True):
        colour = _COLOURS[name]
        power = axes.twinx()
        power.fill_between(places, outcome.load_kw[week], step="post", fc=colour, alpha=0.3)
        power.set(ylim=(0, tank.power_w / 500), ylabel="kW")
        axes.plot(places, outcome.top_c[week], colour, linewidth=1.2)
        axes.axhline(tank.min_c, color="#1f2937", linestyle=":", linewidth=0.8)
        axes.set(ylim=(10, tank.max_c + 5), ylabel="°C")
        axes.set_title(comparison.TITLES[name], loc="left", fontsize=11)
        _plain(axes)
        _plain(power)
    midnights = [at for at, local in enumerate(times[week]) if not (local.hour or local.minute)]
    others[-1].set_xticks(midnights, [f"{times[week][at]:%a %d %b}" for at in midnights], ha="left")
    top.set_xlim(0, len(places))
    return _svg(figure, "Prices, heating and water temperature in a typical week")


def _month_chart(trial: Trial, result: comparison.Comparison) -> str:
    months = [local.strftime("%b\n%Y") for local in _times(trial)]
    count = len(result.outcomes)
    figure = Figure((10, 3), layout="constrained")
    axes = figure.subplots()
    for place, (name, outcome) in enumerate(result.outcomes.items()):
        costs: dict[str, float] = defaultdict(float)
        for month, paid in zip(months, outcome.paid, strict=True):
            costs[month] += paid
        centres = [at + (place - (count - 1) / 2) * 0.8 / count for at in range(len(costs))]
        title = comparison.TITLES[name]
        axes.bar(centres, list(costs.values()), 0.8 / count, color=_COLOURS[name], label=title)
    every = 1 + len(costs) // 15
    axes.set_xticks(range(0, len(costs), every), list(costs)[::every])
    figure.legend(loc="outside upper left", ncols=count, frameon=False)
    axes.set_ylabel(result.currency)
    _plain(axes)
    return _svg(figure, "The cost of each strategy by month")


def _plain(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)


def _svg(figure: Figure, label: str) -> str:
    text = io.StringIO()
    with rc_context({"svg.hashsalt": label}):  # the same run gives the same file
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type")))
    drawing = text.getvalue()
    return f'<div class=wide role=img aria-label="{label}">{drawing[drawing.index("<svg") :]}</div>'


def _table(table: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    headings, *rows = table
    head = "".join(f"<th>{escape(heading)}" for heading in headings)
    body = "".join(
        f"<tr><th>{escape(title)}" + "".join(f"<td>{escape(cell)}" for cell in cells)
        for title, *cells in rows
    )
    below = "".join(f"<p class=note>{escape(note)}" for note in notes)
    return f"<div class=wide><table><tr>{head}{body}</table></div>{below}"


def _page(title: str, facts: Sequence[str], *parts: str) -> str:
    return "\n".join(
        (
            "<!doctype html><html lang=en><meta charset=utf-8>",
            '<meta name=viewport content="width=device-width, initial-scale=1">',
            f"<title>spotheat: {title.lower()}</title><style>{_STYLE}</style><h1>{title}</h1>",
            "<ul>" + "".join(f"<li>{escape(fact)}" for fact in facts) + "</ul>",
            *parts,
        )
    )
