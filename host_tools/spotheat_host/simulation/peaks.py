"""The monthly peaks that a grid operator would bill."""

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from spotheat_host.simulation.billing import QUARTER_S, in_window
from spotheat_host.simulation.loop import DAY_S, Trial


def monthly_peaks_kw(trial: Trial, heater_kw: Sequence[float] = ()) -> dict[str, float]:
    """By month, as 2025-01: the highest mean net import over an interval in which `peak` applies.

    `heater_kw` has a value for each counted quarter-hour. Without it, this is the house alone.
    """
    assert trial.house_w, "peaks need a house"
    settings = trial.home.settings
    zone, windows = ZoneInfo(settings.active_timezone), settings.peak.windows
    interval_s, first = settings.peak.interval_min * 60, trial.spot.start
    first += trial.learning_days * DAY_S
    peaks: dict[str, float] = {}
    for start in range(first + -first % interval_s, trial.spot.end - interval_s + 1, interval_s):
        local = datetime.fromtimestamp(start, zone)
        if windows and not any(in_window(window, local) for window in windows):
            continue
        house_kws = sum(trial.house_w.between(start, start + interval_s).values) * 60 / 1000
        quarter = (start - first) // QUARTER_S
        heater_kws = sum(heater_kw[quarter : quarter + interval_s // QUARTER_S]) * QUARTER_S
        month = f"{local.year}-{local.month:02}"
        peaks[month] = max(peaks.get(month, 0.0), (house_kws + heater_kws) / interval_s)
    return peaks
