"""Reads prices out of a table whose replies were whole.

Some providers state when a slot ends. For the others the length comes from the distance between
neighbours, slot by slot, since one reply can hold an hourly day and a quarter-hourly one.
"""

from spotheat.feeds.table import NULL, UNSTATED, Table

_FAR = 8  # quarter-hours, for a neighbour that is more than an hour away


def _distance(table: Table, at: int, direction: int) -> int:
    """Quarter-hours to the next slot that the reply named."""
    for distance in range(1, 5):
        at += direction
        if 0 <= at < len(table.cells) and table.lengths[at]:
            return distance
    return _FAR


def finish(table: Table) -> int:
    """Give every slot its length. Returns the shortest, in seconds, or 0 without prices."""
    shortest = 0
    # Backwards, so that the distance to the slot before is still as the reply gave it.
    ahead = _FAR
    for at in range(len(table.cells) - 1, -1, -1):
        length = table.lengths[at]
        if length == UNSTATED:
            further, ahead = ahead, _distance(table, at, 1)
            length = ahead if ahead == further < _FAR else min(ahead, _distance(table, at, -1))
            if length not in (2, 4) or (table.start // 900 + at) % length:
                length = 1
            for inside in range(at + 1, min(at + length, len(table.cells))):
                table.cells[inside] = table.cells[at]
        if table.cells[at] != NULL:
            shortest = min(shortest or length, length)
    return shortest * 900


def prices(table: Table, start: int, end: int, step_s: int) -> "list[float | None]":
    """Prices per MWh for a part of the window, after `finish`."""
    span = range((start - table.start) // 900, (end - table.start) // 900, step_s // 900)
    return [None if table.cells[at] == NULL else table.cells[at] / 1000 for at in span]
