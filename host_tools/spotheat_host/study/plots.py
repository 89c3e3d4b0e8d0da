"""Pictures of a plan and of a sizing grid."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from spotheat_host.study.days import find_zone
from spotheat_host.study.outcome import Outcome
from spotheat_host.study.problem import Vector
from spotheat_host.study.scenario import Scenario, System
from spotheat_host.study.sizing import Sizing

_COLOURS = ("#0072b2", "#e69f00")  # told apart with any colour vision
_ALARM = "#d02020"
_MOST_STEPS = 1200  # about the picture's width in pixels


class _Timeline:
    """Draws values over time: slot by slot, or by day or week where slots would blur."""

    def __init__(self, scenario: Scenario) -> None:
        count, per_day = len(scenario.demand_kwh), 86400 // scenario.step_s
        self.group, self.note = 1, ""
        if count > _MOST_STEPS:
            choices = (per_day // 24, "hourly"), (per_day, "daily"), (7 * per_day, "weekly")
            fitting = (choice for choice in choices if count <= choice[0] * _MOST_STEPS)
            self.group, self.note = next(fitting, choices[-1])
        self.bounds = np.append(np.arange(0, count, self.group), count)
        self.edges = (scenario.start + self.bounds * scenario.step_s) / 86400  # matplotlib's days

    def means(self, values: Sequence[float] | Vector) -> Vector:
        return np.asarray(np.add.reduceat(values, self.bounds[:-1]) / np.diff(self.bounds))

    def label(self, quantity: str, unit: str, ranged: bool = False) -> str:
        note = f"\n{self.note} mean{' and range' if ranged else ''}" if self.note else ""
        return f"{quantity}, {unit}{note}"

    def line(
        self, axes: Axes, values: Sequence[float] | Vector, colour: str, label: str = ""
    ) -> None:
        axes.stairs(self.means(values), self.edges, baseline=None, color=colour, label=label)

    def band(self, axes: Axes, values: Sequence[float] | Vector, colour: str) -> None:
        low, high = (pick.reduceat(values, self.bounds[:-1]) for pick in (np.minimum, np.maximum))
        axes.stairs(high, self.edges, baseline=low, fill=True, color=colour, alpha=0.25, lw=0)
        self.line(axes, values, colour)
        axes.use_sticky_edges = False

    def area(self, axes: Axes, values: Vector, colour: str, label: str = "") -> None:
        axes.stairs(self.means(values), self.edges, fill=True, color=colour, alpha=0.6, label=label)


def plot_plans(
    path: Path,
    scenario: Scenario,
    outcomes: Sequence[Outcome],
    sweep: Sequence[tuple[float, float | None]] = (),
) -> None:
    """Price, charge and level over time, with two systems their difference, and the histogram."""
    panels = ["price", "charge", "level", "difference"][: 2 + len(outcomes)]
    figure = Figure(figsize=(12, 2.1 * len(panels) + 3.6), layout="constrained")
    rows = figure.add_gridspec(2, height_ratios=[2.1 * len(panels), 2.9])
    top, bottom = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    over_time = top.subplots(len(panels), sharex=True)
    _draw_over_time(over_time, scenario, outcomes)
    summaries = bottom.subplots(1, 2 if sweep else 1, squeeze=False)[0]
    _draw_histogram(summaries[0], scenario, outcomes)
    if sweep:
        retentions, costs = np.array(sweep, dtype=float).T
        summaries[1].plot(retentions, costs, ".-", color=_COLOURS[0], label="with the store")
        summaries[1].axhline(outcomes[0].no_store_cost, color="grey", ls="--", label="no store")
        summaries[1].set(
            xlabel="Retention, share kept each hour", ylabel=f"Cost, {scenario.currency}"
        )
        summaries[1].legend()
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    costs_text = (f"{each.system}: {each.plan.cost:.2f} {scenario.currency}" for each in outcomes)
    figure.suptitle(f"{'   versus   '.join(costs_text)}\n{scenario.period}")
    figure.savefig(path, dpi=120)


def _draw_over_time(
    panels: Sequence[Axes], scenario: Scenario, outcomes: Sequence[Outcome]
) -> None:
    timeline = _Timeline(scenario)
    price, charge, level, *difference = panels
    timeline.band(price, np.array(scenario.price_per_kwh) * 1000, "#444444")
    price.set_ylabel(timeline.label("Price", f"{scenario.currency}/MWh", ranged=True))

    powers = [np.array(each.plan.charge) / scenario.step_h for each in outcomes]
    for outcome, power, colour in zip(outcomes, powers, _COLOURS, strict=False):
        timeline.area(charge, power, colour, str(outcome.system))
        if timeline.note:
            timeline.band(level, outcome.plan.level, colour)
        else:
            levels = [outcome.system.start_level_kwh, *outcome.plan.level]
            level.plot(timeline.edges, levels, color=colour)
        level.axhline(outcome.system.capacity_kwh, color=colour, ls=":", lw=1)
    timeline.line(charge, np.array(scenario.demand_kwh) / scenario.step_h, "black", "heat demand")
    if outcomes[0].shortfalls:
        lack_kw = np.array(outcomes[0].plan.shortfall) / scenario.step_h
        timeline.area(charge, -lack_kw, _ALARM, "demand not met")
    charge.set_ylabel(timeline.label("Charge", "kW"))
    charge.plot([], [], color="grey", ls=":", label="capacity (below)")
    charge.legend(ncols=5, loc="lower left", bbox_to_anchor=(0, 0.97), frameon=False)
    level.set_ylabel(timeline.label("Level", "kWh", ranged=True))
    for axes in difference:
        timeline.band(axes, powers[1] - powers[0], "#009e73")
        axes.set_ylabel(timeline.label("Change in charge", "kW", ranged=True))

    zone = find_zone(scenario.timezone)
    locator = dates.AutoDateLocator(tz=zone)  # type: ignore[no-untyped-call]
    panels[-1].xaxis.set_major_locator(locator)
    formatter = dates.ConciseDateFormatter(locator, zone, show_offset=False)  # type: ignore[no-untyped-call]
    panels[-1].xaxis.set_major_formatter(formatter)
    panels[-1].set(
        xlabel=f"Time, {scenario.timezone}", xlim=(timeline.edges[0], timeline.edges[-1])
    )


def _draw_histogram(axes: Axes, scenario: Scenario, outcomes: Sequence[Outcome]) -> None:
    powers = [np.array(each.plan.charge) / scenario.step_h for each in outcomes]
    powers = [power[power > 1e-9] for power in powers]
    most_kw = max(power.max(initial=0.0) for power in powers) or 1.0
    weights = [np.full(len(power), scenario.step_h) for power in powers]
    axes.hist(
        powers, 30, range=(0, most_kw), weights=weights, color=_COLOURS[: len(powers)], rwidth=0.9
    )
    axes.set(xlabel="Charge, kW (idle time left out)", ylabel="Time, hours")


def _size(system: System) -> float:
    """In the unit that the user gave."""
    return system.capacity_kwh if system.tank_litres is None else system.tank_litres


def plot_sizing(path: Path, scenario: Scenario, sizing: Sizing) -> None:
    """The total cost over the grid; as a line if only one of power and capacity varies."""
    powers = sorted({system.power_kw for system in sizing.systems})
    capacities = sorted(set(map(_size, sizing.systems)))
    size_label = "Capacity, kWh" if sizing.best.system.tank_litres is None else "Tank, litres"
    known = {(c.system.power_kw, _size(c.system)): c.total_cost for c in sizing.candidates}
    costs = np.array([[known.get((p, c), np.nan) for c in capacities] for p in powers])
    best, cost_label = sizing.best, f"Electricity and equipment, {scenario.currency}"
    regions = sizing.regions()
    styles = dict(zip(regions, ("solid", "dashed"), strict=True))

    figure = Figure(figsize=(10, 7), layout="constrained")
    axes = figure.subplots()
    if min(costs.shape) > 1:
        filled = axes.contourf(capacities, powers, costs, levels=20, cmap="YlGnBu")
        figure.colorbar(filled, label=cost_label)
        for percent, style in styles.items():
            limit = regions[percent].most_cost
            axes.contour(capacities, powers, costs, [limit], colors="black", linestyles=style)
        axes.set(xlabel=size_label, ylabel="Power, kW", facecolor="lightgrey")
        point = _size(best.system), best.system.power_kw
    else:
        by_power = len(powers) > 1
        axes.plot(powers if by_power else capacities, costs.ravel(), ".-", color=_COLOURS[0])
        for percent, style in styles.items():
            axes.axhline(regions[percent].most_cost, color="black", ls=style, lw=1)
        axes.set(xlabel="Power, kW" if by_power else size_label, ylabel=cost_label)
        point = best.system.power_kw if by_power else _size(best.system), best.total_cost
    (star,) = axes.plot(*point, "*", color=_ALARM, markersize=15, clip_on=False, label="cheapest")
    keys = [
        star,
        *(Line2D([], [], color="black", ls=s, label=f"within {p} %") for p, s in styles.items()),
    ]
    too_small = [Patch(color="lightgrey", label="too small for the demand")]
    shaded = min(costs.shape) > 1 and np.isnan(costs).any()
    figure.legend(
        handles=keys + too_small * bool(shaded), ncols=4, loc="outside lower center", frameon=False
    )
    axes.set_title(
        f"Cheapest: {best.system}, at {best.total_cost:.2f} {scenario.currency}\n{scenario.period}",
        pad=12,
    )
    figure.savefig(path, dpi=120)
