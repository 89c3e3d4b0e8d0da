"""Keeps one series of a file that holds more: other registers, other tables, or sums by day."""

import math
import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from itertools import combinations, groupby

from spotheat_host.study.files import words
from spotheat_host.study.files.entries import Entry
from spotheat_host.study.files.findings import Findings
from spotheat_host.study.files.options import FileError, quote
from spotheat_host.study.files.quantities import Quantity
from spotheat_host.study.files.slots import DAY_S, Label, Written

_SENSOR_HEADING = re.compile(r"(?:entity|statistic)_id", re.IGNORECASE)  # Home Assistant
_SIDE_AUCTIONS = ("Sequence 2", "Sequence 3")  # ENTSO-E lists them between the main one's rows
_SUM_TOLERANCE = 0.02  # a day's sum against its rounded rows
_FEWEST_IN_A_DAY = 12
_SHOWN_NAMES = 8


def pick_rows(
    rows: list[Entry], headings: list[str], wanted: str | None, quantity: Quantity, found: Findings
) -> list[Entry]:
    """The rows with the wanted cell, or failing that with its words. `headings` are the labels'."""
    labels = {row.label for row in rows}
    if wanted is None:
        kept = {label for label in labels if not any(c.endswith(_SIDE_AUCTIONS) for c in label)}
    else:
        kept = {label for label in labels if wanted.casefold() in map(str.casefold, label)}
        kept = kept or {label for label in labels if _has_words(label, wanted)}
    if not kept:
        varied = [{label[n] for label in labels} for n in range(len(headings))]
        names = next((names for names in varied if len(names) > 1), set())
        cause = f"no row has the cell or the words {quote(wanted)}"
        if wanted is None:
            cause, names = "it has no row of the main auction", {c for x in labels for c in x}
        remedy = _rows_option(names, quantity) if names else "no --{kind}-rows"
        raise FileError(None, cause, "give " + remedy)
    for column, heading in enumerate(headings):
        names = {label[column] for label in kept}
        if len(names) > 1 and _SENSOR_HEADING.fullmatch(heading):
            remedy = "keep one with " + _rows_option(names, quantity)
            raise FileError(None, "it holds several sensors", remedy)
        if wanted is not None and quantity.is_amount and len({x[column] for x in labels}) > 1:
            times = ((row.label[column], (row.stamp.day, row.stamp.second)) for row in rows)
            series = _series_of(times, quantity)
            shared = {series[name] for name in names}
            rest = sorted(name for name in series if series[name] in shared and name not in names)
            if rest and len(shared) == 1:
                option = _rows_option(shared, quantity) if any(shared) else "no --{kind}-rows"
                found.gap_remedy = f"the rows {quote(rest[0])} hold the rest, so give {option}"
    return [row for row in rows if row.label in kept]


def _series_of(rows: Iterable[tuple[str, Hashable]], quantity: Quantity) -> dict[str, str]:
    """For each name, given with its rows' times, the words that it shares with its other registers.

    Those differ by a known word for a tariff, or begin with the same word and take turns.
    """
    times: dict[str, set[Hashable]] = defaultdict(set)
    for name, time in rows:
        times[name].add(time)
    if not quantity.is_amount or len(times) > _SHOWN_NAMES:
        return {name: name for name in times}
    series = {name: words.without_tariff(name) for name in times}
    for one, other in combinations([name for name in times if series[name] == name], 2):
        word = one.partition(" ")[0]
        if word == other.partition(" ")[0] and times[one].isdisjoint(times[other]):
            series[one] = series[other] = word
    return series


def _has_words(label: Label, wanted: str) -> bool:
    text = " ".join(label).casefold()
    return all(
        re.search(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])", text)
        for word in wanted.casefold().split()
    )


def _rows_option(names: set[str], quantity: Quantity) -> str:
    """The option with each name, the likeliest first."""
    ranked = sorted(
        filter(str.isprintable, filter(None, names)),
        key=lambda name: (words.says(quantity.foreign_words, name), name),
    )
    return "--{kind}-rows " + (" or ".join(map(shlex.quote, ranked[:_SHOWN_NAMES])) or "TEXT")


