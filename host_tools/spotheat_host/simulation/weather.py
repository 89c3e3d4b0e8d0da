"""Synthetic weather. Any moment can be asked for first: it depends on the seed alone."""

import math
import random
from functools import lru_cache


def smooth_noise(kind: str, moment: int, span_s: int, seed: int) -> float:
    """A smooth random curve between -1 and 1 that turns about every `span_s`."""
    knot, into = divmod(moment, span_s)
    before, after = _knot(kind, seed, knot), _knot(kind, seed, knot + 1)
    return before + (after - before) * (1 - math.cos(math.pi * into / span_s)) / 2


@lru_cache(maxsize=64)
def _knot(kind: str, seed: int, number: int) -> float:
    return random.Random(f"{kind} {seed} {number}").uniform(-1, 1)
