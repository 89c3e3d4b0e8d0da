"""Values over time, as the readers, the downloader and the simulators hand them around."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Series:
    """One value for each of a run of equal slots with no gap."""

    start: int  # Unix seconds
    step_s: int
    values: list[float]  # prices per MWh, or energy in kWh for each slot

    @property
    def end(self) -> int:
        return self.start + self.step_s * len(self.values)

    def at(self, moment: int) -> float:
        """The value of the slot that holds `moment`."""
        if not self.start <= moment < self.end:
            raise IndexError(f"{moment} is outside the series")
        return self.values[(moment - self.start) // self.step_s]

    def between(self, start: int, end: int) -> "Series":
        """The slots that overlap the time from `start` up to `end`."""
        first = max(0, (start - self.start) // self.step_s)
        stop = max(first, -((self.start - end) // self.step_s))
        return Series(self.start + first * self.step_s, self.step_s, self.values[first:stop])