def remedy_for_clashes(rows: list[Written], quantity: Quantity) -> str:
    """What to do about rows that have one time and two values."""
    first: dict[tuple[int, int | None], Written] = {}
    differing: Counter[int] = Counter()
    for row in rows if len({row.label for row in rows}) > 1 else []:
        other = first.setdefault((row.clock_s, row.offset_s), row)
        if other.label != row.label:
            pairs = enumerate(zip(other.label, row.label, strict=True))
            differing.update(column for column, (a, b) in pairs if a != b)
    most = max(differing.values(), default=0)
    if most * 10 <= len(first):  # as in the hour that the clocks repeat
        return "check --timezone, remove one, or keep one series with --{kind}-rows TEXT"
    columns = [n for n, count in differing.items() if count == most]
    column = min(columns, key=lambda n: rows[0].label[n].isdigit())  # words tell more
    series = _series_of(((row.label[column], row.clock_s) for row in rows), quantity)
    names = {shared or name for name, shared in series.items()}
    return "keep one series with " + _rows_option(names, quantity)


def first_table(rows: list[Written]) -> tuple[list[Written], list[int]]:
    """The first table with those that carry it on, and the lines at which the others begin.

    A table is another one if it mostly contradicts the values above it, and no label tells why.
    """
    if rows[0].table_line == rows[-1].table_line:
        return rows, []
    kept: list[Written] = []
    others = []
    known: dict[int, float] = {}
    labels: set[Label] = set()
    for table_line, grouped in groupby(rows, key=lambda row: row.table_line):
        table = list(grouped)
        values = {row.clock_s: row.value for row in table if row.value is not None}
        own_labels = {row.label for row in table}
        shared = [at for at in values if at in known and (values[at] or known[at])]
        contradicts = sum(values[at] != known[at] for at in shared) * 2 > len(shared)
        if contradicts and labels & own_labels:
            others.append(table_line)
        elif values:
            kept += table
            known |= values
            labels |= own_labels
    return kept, others


def join_registers(rows: list[Written]) -> list[Written]:
    """Adds up the day and night registers where both have a row for one time."""
    labels = {row.label for row in rows}
    for column in range(len(rows[0].label)):
        shared = {label[column]: words.without_tariff(label[column]) for label in labels}
        shared = {name: stem for name, stem in shared.items() if name != stem}
        if len(set(shared.values())) < len(shared):
            break
    else:
        return rows
    joined: list[Written] = []
    latest: dict[tuple[int, int | None, str], tuple[int, set[str]]] = {}
    for row in rows:
        register = row.label[column]
        key = row.clock_s, row.offset_s, shared.get(register, register)
        at, registers = latest.get(key, (0, {register}))
        if register in registers:
            latest[key] = len(joined), {register}
            joined.append(row)
        else:
            registers.add(register)
            if row.value is not None:
                joined[at] = joined[at]._replace(value=(joined[at].value or 0) + row.value)
    return joined


def without_day_sums(rows: list[Written]) -> list[Written]:
    """Leaves out a row that stands for a whole day whose own rows are there too.

    It shows by its stated length, or by sharing midnight with another row and being the day's sum.
    """
    inside: dict[int, list[float]] = defaultdict(list)
    at_midnight: dict[int, list[Written]] = defaultdict(list)
    for row in rows:
        day, second = divmod(row.clock_s, DAY_S)
        if row.value is not None and second:
            inside[day].append(row.value)
        elif row.value is not None:
            at_midnight[day].append(row)

    def is_sum(value: float, day: int) -> bool:
        edges = [row.value or 0 for edge in (day, day + 1) for row in at_midnight.get(edge, [])]
        parts = inside.get(day, [])
        if len(parts) < _FEWEST_IN_A_DAY or sum(parts) < value / 2:
            return False
        return any(math.isclose(value, sum(parts) + edge, rel_tol=_SUM_TOLERANCE) for edge in edges)

    # Where times end their slots, no slot shares the first day's midnight.
    first_day = min(at_midnight, default=0)
    ends_at_midnight = max(row.clock_s for row in rows) % DAY_S == 0
    sums: set[int] = set()
    for day, alike in at_midnight.items():
        if stated := [row for row in alike if row.length_s == DAY_S]:
            if day in inside:
                sums.update(row.line for row in stated)
        elif len(alike) > 1 or (day == first_day and ends_at_midnight):
            largest = max(alike, key=lambda row: row.value or 0)
            if any(is_sum(largest.value or 0, summed) for summed in (day, day - 1)):
                sums.add(largest.line)
    return [row for row in rows if row.line not in sums]
