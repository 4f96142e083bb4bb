"""The gain of a winner, from a number of runs that was set before any of them was made."""

import math
from typing import NamedTuple

import numpy as np

from . import student
from .paired import ALPHA, Floats

MIN_PAIRS, MAX_PAIRS = 4, 30


class Gain(NamedTuple):
    """A ratio of geometric means, with Student's interval for the paired logarithms."""

    ratio: float
    low: float
    high: float


def gain(
    baseline: Floats, winner: Floats, open_above: bool = False, open_below: bool = False
) -> Gain:
    """An unfinished run leaves an end open: the upper one if it is the baseline's."""
    logs, count = np.log(baseline / winner), len(winner)
    mean = float(logs.mean())
    reach = (
        student.quantile(count - 1, 1 - ALPHA / 2) * logs.std(ddof=1) / math.sqrt(count)
        if count > 1
        else math.inf
    )
    low, high = np.exp([mean - reach, mean + reach]).tolist()
    return Gain(math.exp(mean), 0.0 if open_below else low, math.inf if open_above else high)


def unseen_rate(runs: int) -> float:
    """The largest share of runs that an event can hit, and still be missed by so many of them."""
    return float(1 - ALPHA ** (1 / runs))
