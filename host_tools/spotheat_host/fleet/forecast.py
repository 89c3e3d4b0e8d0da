"""The sum of the units' plans, by quarter-hour."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from pathlib import Path

from spotheat_host.errors import UserError
from spotheat_host.fleet import untrusted
from spotheat_host.fleet.broker import Broker
from spotheat_host.fleet.roster import Unit
from spotheat_host.study.days import format_utc

_QUARTERS = 192  # two days
_LARGEST_HEATER_W = 100_000


@dataclass
class Forecast:
    start: int
    load_kw: list[float] = field(default_factory=lambda: [0.0] * _QUARTERS)
    units: list[int] = field(default_factory=lambda: [0] * _QUARTERS)  # whose plan reaches there

    def add(self, payload: bytes | None) -> bool:
        """Add one unit's plan. Returns whether it says anything about the time ahead."""
        plan = untrusted.document(payload)
        power_w = untrusted.number(plan.get("power_w"), 0, _LARGEST_HEATER_W)
        if power_w is None:
            return False
        shares: dict[int, float] = {}  # by quarter, so that a repeated slot counts once
        for slot in untrusted.items(plan.get("slots"), _QUARTERS):
            start, step_s, _, _, share = [*untrusted.items(slot, 5), *[None] * 5][:5]
            start, step_s = untrusted.number(start), untrusted.number(step_s, 900, 3600)
            share = untrusted.number(share, 0, 1)
            if start and step_s and share is not None:
                shares |= dict.fromkeys(self._quarters(start, start + step_s), share)
        # A heater draws all of its power or none. Version 0.1.0 tells only each slot's mean.
        if "runs" in plan:
            shares = self._shares_of_runs(plan["runs"], shares)
        for at, share in shares.items():
            self.load_kw[at] += power_w / 1000 * share
            self.units[at] += 1
        return bool(shares)

    def _quarters(self, start: float, end: float) -> range:
        """Those that the time from `start` to `end` touches."""
        first, last = int(start - self.start) // 900, int(end - 1 - self.start) // 900
        return range(max(0, first), min(_QUARTERS, last + 1))

    def _shares_of_runs(self, runs: object, planned: Iterable[int]) -> dict[int, float]:
        shares = dict.fromkeys(planned, 0.0)
        for run in map(untrusted.section, untrusted.items(runs, _QUARTERS)):
            start, end = untrusted.number(run.get("start")), untrusted.number(run.get("end"))
            if start is None or end is None or end <= start:
                continue
            for at in self._quarters(start, end):
                begins = self.start + 900 * at
                heated_s = min(end, begins + 900) - max(start, begins)
                shares[at] = min(1, shares.get(at, 0) + heated_s / 900)
        return shares

    def rows(self) -> list[tuple[int, float, int]]:
        """(start, load_kw, units), as far as any plan reaches."""
        count = max((at + 1 for at, units in enumerate(self.units) if units), default=0)
        return [(self.start + 900 * at, self.load_kw[at], self.units[at]) for at in range(count)]

    def csv(self) -> str:
        lines = [f"{format_utc(start)},{kw:.3f},{units}\n" for start, kw, units in self.rows()]
        return "".join(["utc_start,load_kw,units\n", *lines])

    def plot(self, path: Path, zone: tzinfo | None) -> None:
        from matplotlib import dates
        from matplotlib.figure import Figure

        rows = self.rows()
        edges = [datetime.fromtimestamp(self.start + 900 * at, UTC) for at in range(len(rows) + 1)]
        zone = zone or edges[0].astimezone().tzinfo
        figure = Figure(figsize=(10, 4), layout="constrained")
        axes = figure.subplots()
        days = dates.date2num(edges)  # type: ignore[no-untyped-call]
        axes.stairs([kw for _, kw, _ in rows], days, fill=True, color="#d9622b")
        most = max(self.units)
        whole = max(at for at, units in enumerate(self.units) if units == most) + 1
        if whole < len(rows):
            axes.axvspan(
                days[whole], days[-1], color="0.9", zorder=0, label="some plans have ended"
            )
            axes.legend(loc="upper right", frameon=False)
        ticks = dates.HourLocator(range(0, 24, 3), tz=zone)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(ticks)
        axes.xaxis.set_major_formatter(dates.DateFormatter("%H:%M\n%a", zone))  # type: ignore[no-untyped-call]
        axes.set(
            title=f"Planned load of {most} {'unit' if most == 1 else 'units'}",
            xlabel=f"from {edges[0].astimezone(zone):%Y-%m-%d %H:%M %Z}",
            ylabel="kW, mean of each quarter-hour",
            xlim=(days[0], days[-1]),
        )
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.3)
        try:
            figure.savefig(path, dpi=120, format=path.suffix[1:].lower() or "png")
        except ValueError:
            raise UserError(
                f"cannot draw into {path}; end its name in .png, .svg or .pdf"
            ) from None


async def gather(broker: Broker, units: list[Unit], now: int) -> tuple[Forecast, int]:
    """The forecast, and how many units are in it. One that is offline still follows its plan."""
    forecast = Forecast(now // 900 * 900)
    counted = 0
    async for _, payload in broker.retained([unit.id for unit in units], "plan"):
        counted += forecast.add(payload)
    if not counted:
        raise UserError("no unit has a plan for the time ahead; see `spotheat fleet status`")
    return forecast, counted
