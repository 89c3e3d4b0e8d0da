"""What the reader learns beside the values: notes for the user, and rows that are faulty.

A faulty row is left out and remembered. It stops a command only if it lies within the period.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import NamedTuple

from spotheat_host.study.files.options import FileError
from spotheat_host.study.files.slots import Slot


class Fault(NamedTuple):
    line: int
    cause: str
    remedy: str
    start: float = math.nan  # of the time that it spoils, once known
    end: float = math.nan

    def error(self) -> FileError:
        return FileError(self.line, self.cause, self.remedy)


@dataclass
class Findings:
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    gap_remedy: str = ""
    """If the file has the missing values elsewhere: how to get them. Then no gap is filled."""

    def refuse(self, line: int, cause: str, remedy: str) -> None:
        self.faults.append(Fault(line, cause, remedy))

    def stop_at_first_fault(self) -> None:
        if self.faults:
            raise min(self.faults).error()

    def faults_in_time(self, slots: list[Slot]) -> list[Fault]:
        """By line. A row with no time of its own lies between the rows around it."""
        by_line = sorted(slots, key=lambda slot: slot.line) if self.faults else []

        def placed(fault: Fault) -> Fault:
            if not math.isnan(fault.start):
                return fault
            at = bisect_left(by_line, fault.line, key=lambda slot: slot.line)
            if 0 < at < len(by_line):
                earlier, later = sorted(by_line[at - 1 : at + 1])
                return fault._replace(start=earlier.end, end=later.start)
            rising = by_line[0].start <= by_line[-1].start
            if (at == 0) == rising:
                return fault._replace(start=-math.inf, end=slots[0].start)
            return fault._replace(start=slots[-1].end, end=math.inf)

        return sorted(map(placed, self.faults), key=lambda fault: fault.line)
