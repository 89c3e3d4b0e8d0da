"""Makes equal slots of a period's rows, and refuses or fills what is missing."""

import math
from dataclasses import dataclass

from spotheat_host.series import Series
from spotheat_host.study.days import format_moment, local_time
from spotheat_host.study.files.options import MAX_SLOTS, FileError
from spotheat_host.study.files.slots import DAY_S, HOUR_S, Slot

_SHORT_GAP_S = 3 * HOUR_S  # for longer, the day before is a better guess of use than the last value


@dataclass(frozen=True)
class GapRule:
    is_amount: bool
    fill: bool
    zero: bool
    remedy: str  # if the file has the missing values elsewhere

    @property
    def refuses(self) -> bool:
        return not self.zero and (bool(self.remedy) or not self.fill)


def to_series(slots: list[Slot], rule: GapRule, timezone: str) -> tuple[Series, list[int]]:
    """Equal slots at the finest resolution, and which of them are guessed.

    Amounts are shared out among a longer slot's parts; other values are repeated.
    """
    step_s = math.gcd(HOUR_S, *{slot.length_s for slot in slots})
    start = slots[0].start
    if (slots[-1].end - start) // step_s > MAX_SLOTS:
        cause = f"this is more than the limit of {MAX_SLOTS:,} slots after line {slots[0].line}"
        remedy = "check its date, or choose a period with --from and --to"
        raise FileError(slots[-1].line, cause, remedy)
    values: list[float] = []
    guessed: list[int] = []
    before = slots[0]
    for slot in slots:
        end = start + len(values) * step_s
        if (slot.start - end) % step_s:
            cause = f"this time is off the grid of {step_s // 60} minutes"
            raise FileError(slot.line, cause, "correct it")
        if missing := (slot.start - end) // step_s:
            if rule.refuses:
                raise _gap(before, slot, rule, timezone)
            if rule.zero:
                values += [0.0] * missing
            else:
                is_long = rule.is_amount and slot.start - end > _SHORT_GAP_S
                guessed += range(len(values), len(values) + missing)
                _fill(values, missing, DAY_S // step_s if is_long else 1)
        parts = slot.length_s // step_s
        values += [slot.value / parts if rule.is_amount else slot.value] * parts
        before = slot
    return Series(start, step_s, values), guessed


def _fill(values: list[float], count: int, back: int) -> None:
    """Repeats the value `back` slots earlier, or the mean if there are not that many."""
    mean = math.fsum(values) / len(values) if len(values) < back else 0
    for _ in range(count):
        values.append(values[-back] if len(values) >= back else mean)


def _gap(before: Slot, after: Slot, rule: GapRule, timezone: str) -> FileError:
    cause = (
        f"there is no value from {format_moment(before.end, timezone)} to "
        f"{format_moment(after.start, timezone)} ({timezone}), after line {before.line}"
    )
    remedy = "add the rows, check --timezone, or repeat the last value with --fill-gaps"
    if rule.remedy:
        remedy = rule.remedy
    elif rule.is_amount and local_time(before.end, timezone).fold:
        cause += ": the hour that the clocks repeat is there only once"
        remedy = "if its rows hold both hours, add --{kind}-gaps zero; else check --timezone"
    elif rule.is_amount:
        remedy = (
            "choose a period without it; or add --{kind}-gaps zero if nothing was used then, "
            "or --fill-gaps for an estimate"
        )
    return FileError(after.line, cause, remedy)
